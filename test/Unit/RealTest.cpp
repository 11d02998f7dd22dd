// The host's IEEE arithmetic is the reference.

#include "Generated.h"
#include "Property.h"

#include <cmath>

using namespace fprev;
using namespace fprev::test;

namespace {

/// Any finite value, often with few digits, or close in size to \p Near.
template <typename T> T randomValue(Random &Rng, T Near) {
  using Limits = std::numeric_limits<T>;
  T Digits = 1 + std::ldexp(T(Rng.next() >> 1 >> Rng.below(63) << 1), -64);
  int Exponent = Rng.chance(0.7) && Near != 0
                     ? std::ilogb(Near) - Rng.between(0, Limits::digits + 2)
                     : Rng.between(Limits::min_exponent - Limits::digits,
                                   Limits::max_exponent - 2);
  return T(Rng.sign()) * std::ldexp(Digits, Exponent);
}

template <typename T> void compareWithHost() {
  constexpr FloatType Type = floatTypeOf<T>();
  Random Rng(1);
  for (auto [Host, Mode] : {std::pair(FE_TONEAREST, Direction::NearestEven),
                            {FE_TOWARDZERO, Direction::TowardZero},
                            {FE_UPWARD, Direction::Upward},
                            {FE_DOWNWARD, Direction::Downward}}) {
    for (int Case = 0; Case < 20000; ++Case) {
      volatile T A = randomValue<T>(Rng, 0);
      volatile T B = Case % 64 ? randomValue<T>(Rng, A) : -A;
      volatile T C = randomValue<T>(Rng, T(Case % 2));
      std::fesetround(Host);
      std::array<volatile T, 5> Expected = {A + B, A * C, A / B, std::sqrt(A),
                                            std::fma(A, C, B)};
      std::fesetround(FE_TONEAREST);
      Real X = toReal(A);
      Real Y = toReal(B);
      std::array Exact = {Real::add(X, Y, Mode), X * toReal(C), X / Y, X.sqrt(),
                          Real::add(X * toReal(C), Y, Mode)};
      // A product of two f80 values does not fit, and no model fuses one.
      for (size_t Op = 0; Op < Exact.size() - (Type == FloatType::F80); ++Op)
        ASSERT_EQ(Exact[Op].rounded({Type, Mode}).encode(Type),
                  toReal(Expected[Op]).encode(Type))
            << "operation " << Op << " on " << std::hexfloat << A << ", " << B;
    }
  }
}

TEST(Real, MatchesHostFloat) { compareWithHost<float>(); }
TEST(Real, MatchesHostDouble) { compareWithHost<double>(); }
TEST(Real, MatchesHostLongDouble) { compareWithHost<long double>(); }

TEST(Real, SmallFormatsRoundTrip) {
  for (FloatType Type :
       {FloatType::E5M2, FloatType::E4M3, FloatType::BF16, FloatType::F16})
    for (uint32_t Code = 0; Code >> 8 * traits(Type).Bytes == 0; ++Code)
      if (Real Value = Real::decode(Type, Code); !Value.isNaN()) {
        ASSERT_EQ(uint32_t(Value.encode(Type)), Code) << name(Type);
      }
}

// The values are from the OCP 8-bit floating point specification and IEEE 754.
TEST(Real, SmallFormatsHaveTheirPublishedLimits) {
  EXPECT_EQ(Real::decode(FloatType::E4M3, 0x7e).toDouble(), 448);
  EXPECT_EQ(Real::decode(FloatType::E4M3, 0x01).toDouble(), 0x1p-9);
  EXPECT_TRUE(Real::decode(FloatType::E4M3, 0x7f).isNaN());
  EXPECT_TRUE(Real(480).rounded(FloatType::E4M3).isNaN());
  EXPECT_EQ(Real::decode(FloatType::E5M2, 0x7b).toDouble(), 57344);
  EXPECT_EQ(Real::decode(FloatType::E5M2, 0x7c).toDouble(), INFINITY);
  EXPECT_EQ(Real::decode(FloatType::F16, 0x7bff).toDouble(), 65504);
  EXPECT_EQ(Real::decode(FloatType::BF16, 0x3f81).toDouble(), 1 + 0x1p-7);
}

TEST(Real, ReproducesThePapersHalfPrecisionExample) {
  auto Add = [](const Real &A, const Real &B) {
    return (A + B).rounded(FloatType::F16);
  };
  EXPECT_EQ(Add(Add(Real(0.5), Real(512)), Real(512.5)).toDouble(), 1025);
  EXPECT_EQ(Add(Real(0.5), Add(Real(512), Real(512.5))).toDouble(), 1024);
}

TEST(Real, FlushesSubnormalResults) {
  Rounding Flush{FloatType::F32, Direction::NearestEven, true};
  EXPECT_TRUE(Real(0x1p-127).rounded(Flush).isZero());
  EXPECT_EQ(Real(0x1p-126).rounded(Flush).toDouble(), 0x1p-126);
}

} // namespace
