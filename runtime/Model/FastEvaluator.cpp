#include "Model/FastEvaluator.h"

#include <algorithm>
#include <bit>
#include <cfloat>
#include <cmath>
#include <numeric>

namespace fprev {

bool hostIsStandard() {
  volatile double Tiny = DBL_TRUE_MIN;
  volatile double Part = 0.75 * DBL_EPSILON;
  return std::bit_cast<uint64_t>(Tiny + Tiny) == 2 && 1 + Part != 1 &&
         -1 - Part != -1;
}

static bool isPlain(const Arithmetic &How) {
  return How.Via.isExact() && How.Out.Mode == Direction::NearestEven;
}

bool FastEvaluator::planLeaves() {
  LeafCodes.assign(M.kinds().size(), Code::Keep);
  std::vector<bool> IsUsed(LeafCodes.size());
  for (NodeId Leaf = 0; Leaf < M.tree().leaves(); ++Leaf)
    IsUsed[M.kindOf(Leaf)] = true;
  for (size_t Kind = 0; Kind < IsUsed.size(); ++Kind) {
    const Arithmetic &How = M.kinds()[Kind];
    if (!IsUsed[Kind] || (isElement(M.Term) && How == Arithmetic()))
      continue;
    FloatType Factor = std::min(
        How.Operands.To, isDifference(M.Term) ? FloatType::Exact : M.Input);
    bool Fits =
        Factor <= (multiplies(M.Term) ? FloatType::F32 : FloatType::F64);
    bool IsSimple = isPlain(How) && !isDifference(M.Term) && Factor == M.Input;
    Code &Chosen = LeafCodes[Kind];
    if (How.Out.isExact() && !Fits) {
      if (!IsSimple || How.Negate || How.Operands.Flush)
        return false;
      continue;
    }
    if (How.Out.To > FloatType::F64 && !Fits)
      return false;
    Chosen = !IsSimple                              ? Code::Software
             : How.Out.isExact()                    ? Code::Exact
             : How.Out.To == FloatType::F32 && Fits ? Code::Single
             : How.Out.To == FloatType::F64         ? Code::Double
                                                    : Code::Software;
    LeavesChange = true;
  }
  return true;
}

bool FastEvaluator::planSums() {
  const Tree &Shape = M.tree();
  auto IsFused = [&](NodeId Node) {
    return Shape.isLeaf(Node) && multiplies(M.Term) &&
           LeafCodes[M.kindOf(Node)] == Code::Keep;
  };
  auto IsSingle = [&](NodeId Node) {
    return M.at(Node).Out.To <= FloatType::F32 ||
           (Shape.isLeaf(Node) && isElement(M.Term) &&
            M.Input <= FloatType::F32);
  };
  std::vector<NodeId> Last(Shape.size());
  std::iota(Last.begin(), Last.end(), 0);
  std::vector<uint32_t> Starts(Shape.leaves() + 1);
  for (NodeId Sum : Shape.sums()) {
    std::span<const NodeId> Pair = Shape.children(Sum);
    if (Pair.size() > 2 || M.at(Sum).Align.Width ||
        M.at(Sum).Out.To > FloatType::F64)
      return false;
    Last[Sum] = std::max(Last[Pair[0]], Last[Pair[1]]);
    ++Starts[Last[Sum] + 1];
  }
  std::partial_sum(Starts.begin(), Starts.end(), Starts.begin());

  Additions.resize(Shape.sums().size());
  for (NodeId Sum : Shape.sums()) {
    const Arithmetic &Kind = M.at(Sum);
    std::span<const NodeId> Pair = Shape.children(Sum);
    Code How = !isPlain(Kind)                  ? Code::Software
               : Kind.Out.To == FloatType::F32 ? Code::Single
               : Kind.Out.To == FloatType::F64 ? Code::Double
                                               : Code::Software;
    if (How == Code::Single && !Kind.Out.Flush &&
        std::ranges::all_of(Pair, IsSingle))
      How = Code::Singles;
    if (IsFused(Pair[0]) || IsFused(Pair[1])) {
      if (How != Code::Double || (IsFused(Pair[0]) && IsFused(Pair[1])))
        return false;
      How = IsFused(Pair[0]) ? Code::FusesA : Code::FusesB;
    }
    Additions[Starts[Last[Sum]]++] = {Shape.firstLeaf(Pair[0]),
                                      Shape.firstLeaf(Pair[1]),
                                      uint16_t(M.kindOf(Sum)), How};
  }
  Ends = std::move(Starts);
  return !Additions.empty();
}

FastEvaluator::FastEvaluator(const Model &M) : M(M) {
  IsNative = hostIsStandard() && planLeaves() && planSums();
}

void FastEvaluator::evaluateLeaves(DenseInput &In, NodeId Begin,
                                   NodeId End) const {
  const std::vector<double> &Ys = usesY(M.Term) ? In.Y : In.X;
  bool Multiplies = multiplies(M.Term);
  bool IsAbsolute = isMagnitude(M.Term) && !isDifference(M.Term);
  double SmallestInput = std::ldexp(1, traits(M.Input).MinExponent);
  for (NodeId Leaf = Begin; Leaf < End; ++Leaf) {
    Code How = LeafCodes[M.kindOf(Leaf)];
    if (How == Code::Keep)
      continue;
    const Arithmetic &Kind = M.at(Leaf);
    double X = In.X[Leaf];
    double Y = Ys[Leaf];
    double Value = Multiplies ? X * Y : IsAbsolute ? std::abs(X) : X;
    Value = How == Code::Single ? float(Value) : Value;
    bool MayFlush =
        (Kind.Out.Flush &&
         std::abs(Value) <= (How == Code::Single ? FLT_MIN : DBL_MIN)) ||
        (Kind.Operands.Flush &&
         std::min(std::abs(X), std::abs(Y)) < SmallestInput);
    In.X[Leaf] = How == Code::Software || (MayFlush && X != 0)
                     ? evaluateTerm(M.Term, Kind, X, Y).toDouble()
                 : Kind.Negate ? -Value
                               : Value;
  }
}

double FastEvaluator::addInSoftware(const Addition &Next,
                                    const DenseInput &In) const {
  auto Operand = [&](NodeId Leaf, bool IsFused) {
    Real X(In.X[Leaf]);
    return IsFused ? X * Real((usesY(M.Term) ? In.Y : In.X)[Leaf]) : X;
  };
  const Arithmetic &Kind = M.kinds()[Next.Kind];
  Real Sum = Operand(Next.A, Next.How == Code::FusesA) +
             Operand(Next.B, Next.How == Code::FusesB);
  return Sum.rounded(Kind.Via).rounded(Kind.Out).toDouble();
}

inline double FastEvaluator::add(const Addition &Next,
                                 const DenseInput &In) const {
  double A = In.X[Next.A];
  double B = In.X[Next.B];
  double Sum = A + B;
  if (Next.How == Code::Single) {
    // Rounding twice goes wrong only if the first lands on a tie of the second.
    double Part = Sum - A;
    double Lost = (A - (Sum - Part)) + (B - Part);
    bool IsTie = uint32_t(std::bit_cast<uint64_t>(Sum) << 3) == 1U << 31;
    bool IsTiny = std::abs(Sum) < FLT_MIN;
    bool Flushes = M.kinds()[Next.Kind].Out.Flush;
    if (!((unsigned(Lost != 0) & (unsigned(IsTie) | unsigned(IsTiny))) |
          (unsigned(Flushes) & unsigned(IsTiny) & unsigned(Sum != 0))))
      return float(Sum);
    return addInSoftware(Next, In);
  }
  if (Next.How == Code::FusesA || Next.How == Code::FusesB) {
    const std::vector<double> &Ys = usesY(M.Term) ? In.Y : In.X;
    Sum = Next.How == Code::FusesA ? std::fma(A, Ys[Next.A], B)
                                   : std::fma(B, Ys[Next.B], A);
  }
  bool MayFlush = M.kinds()[Next.Kind].Out.Flush && std::abs(Sum) <= DBL_MIN;
  return Next.How == Code::Software || MayFlush ? addInSoftware(Next, In) : Sum;
}

void FastEvaluator::advance(DenseInput &In, NodeId Begin, NodeId End) const {
  if (!IsNative)
    return;
  if (LeavesChange)
    evaluateLeaves(In, Begin, End);
  double *Values = In.X.data();
  std::span<const Addition> Due = std::span(Additions)
                                      .first(Ends[End - 1])
                                      .subspan(Begin ? Ends[Begin - 1] : 0);
  for (auto Next = Due.begin(); Next != Due.end();) {
    NodeId A = Next->A;
    if (Next->How != Code::Singles) {
      Values[A] = add(*Next++, In);
      continue;
    }
    // A running total stays in a register.
    auto Total = float(Values[A]);
    do
      Total += float(Values[Next++->B]);
    while (Next != Due.end() && Next->A == A && Next->How == Code::Singles);
    Values[A] = Total;
  }
}

Real FastEvaluator::finish(const DenseInput &In) const {
  return IsNative ? finishSum(M, Real(In.X[0])) : evaluate(M, In);
}

} // namespace fprev
