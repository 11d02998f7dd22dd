#include "Reveal/Probe/TermEncoding.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>

namespace fprev {

double keepDigits(double Value, int Digits) {
  assert(Digits > 0 && "a value has at least its leading digit");
  if (Digits >= 53)
    return Value;
  uint64_t Half = uint64_t(1) << (52 - Digits);
  return std::bit_cast<double>((std::bit_cast<uint64_t>(Value) + Half) &
                               ~(2 * Half - 1));
}

static int exponentOf(double Value) {
  return int(std::bit_cast<uint64_t>(Value) >> 52 & 0x7ff) - 1023;
}

static double powerOfTwo(int Exponent) {
  return std::bit_cast<double>(uint64_t(Exponent + 1023) << 52);
}

/// A finite value of \p Type near \p Value.
static double fitInput(double Value, FloatType Type, int Digits = 53) {
  const FloatTraits &Traits = traits(Type);
  Value = keepDigits(Value, std::min(Digits, Traits.Precision));
  int Exponent = exponentOf(Value);
  if (Exponent >= Traits.MinExponent && Exponent < Traits.MaxExponent)
    return Value;
  return Real(Value).rounded({Type, Direction::TowardZero}).toDouble();
}

ExponentRange TermEncoding::range() const {
  const FloatTraits &Input = traits(Sig.Input);
  int Factors = multiplies(Kind) ? 2 : 1;
  return {std::max(Factors * Input.tiniestExponent(), -1074),
          std::min(Factors * Input.MaxExponent,
                   TakesHugeTerms ? 1023 : LargestOrdinaryExponent)};
}

TermEncoding termsOf(const Model &M) {
  uint32_t N = M.tree().leaves();
  TermEncoding Encoding{
      {N, usesY(M.Term), M.Input, M.Output.To},
      M.Term,
      finishSum(M, Real(1.0)).toDouble(),
      std::ranges::count(M.Finish, FinalStep::SquareRoot, &FinalStep::Op) != 0};
  if (std::ranges::any_of(M.kinds(), &Arithmetic::Negate))
    for (NodeId Leaf = 0; Leaf < N; ++Leaf)
      Encoding.Negated.push_back(M.at(Leaf).Negate);
  return Encoding;
}

ExponentRange ordinaryRange(const Model &M) {
  ExponentRange Range = TermEncoding{{.Input = M.Input}, M.Term}.range();
  Range.Low = std::max(Range.Low, traits(M.Output.To).tiniestExponent());
  Range.High = std::min(Range.High, LargestOrdinaryExponent);
  for (const Arithmetic &Kind : M.kinds()) {
    Range.Low = std::max(Range.Low, traits(Kind.Out.To).tiniestExponent());
    Range.High = std::min(Range.High, traits(Kind.Out.To).MaxExponent);
  }
  return Range;
}

static TermInput makeProduct(const TermEncoding &Encoding, NodeId Leaf,
                             double Value, double Factor) {
  if (Value == 0)
    return {Leaf};
  const FloatTraits &Input = traits(Encoding.Sig.Input);
  if (Encoding.Sig.SharesY && Factor == 1 &&
      exponentOf(Value) >= Input.MinExponent &&
      exponentOf(Value) <= Input.MaxExponent)
    return {
        Leaf,
        fitInput(Encoding.isNegated(Leaf) ? -Value : Value, Encoding.Sig.Input),
        1};
  // An even split keeps both factors normal for as long as it can be done.
  double Y =
      fitInput(Factor * powerOfTwo(exponentOf(Value) / 2), Encoding.Sig.Input);
  double X = Y == 0 ? 0 : Value / Y;
  return {Leaf, fitInput(Encoding.isNegated(Leaf) ? -X : X, Encoding.Sig.Input),
          Y};
}

TermInput TermEncoding::make(NodeId Leaf, double Value, int Digits) const {
  if (isProduct(Kind))
    return makeProduct(*this, Leaf, keepDigits(Value, Digits), 1);
  Value = inputFor(Value);
  return {Leaf, fitInput(isNegated(Leaf) ? -Value : Value, Sig.Input, Digits)};
}

TermInput TermEncoding::makeFactored(NodeId Leaf, double Value,
                                     double Factor) const {
  if (isDifference(Kind)) {
    // A small y with all its digits makes the subtraction round.
    double X = make(Leaf, Value).X;
    int Gap =
        int(std::bit_cast<uint64_t>(Factor) % (3 * precision(Sig.Input) / 2));
    double Y = fitInput(X * Factor * powerOfTwo(-4 - Gap), Sig.Input);
    return {Leaf, fitInput(X + Y, Sig.Input), Y};
  }
  return isProduct(Kind) ? makeProduct(*this, Leaf, Value, Factor)
                         : make(Leaf, Value);
}

TermInput TermEncoding::makeJustBelow(NodeId Leaf, double Value) const {
  double Gap = powerOfTwo(2 - precision(Sig.Input));
  if (!isProduct(Kind))
    return make(Leaf, Value * (1 - Gap));
  // (1 + g)(1 - g) = 1 - g^2 uses the whole width of the product.
  TermInput Term = make(Leaf, Value);
  return {Leaf, fitInput(Term.X * (1 + Gap), Sig.Input),
          fitInput(Term.Y * (1 - Gap), Sig.Input)};
}

TermInput TermEncoding::makeNearTie(NodeId Leaf, double Value) const {
  double Half = powerOfTwo(-precision(Sig.Input));
  TermInput Term = make(Leaf, Value);
  return {Leaf, fitInput(Term.X * (1 + 4 * Half), Sig.Input),
          fitInput(Term.Y * (1 - Half), Sig.Input)};
}

TermInput TermEncoding::moved(TermInput Term, NodeId Leaf) const {
  return {Leaf, isNegated(Term.Leaf) == isNegated(Leaf) ? Term.X : -Term.X,
          Term.Y};
}

TermInput TermEncoding::mirrored(TermInput Term, uint64_t Choice) const {
  // Probes that share their y have no say in its sign.
  if (isElement(Kind) || Sig.SharesY)
    return Term;
  if (Choice & 1)
    Term = {Term.Leaf, -Term.X, usesY(Kind) ? -Term.Y : 0};
  if (Choice & 2 && isDifference(Kind))
    std::swap(Term.X, Term.Y);
  return Term;
}

double TermEncoding::sumOf(double Output) const {
  double Ratio = Output / Scale;
  return Rooted ? Ratio * Ratio : Ratio;
}

double TermEncoding::lift() const {
  double Factor = Rooted ? Scale * Scale : std::abs(Scale);
  return Factor > 0 && Factor < 1 ? powerOfTwo((2 - exponentOf(Factor)) & ~1)
                                  : 1;
}

double TermEncoding::countLimit() const {
  bool Exact = !Rooted && keepDigits(Scale, 1) == Scale;
  int Digits = std::min(precision(Sig.Result), 53);
  return powerOfTwo(Exact ? Digits : std::max(Digits - (Rooted ? 4 : 3), 1));
}

bool TermEncoding::shows(double Output, double Sum) const {
  if (isPlain())
    return Output == Sum;
  return std::abs(sumOf(Output) - Sum) <= 0.49 * std::abs(Sum) / countLimit();
}

} // namespace fprev
