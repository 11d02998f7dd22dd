#include "Reveal/Replay/Boundaries.h"

#include "Model/FinalStep.h"

#include "Support/Random.h"

#include <algorithm>
#include <cmath>

namespace fprev {

/// The digits with which \p Sum is first computed.
static int workingDigits(const Model &M, NodeId Sum) {
  const Arithmetic &How = M.at(Sum);
  return std::min(precision(How.Via.isExact() ? How.Out.To : How.Via.To),
                  precision(FloatType::F128));
}

int digitsAtRoot(const Model &M) {
  const Tree &Shape = M.tree();
  if (Shape.size() == 1)
    return 0;
  int Digits = workingDigits(M, Shape.root());
  for (NodeId Child : Shape.children(Shape.root()))
    if (!Shape.isLeaf(Child))
      Digits = std::max(Digits, workingDigits(M, Child));
  return Digits;
}

bool hidesDigits(const Model &M) {
  int Kept = precision(M.Output.To);
  for (const FinalStep &Step : M.Finish)
    Kept = std::min(Kept, precision(Step.Out.To));
  return digitsAtRoot(M) > Kept;
}

NodeId nearLeaf(const Tree &Shape, NodeId Node) {
  while (!Shape.isLeaf(Node))
    Node = std::ranges::min(Shape.children(Node), {}, [&](NodeId Child) {
      return Shape.leafCount(Child);
    });
  return Node;
}

std::vector<NodeId> paddingLeaves(const Model &M, const SparseInput &Taken) {
  // Each term of padding adds 5 digits or more, so these fill a double.
  constexpr size_t Enough = 12;
  const Tree &Shape = M.tree();
  int Digits = digitsAtRoot(M);
  std::vector<NodeId> Queue{Shape.root()};
  std::vector<NodeId> Leaves;
  for (size_t Next = 0; Next < Queue.size(); ++Next) {
    NodeId Node = Queue[Next];
    if (!Shape.isLeaf(Node) && Queue.size() < 2 * Enough &&
        (Next == 0 || workingDigits(M, Node) >= Digits))
      Queue.insert(Queue.end(), Shape.children(Node).begin(),
                   Shape.children(Node).end());
    else if (NodeId Leaf = nearLeaf(Shape, Node);
             !std::ranges::count(Taken, Leaf, &TermInput::Leaf))
      Leaves.push_back(Leaf);
  }
  return Leaves;
}

/// Inputs for a term of about \p Value that no product rounds. With \p AtMost,
/// the term is no larger.
static TermInput makeExactTerm(const TermEncoding &Encoding, NodeId Leaf,
                               double Value, bool AtMost) {
  int Digits = Encoding.exactDigits(Encoding.Sig.Input);
  if (AtMost) {
    Real Base(Encoding.inputFor(Value));
    Base = Base.quantized(Base.exponent() + 1 - Digits, Direction::TowardZero);
    Value = Encoding.termFor(Base.toDouble());
  }
  return Encoding.make(Leaf, Value, Digits);
}

SparseInput makePadding(const Model &M, const TermEncoding &Encoding,
                        const SparseInput &In, Side Where) {
  Real Start = sumRootOperands(M, In);
  if (Start.isZero() || !Start.isFinite())
    return {};
  int Quantum = Start.exponent() + 1 - digitsAtRoot(M);
  auto OnGrid = [&](const Real &Value) {
    return Value.quantized(Quantum, Direction::NearestEven);
  };

  // Bisect between the sum and twice the sum.
  Real Before = OnGrid(Start);
  Real After = Before.scaled(1);
  Real Result = finishRoot(M, Before);
  for (Real Middle = OnGrid((Before + After).scaled(-1));
       Middle != Before && Middle != After;
       Middle = OnGrid((Before + After).scaled(-1)))
    (finishRoot(M, Middle) == Result ? Before : After) = Middle;
  Real Target = Where == Side::Before ? Before : After;

  // Each term takes the leading digits of what is still missing.
  SparseInput Whole = In;
  Real Missing = Target - OnGrid(Start);
  std::vector<NodeId> Leaves = paddingLeaves(M, In);
  for (NodeId Leaf : Leaves) {
    for (bool AtMost : {false, true}) {
      if (Missing.isZero() ||
          (Missing.isNegative() && !canCancel(Encoding.Kind)))
        break;
      Whole.push_back(
          makeExactTerm(Encoding, Leaf, Missing.toDouble(), AtMost));
      Real Left = Target - OnGrid(sumRootOperands(M, Whole));
      bool Overshoots = Left.isNegative() && !Left.isZero() &&
                        !canCancel(Encoding.Kind) && Leaf != Leaves.back();
      if (Left.abs() < Missing.abs() && !Overshoots) {
        Missing = Left;
        break;
      }
      Whole.pop_back();
    }
  }
  return {Whole.begin() + std::ssize(In), Whole.end()};
}

/// How far the final steps, done exactly, leave the result of \p In from a tie,
/// in ulps of the result and with a sign.
static double distanceFromTie(const Model &M, const SparseInput &In) {
  const Arithmetic &Root = M.at(M.tree().root());
  Real Value = sumRootOperands(M, In).rounded(Root.Via).rounded(Root.Out);
  for (const FinalStep &Step : M.Finish)
    Value = applyUnrounded(Step, Value);
  if (Value.isZero() || !Value.isFinite())
    return 1;
  Value = Value.abs().scaled(precision(M.Output.To) - 1 - Value.exponent());
  return (Value - Value.quantized(0, Direction::TowardZero)).toDouble() - 0.5;
}

/// The exponent of the large terms in a tie.
static int exponentForTies(const Model &M, const TermEncoding &Encoding) {
  int Top = std::min({ordinaryRange(M).High, traits(M.Output.To).MaxExponent,
                      LargestOrdinaryExponent / 2}) -
            4;
  // Small terms have to stay within the range of the inputs.
  return std::min(Top, std::max(0, Encoding.range().Low + digitsAtRoot(M) + 4));
}

/// A term from 2^\p Exponent to four times that.
static TermInput drawTerm(const TermEncoding &Encoding, NodeId Leaf,
                          int Exponent, Random &Rng) {
  return makeExactTerm(Encoding, Leaf,
                       std::ldexp(1 + 3 * Rng.fraction(), Exponent),
                       /*AtMost=*/false);
}

std::vector<SparseInput> makeBoundaryPairs(const Model &M,
                                           const TermEncoding &Encoding,
                                           unsigned Pairs, Random &Rng) {
  std::vector<NodeId> Leaves = paddingLeaves(M, {});
  std::vector<SparseInput> Inputs;
  for (unsigned Pair = 0; hidesDigits(M) && Pair < Pairs; ++Pair) {
    SparseInput In{drawTerm(Encoding, Leaves[Rng.below(Leaves.size())],
                            exponentForTies(M, Encoding), Rng)};
    for (Side Where : {Side::Before, Side::After}) {
      Inputs.push_back(makePadding(M, Encoding, In, Where));
      Inputs.back().push_back(In[0]);
    }
  }
  return Inputs;
}

std::vector<SparseInput>
makeFinalTies(const Model &M, const TermEncoding &Encoding, unsigned Count) {
  std::vector<NodeId> Leaves = paddingLeaves(M, {});
  int Top = exponentForTies(M, Encoding);
  Random Rng(Count);
  std::vector<SparseInput> Ties =
      makeBoundaryPairs(M, Encoding, Count / 2, Rng);
  if (M.Finish.empty())
    return Ties;

  // A subnormal result has so few digits that a quotient can be an exact tie.
  // A second term that is lost on the way there shows an earlier rounding.
  int Tiniest = traits(M.Output.To).tiniestExponent();
  for (unsigned I = 0; I < Count && !Encoding.Rooted; ++I) {
    bool HasExcess = I % 2 && Leaves.size() > 1;
    double Halves = 2.0 * Rng.between(1, 15) + 1 +
                    (HasExcess ? std::ldexp(1, precision(M.Output.To) - 1) : 0);
    double Value =
        std::ldexp(std::round(Halves / std::abs(Encoding.Scale)), Tiniest - 1);
    if (Value == 0)
      continue;
    Ties.push_back({Encoding.make(Leaves.front(), Value)});
    if (HasExcess)
      Ties.back().push_back(
          Encoding.make(Leaves.back(), std::ldexp(1, Tiniest)));
  }

  // Padding cannot help where the sum is narrow or its terms are few, so also
  // take the nearest of many random inputs.
  // The nearest of so many is within about 1% of an ulp from a tie.
  constexpr unsigned DrawsForEach = 48;
  std::vector<std::pair<double, SparseInput>> Drawn;
  for (unsigned I = 0; I < DrawsForEach * Count; ++I) {
    SparseInput In{drawTerm(Encoding, Leaves.front(), Top, Rng)};
    if (Leaves.size() > 1)
      In.push_back(drawTerm(Encoding, Leaves.back(),
                            Top - Rng.between(0, precision(Encoding.Sig.Input)),
                            Rng));
    Drawn.emplace_back(std::abs(distanceFromTie(M, In)), In);
  }
  std::ranges::sort(Drawn, {}, [](const auto &Each) {
    return std::tuple(Each.first, Each.second.front().X, Each.second.back().X);
  });
  for (unsigned I = 0; I < Count; ++I)
    Ties.push_back(std::move(Drawn[I].second));
  return Ties;
}

} // namespace fprev
