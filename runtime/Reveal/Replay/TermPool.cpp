#include "Reveal/Replay/TermPool.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>

namespace fprev {

void TermPool::put(uint32_t Place, TermInput Term) {
  assert(Place < X.size() && "a place belongs to one of the four roles");
  Term = Encoding.mirrored(Term, Rng.next());
  X[Place] = Term.X;
  Y[Place] = Term.Y;
}

/// No partial sum may overflow: some types saturate, and some do not.
int TermPool::largestExponent() const {
  return std::min(Range.High, traits(M.Output.To).MaxExponent) - 3;
}

/// A sum of n terms of both signs grows as the root of n.
int TermPool::largestRandomExponent() const {
  int Growth = int(std::bit_width(N));
  return largestExponent() - (canCancel(M.Term) ? Growth / 2 : Growth);
}

/// \p Size with a sign that keeps the running total near \p Bound or below.
double TermPool::steered(double Size, double Bound) {
  if (!canCancel(M.Term))
    return Size;
  double Value =
      std::abs(Total) > Bound ? std::copysign(Size, -Total) : Size * Rng.sign();
  Total += Value;
  return Value;
}

template <typename Fn> void TermPool::fillSmall(Fn Make) {
  constexpr uint32_t Half = PerRole / 2;
  for (uint32_t Rank = 0; Rank < std::min(N, Half); ++Rank) {
    TermInput Term = Make();
    put(Rank, Term);
    put(Rank + Half, {0, canCancel(M.Term) ? -Term.X : Term.X, Term.Y});
  }
}

/// The ulp of the large terms, which is the size of the small ones.
double TermPool::chooseUlp(LargeTermStyle Style) {
  // The result holds a few ulps, and a large term too unless that cancels.
  constexpr int RoomForSums = 6;
  int Highest = std::min(Range.High - Style.Digits,
                         traits(M.Output.To).MaxExponent - RoomForSums -
                             (canCancel(M.Term) ? 0 : Style.Digits));
  // Otherwise the large terms are near 1, if the small ones then have room for
  // digits of their own.
  constexpr int RoomForDigits = 30;
  int Wanted = Style.IsScaledUp && Highest > 4
                   ? Rng.between(4, Highest)
                   : std::max(Rng.between(-4, 4) - Style.Digits,
                              Range.Low + RoomForDigits);
  int Exponent = std::max(std::min(Wanted, Highest - 4), Range.Low + 2);
  return std::ldexp(1, std::min(Exponent, Highest));
}

/// Of eight small terms, in ulps:
///  - three are just under 1.5, which gives 1, but 2 if it is rounded twice;
///  - one is 0.5 or 1, which shows where a tie goes;
///  - four are from 0.2 to 0.8, which shows the order and the direction.
TermInput TermPool::drawSmallTerm(double Ulp, bool IsTie) {
  double Factor = 1 + Rng.fraction();
  unsigned Pick = IsTie ? 3 : Rng.below(8);
  double Bound = 2 * Ulp;
  if (Pick < 3)
    return Encoding.makeJustBelow(0, steered(1.5 * Ulp, Bound));
  if (Pick == 3)
    return Encoding.make(0, steered(Factor < 1.75 ? 0.5 * Ulp : Ulp, Bound));
  return Encoding.makeFactored(
      0, steered(Ulp * (0.2 + 0.6 * Rng.fraction()), Bound), Factor);
}

void TermPool::fillLarge(double Large, double Ulp, Detail Extra) {
  // More would only cost time: few large terms lie on any one path.
  constexpr uint32_t Distinct = 32;
  for (uint32_t Start : {PositiveLarge, NegativeLarge}) {
    for (uint32_t Rank = 0; Rank < std::min(N, Distinct); ++Rank) {
      double Value = !canCancel(M.Term)       ? Large * (0.5 + Rng.fraction())
                     : Start == NegativeLarge ? -Large
                                              : Large;
      double Factor = 1 + Rng.fraction();
      TermInput Term =
          Extra == Detail::NearTie ? Encoding.makeNearTie(0, Value / 1.5)
          : Extra == Detail::Random
              ? Encoding.makeFactored(0, Value + Ulp * Rng.fraction(), Factor)
              : Encoding.make(0, Value);
      for (uint32_t Copy = Rank; Copy < PerRole; Copy += Distinct)
        put(Start + Copy, Term);
    }
  }
}

/// With 24 digits and an ulp of 1, the large terms are +-1.5 * 2^23, and the
/// small ones such as 0.5, -1.49 and 0.3. Mid-binade, a large term keeps its
/// ulp whichever way the small ones move it.
void TermPool::fillCancelling(LargeTermStyle Style) {
  bool Cancels = canCancel(M.Term);
  double Ulp = chooseUlp(Style);
  // A sum of several small terms is seldom a tie, unless they are all multiples
  // of half an ulp.
  bool AllTies = Cancels && (Rng.chance(0.5) || Style.ForcesTies);
  // A large product is inexact by an ulp of its factors. That tests its fusion,
  // but would drown the small terms of a wider accumulator.
  bool MayBeInexact =
      !Cancels || (Style.Digits <= precision(M.Input) && !Style.AllUnderHalf);
  Detail Extra = !MayBeInexact || AllTies               ? Detail::None
                 : isProduct(M.Term) && Rng.chance(0.3) ? Detail::NearTie
                                                        : Detail::Random;
  fillSmall([&] {
    return Style.AllUnderHalf ? Encoding.make(0, Ulp * 7 / 16)
                              : drawSmallTerm(Ulp, AllTies);
  });
  fillLarge(std::ldexp(1.5 * Ulp, Style.Digits - 1), Ulp, Extra);
}

/// In ulps of the large term, the small terms are of one of three kinds:
///  - all 0.39, which count only if two of them meet first;
///  - 0.5 or 1, whose order decides where a tie goes: on an even total,
///    0.5 and then 1 add 1, but 1 and then 0.5 add 2;
///  - squares that are ties only once they are rounded, which shows fusion.
void TermPool::fillLongPath(int Digits, unsigned Index) {
  // Half an ulp is a square.
  double Ulp = std::ldexp(1, -Digits | 1);
  std::vector<TermInput> Choices;
  for (int Whole = 0; Whole < 16 && Index % 2 && isSquare(M.Term); ++Whole) {
    Real Tie((Whole + 0.5) * Ulp);
    TermInput Term = Encoding.make(0, Tie.toDouble());
    Real Square = Real(Term.X) * Real(Term.X);
    if (Square != Tie && Square.rounded(M.Output.To) == Tie)
      Choices.push_back(Term);
  }
  if (Index % 32 == 0)
    Choices = {Encoding.make(0, SmallInUlps * Ulp)};
  else if (Index % 2 == 0)
    Choices = {Encoding.make(0, 0.5 * Ulp), Encoding.make(0, Ulp)};
  fillSmall([&] {
    return Choices.empty() ? Encoding.makeFactored(0, 2 * Ulp * Rng.fraction(),
                                                   1 + Rng.fraction())
                           : Choices[Rng.below(Choices.size())];
  });
  TermInput Large = Encoding.makeFactored(
      0, std::ldexp(Ulp * (1.01 + Rng.fraction() / 4), Digits - 1),
      1 + Rng.fraction());
  for (uint32_t Rank = 0; Rank < PerRole; ++Rank)
    put(PositiveLarge + Rank, Large);
}

/// Terms up to 2^Exponent, over \p Spread binades.
void TermPool::fillRandom(int Exponent, int Spread) {
  double Largest = std::ldexp(1, Exponent);
  fillSmall([&] {
    double Size = Largest * (1 + Rng.fraction());
    Size =
        steered(Size / double(uint32_t(2) << Rng.below(Spread)), 4 * Largest);
    return Encoding.makeFactored(0, Size, 1 + Rng.fraction());
  });
}

void TermPool::fillSpread() {
  fillRandom(std::min(0, largestRandomExponent()), Rng.between(1, 20));
}

void TermPool::fillAnySize() {
  int Highest = largestRandomExponent();
  fillRandom(Rng.between(std::min(Range.Low, Highest), Highest), 4);
}

void TermPool::fillSubnormal(FloatType Type) {
  double Normal = std::ldexp(
      1, std::max(traits(Type).MinExponent, Encoding.range().Low + 2));
  double Density = Rng.chance(0.5) ? 1 : 8.0 / std::min(N, PerRole);
  fillSmall([&]() -> TermInput {
    if (!Rng.chance(Density))
      return {};
    double Value = steered(Normal * (0.25 + 2 * Rng.fraction()), Normal);
    if (isProduct(M.Term) && Rng.chance(0.1))
      return {0, std::ldexp(Rng.sign(), traits(M.Input).MinExponent - 1), 2};
    return Encoding.makeFactored(0, Value, 1 + Rng.fraction());
  });
}

void TermPool::fillEveryday(unsigned Style) {
  int Exponent = std::min(0, largestExponent() - int(std::bit_width(N)) - 2);
  auto Signed = [&] { return Rng.sign() * Rng.fraction(); };
  auto Draw = [&]() -> std::pair<double, double> {
    switch (Style % 8) {
    case 0:
      return {Rng.fraction(), Rng.fraction()};
    case 1:
      return {-Rng.fraction(), Rng.fraction()};
    case 2:
      return {Rng.between(-2, 2), Rng.between(-2, 2)};
    case 3:
      return {std::ldexp(Signed(), -Rng.between(0, 12)),
              std::ldexp(Signed(), -Rng.between(0, 12))};
    case 4: {
      double Value = Signed();
      return {Value, Value * (1 + Signed() / 64)};
    }
    case 5:
      return {0.1, -0.3};
    default:
      return {Signed(), Signed()};
    }
  };
  int Shift = multiplies(M.Term) ? (Exponent - 1) / 2 : Exponent;
  auto AsInput = [&](double Value) {
    return Real(Value).scaled(Shift).rounded(M.Input).toDouble();
  };
  for (uint32_t Rank = 0; Rank < std::min(N, PerRole); ++Rank) {
    auto [First, Second] = Draw();
    X[Rank] = AsInput(First);
    Y[Rank] = AsInput(Second);
  }
}

} // namespace fprev
