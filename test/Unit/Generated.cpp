#include "Generated.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <xmmintrin.h>

namespace fprev::test {

using Wide = long double;

Tree randomTree(Random &Rng, uint32_t Leaves, Style Form, uint32_t Widest) {
  std::vector<NodeId> Order(Leaves);
  std::iota(Order.begin(), Order.end(), 0);
  if (Form == Style::Any)
    for (uint32_t I = 1; I < Leaves; ++I)
      std::swap(Order[I], Order[Rng.below(I + 1)]);
  if (Form == Style::Lanes)
    std::ranges::sort(Order, {}, [](NodeId I) { return std::pair(I % 8, I); });
  double Lopsided = Rng.fraction();
  auto FirstPart = [&](uint32_t Size) {
    switch (Form) {
    case Style::Any:
      return Rng.chance(Lopsided) ? 1 : 1 + Rng.below(Size - 1);
    case Style::Forward:
      return Size - 1;
    case Style::Backward:
      return 1U;
    case Style::Uneven:
      return std::max(1U, Size * 3 / 10);
    default:
      return Form == Style::Lanes && Size <= Leaves / 8 ? Size - 1 : Size / 2;
    }
  };

  TreeBuilder Builder(Leaves);
  std::vector<std::pair<std::span<NodeId>, NodeId>> Open{{Order, NoNode}};
  while (!Open.empty()) {
    auto [Run, Parent] = Open.back();
    Open.pop_back();
    NodeId Node = Run.size() == 1 ? Run[0] : Builder.addSum();
    Builder.adopt(Parent, Node);
    if (Run.size() == 1)
      continue;
    for (uint32_t Left = 1 + Rng.below(Widest - 1); Left && Run.size() > 1;
         --Left) {
      uint32_t Size = FirstPart(Run.size());
      Open.emplace_back(Run.first(Size), Node);
      Run = Run.subspan(Size);
    }
    Open.emplace_back(Run, Node);
  }
  return Builder.finish();
}

Generated::Generated(Tree Shape, FloatType Input, FloatType Accumulator,
                     FloatType Result, TermKind Term)
    : Shape(std::move(Shape)), Input(Input), Result(Result), Term(Term),
      Types(this->Shape.size(), Accumulator), Fused(this->Shape.leaves()),
      Subtracted(this->Shape.leaves()) {}

/// Rounds by the x87's own rint(), which follows the host's rounding mode.
static Wide narrow(Wide Value, FloatType Type) {
  if (Value == 0 || !std::isfinite(Value))
    return Value;
  const FloatTraits &Traits = traits(Type);
  int Quantum =
      std::max(std::ilogb(Value), Traits.MinExponent) - Traits.Precision + 1;
  Value = std::ldexp(std::rint(std::ldexp(Value, -Quantum)), Quantum);
  return std::abs(Value) < std::ldexp(Wide(2), Traits.MaxExponent)
             ? Value
             : Value * INFINITY;
}

/// Computes \p Op in \p Type. The small types go by way of float, as in C.
template <typename Fn>
static Wide compute(FloatType Type, Fn Op, auto... Values) {
  if (Type == FloatType::F80)
    return Op(Wide(Values)...);
  if (Type == FloatType::F64)
    return Op(double(Values)...);
  if (Type == FloatType::F32)
    return Op(float(Values)...);
  return narrow(Op(float(narrow(Values, Type))...), Type);
}

static Wide convert(FloatType Type, Wide Value) {
  return compute(Type, [](auto A) { return A; }, Value);
}

/// Cuts each operand to 26 bits below the largest, as a matrix unit does.
static Wide fusedSum(const std::vector<Wide> &Operands) {
  int Largest = -20000;
  for (Wide Value : Operands)
    Largest = Value == 0 ? Largest : std::max(Largest, std::ilogb(Value));
  Wide Total = 0;
  for (Wide Value : Operands)
    Total += std::trunc(std::ldexp(Value, 26 - Largest));
  return std::ldexp(Total, Largest - 26);
}

static Wide evaluateTree(const Generated &K, const DenseInput &In) {
  const Tree &Shape = K.Shape;
  std::vector<Wide> Values(Shape.size());
  std::vector<std::pair<Wide, Wide>> Factors(Shape.leaves());
  for (NodeId Leaf = 0; Leaf < Shape.leaves(); ++Leaf) {
    Wide X = In.X[Leaf];
    if (isDifference(K.Term))
      X = compute(K.Types[Leaf], std::minus(), X, Wide(In.Y[Leaf]));
    Wide Y = K.Term == TermKind::Product ? In.Y[Leaf] : X;
    X = K.Subtracted[Leaf] ? -X : X;
    Factors[Leaf] = {X, Y};
    Values[Leaf] = multiplies(K.Term)
                       ? compute(K.Types[Leaf], std::multiplies(), X, Y)
                   : canCancel(K.Term) ? X
                                       : std::abs(X);
  }
  for (NodeId Sum : Shape.sums()) {
    std::span<const NodeId> Children = Shape.children(Sum);
    NodeId A = Children[0];
    NodeId B = Children[1];
    if (Shape.isLeaf(B) && K.Fused[B])
      std::swap(A, B);
    if (Children.size() > 2) {
      std::vector<Wide> Operands;
      for (NodeId Child : Children)
        Operands.push_back(Values[Child]);
      Values[Sum] = convert(K.Types[Sum], fusedSum(Operands));
    } else if (Shape.isLeaf(A) && K.Fused[A]) {
      Values[Sum] = compute(
          K.Types[Sum],
          [](auto X, auto Y, auto Z) { return std::fma(X, Y, Z); },
          Factors[A].first, Factors[A].second, Values[B]);
    } else {
      Values[Sum] = compute(K.Types[Sum], std::plus(), Values[A], Values[B]);
    }
  }
  Wide Total = Values.back();
  if (K.IsMean)
    Total =
        compute(K.Types.back(), std::divides(), Total, Wide(Shape.leaves()));
  if (K.IsRooted)
    Total = compute(K.Types.back(), [](auto A) { return std::sqrt(A); }, Total);
  return convert(K.Result, Total);
}

Wide Generated::operator()(const DenseInput &In) const {
  constexpr unsigned FlushBits = 0x8040; // FTZ and DAZ.
  unsigned Before = _mm_getcsr();
  std::fesetround(HostRounding);
  _mm_setcsr(_mm_getcsr() | (FlushToZero ? FlushBits : 0));
  volatile Wide Value = evaluateTree(*this, In);
  std::fesetround(FE_TONEAREST);
  _mm_setcsr(Before);
  return Value;
}

Real toReal(Wide Value) {
  Bits Encoded = 0;
  std::memcpy(&Encoded, &Value, traits(FloatType::F80).Bytes);
  return Real::decode(FloatType::F80, Encoded);
}

Result revealHost(const Signature &Sig, const HostFunction &Call,
                  Algorithm Method) {
  size_t Bytes = traits(Sig.Input).Bytes;
  auto Read = [&](const void *From, std::vector<double> &Values) {
    Values.resize(From ? Sig.Terms : 0);
    for (size_t I = 0; I < Values.size(); ++I) {
      uint64_t Encoded = 0;
      std::memcpy(&Encoded, static_cast<const char *>(From) + I * Bytes, Bytes);
      Values[I] = Sig.Input == FloatType::F32
                      ? std::bit_cast<float>(uint32_t(Encoded))
                      : Real::decode(Sig.Input, Encoded).toDouble();
    }
  };
  DenseInput In;
  FunctionKernel Target(Sig, [&](const void *X, const void *Y) {
    Read(X, In.X);
    Read(Y, In.Y);
    return toReal(Call(In)).encode(Sig.Result);
  });
  return reveal(Target, {Method});
}

DenseInput freshInput(Random &Rng, const Signature &Sig) {
  int Spread = Rng.between(0, std::min(traits(Sig.Input).MaxExponent / 2, 40));
  int Digits = Rng.chance(0.7) ? 52 : Rng.between(1, 12);
  DenseInput In;
  for (uint32_t I = 0; I < (Sig.HasY ? 2 : 1) * Sig.Terms; ++I) {
    double Fraction = std::floor(std::ldexp(Rng.fraction(), Digits));
    double Value = std::ldexp(1 + std::ldexp(Fraction, -Digits),
                              -Rng.between(1, 1 + Spread));
    (I < Sig.Terms ? In.X : In.Y)
        .push_back(double(narrow(Value * Rng.sign(), Sig.Input)));
  }
  return In;
}

} // namespace fprev::test
