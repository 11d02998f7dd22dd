#include "Inputs.h"

#include <algorithm>
#include <cmath>

namespace generated {

/// Ordinary terms stay under 2^61, or 2e18: enough to swamp a double's digits,
/// and well below the 1e30 at which the special values start.
constexpr int LargestOrdinaryExponent = 58;

static double withAnySign(double Value, Random &Rng) {
  return Rng.oneIn(2) ? Value : -Value;
}

/// Has up to \p Digits digits and an exponent from \p Low to \p High.
static double drawValue(Random &Rng, int Digits, int Low, int High) {
  uint64_t Significand = (Rng.next() | uint64_t(1) << 63) >> (64 - Digits);
  int Exponent = Rng.between(Low, High);
  return withAnySign(std::ldexp(double(Significand), Exponent - Digits + 1),
                     Rng);
}

Input drawOrdinaryInput(const Case &Test, Random &Rng) {
  const TypeLayout &Layout = Layouts[Test.InputType];
  int Factors = isProduct(Test.Form) ? 2 : 1;
  int Top = std::min(Layout.MaxExponent - 1, LargestOrdinaryExponent) / Factors;
  int LeastNormal = 1 - Layout.MaxExponent;

  enum Style { Uniform, Wide, FewDigits, Cancelling, Subnormal, AnyScale };
  Style Chosen = Rng.pick({Uniform, Uniform, Uniform, Wide, FewDigits,
                           FewDigits, Cancelling, Subnormal, AnyScale});
  int Digits = Layout.Digits, Low = -2, High = 2;
  if (Chosen == Wide) {
    High = Rng.between(1, Top);
    Low = -High;
  } else if (Chosen == FewDigits) {
    // Short values about one precision apart make ties.
    Digits = Rng.between(1, 4);
    Low = -Rng.pick({Layout.Digits, Layouts[Test.ResultType].Digits, 53}) /
          Factors;
  } else if (Chosen == Subnormal) {
    // Either the inputs are near the least normal number, or their products.
    High = LeastNormal / Rng.between(1, Factors) + Rng.between(-2, 8);
    Low = High - Rng.between(2, Layout.Digits);
  } else if (Chosen == AnyScale) {
    High = Rng.between(LeastNormal, Top);
    Low = High - 4;
  }
  auto Draw = [&] {
    return double(convert(
        Test.InputType, Chosen == Uniform ? withAnySign(Rng.fraction(), Rng)
                                          : drawValue(Rng, Digits, Low, High)));
  };

  Input In{std::vector<double>(Test.Terms), std::vector<double>(Test.Terms)};
  bool IsSparse = Rng.oneIn(3), IsPositive = Rng.oneIn(6);
  bool HasLargeY = Chosen == Subnormal && Test.Form == XTimesY && Rng.oneIn(3);
  for (int Left = IsSparse ? Rng.between(1, 5) : Test.Terms; Left--;) {
    int I = IsSparse ? Rng.below(Test.Terms) : Left;
    In.X[I] = IsPositive ? std::fabs(Draw()) : Draw();
    if (readsY(Test.Form))
      In.Y[I] = HasLargeY ? drawValue(Rng, Layout.Digits, 0, Top) : Draw();
  }
  for (int Pairs = Chosen == Cancelling ? Rng.between(1, 3) : 0; Pairs--;) {
    int First = Rng.below(Test.Terms), Second = Rng.below(Test.Terms);
    In.X[First] = drawValue(Rng, Layout.Digits, Top / 4, Top);
    In.X[Second] = -In.X[First];
    In.Y[Second] = In.Y[First];
  }
  return In;
}

Input drawSpecialInput(const Case &Test, Random &Rng) {
  const TypeLayout &Layout = Layouts[Test.InputType];
  Input In = drawOrdinaryInput(Test, Rng);
  enum Style { NotANumber, Infinite, Huge, Overflowing };
  Style Chosen = Rng.pick({NotANumber, Infinite, Huge, Overflowing});
  int Top = Layout.MaxExponent;
  if (isSquared(Test.Form) && Rng.oneIn(2))
    Top /= 2;
  for (int Left = Rng.between(1, Chosen == Overflowing ? 6 : 2); Left--;) {
    int I = Rng.below(Test.Terms);
    if (Test.Form == XTimesY && Rng.oneIn(2))
      In.Y[I] = 1;
    std::vector<double> &Operand =
        readsY(Test.Form) && Rng.oneIn(4) ? In.Y : In.X;
    Operand[I] = Chosen == NotANumber ? NAN
                 : Chosen == Infinite
                     ? withAnySign(INFINITY, Rng)
                     : drawValue(Rng, Layout.Digits,
                                 Chosen == Huge ? Top / 2 : Top, Top);
  }
  return In;
}

} // namespace generated
