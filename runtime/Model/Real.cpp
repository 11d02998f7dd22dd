#include "fprev/Model/Real.h"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <fmt/core.h>
#include <utility>

namespace fprev {

static constexpr Bits bit(int Index) { return Bits(1) << Index; }

static int highestBit(Bits Value) {
  auto High = uint64_t(Value >> 64);
  return High ? 127 - std::countl_zero(High)
              : 63 - std::countl_zero(uint64_t(Value));
}

/// Shifts right, and sets the last bit if anything was lost.
static Bits shiftSticky(Bits Value, int Count) {
  if (Count >= 128)
    return Value != 0;
  return Value >> Count | Bits((Value & (bit(Count) - 1)) != 0);
}

namespace {
/// Where the fields of a type's encoding lie.
struct Layout {
  explicit Layout(FloatType Type)
      : Traits(traits(Type)),
        // The x87 stores the leading bit.
        Fraction(Traits.Precision - (Type != FloatType::F80)),
        Sign(8 * Traits.Bytes - 1), AllOnes((1 << (Sign - Fraction)) - 1) {}

  FloatTraits Traits;
  int Fraction;
  int Sign;
  int AllOnes;
};
} // namespace

Real::Real(double Value)
    : Real(decode(FloatType::F64, std::bit_cast<uint64_t>(Value))) {}

Real Real::fromInteger(bool Negative, Bits Integer, int Exponent) {
  if (!Integer)
    return {Zero, Negative};
  Real Value(Number, Negative);
  int Top = highestBit(Integer);
  Value.Significand = Top <= TopBit ? Integer << (TopBit - Top)
                                    : shiftSticky(Integer, Top - TopBit);
  Value.Exponent = Exponent + Top;
  return Value;
}

Real Real::decode(FloatType Type, Bits Encoding) {
  Layout Fields(Type);
  bool Negative = (Encoding >> Fields.Sign & 1) != 0;
  int Biased = int(Encoding >> Fields.Fraction) & Fields.AllOnes;
  Bits Leading = bit(precision(Type) - 1);
  Bits Fraction = Encoding & (Leading - 1);
  // E4M3 has no infinity, and spends only one fraction on NaN.
  if (Biased == Fields.AllOnes &&
      (Type != FloatType::E4M3 || Fraction == Leading - 1))
    return {Fraction ? NaN : Infinity, Negative};
  return fromInteger(Negative, Biased ? Leading | Fraction : Fraction,
                     Fields.Traits.tiniestExponent() + std::max(Biased - 1, 0));
}

Bits Real::encode(FloatType Type) const {
  Layout Fields(Type);
  Real Value = rounded(Type);
  Bits Leading = bit(precision(Type) - 1);
  int Biased = 0;
  Bits Digits = 0;
  if (Value.Class == Number) {
    int Scale = std::max(Value.Exponent, Fields.Traits.MinExponent);
    Digits = Value.Significand >>
             (TopBit - precision(Type) + 1 + Scale - Value.Exponent);
    Biased = Digits < Leading ? 0 : Scale - Fields.Traits.MinExponent + 1;
  } else if (Value.Class != Zero) {
    Biased = Fields.AllOnes;
    Digits = Value.isNaN() ? 2 * Leading - 1 : Leading;
  }
  return Bits(Value.Negative && !Value.isNaN()) << Fields.Sign |
         Bits(Biased) << Fields.Fraction |
         (Digits & (bit(Fields.Fraction) - 1));
}

double Real::toDouble() const {
  return std::bit_cast<double>(uint64_t(encode(FloatType::F64)));
}

std::string Real::toString(FloatType Type) const {
  double Value = toDouble();
  if (Type == FloatType::F32 && rounded(Type) == *this)
    return fmt::format("{}", float(Value));
  if (Type <= FloatType::F64 || Real(Value) == *this)
    return fmt::format("{}", Value);
  double Rest = (*this - Real(Value)).toDouble();
  return fmt::format("{} {} {}", Value, Rest < 0 ? '-' : '+', std::abs(Rest));
}

Real Real::operator-() const {
  Real Value = *this;
  Value.Negative = !Negative;
  return Value;
}

Real Real::scaled(int Shift) const {
  Real Value = *this;
  if (Class == Number)
    Value.Exponent += Shift;
  return Value;
}

Real Real::quantized(int Quantum, Direction Mode) const {
  int Dropped = Quantum - (Exponent - TopBit);
  if (Class != Number || Dropped <= 0)
    return *this;
  Dropped = std::min(Dropped, 127);
  Bits Kept = Significand >> Dropped;
  Bits Rest = Significand & (bit(Dropped) - 1);
  if (!Rest)
    return *this;
  Bits Half = bit(Dropped - 1);
  bool Away = false;
  switch (Mode) {
  case Direction::NearestEven:
    Away = Rest + (Kept & 1) > Half;
    break;
  case Direction::NearestAway:
    Away = Rest >= Half;
    break;
  case Direction::TowardZero:
    break;
  case Direction::Upward:
    Away = !Negative;
    break;
  case Direction::Downward:
    Away = Negative;
    break;
  }
  return fromInteger(Negative, Kept + Away, Quantum);
}

static Real largestFinite(FloatType Type) {
  Bits Digits = bit(precision(Type)) - (Type == FloatType::E4M3 ? 2 : 1);
  return Real::fromInteger(false, Digits,
                           traits(Type).MaxExponent - precision(Type) + 1);
}

Real Real::overflowed(Rounding How) const {
  if (How.Mode == Direction::TowardZero ||
      How.Mode == (Negative ? Direction::Upward : Direction::Downward))
    return Negative ? -largestFinite(How.To) : largestFinite(How.To);
  return {How.To == FloatType::E4M3 ? NaN : Infinity, Negative};
}

Real Real::rounded(Rounding How) const {
  if (Class == Infinity && How.To == FloatType::E4M3)
    return {NaN, false};
  if (Class != Number || How.isExact())
    return *this;
  const FloatTraits &Traits = traits(How.To);
  // As on x86, a flush looks at the result rounded to the full precision.
  int Scale = How.Flush ? Exponent : std::max(Exponent, Traits.MinExponent);
  Real Value = quantized(Scale - Traits.Precision + 1, How.Mode);
  if (How.Flush && Value.Exponent < Traits.MinExponent)
    return {Zero, Negative};
  if (Value.Exponent >= Traits.MaxExponent &&
      largestFinite(How.To) < Value.abs())
    return overflowed(How);
  return Value;
}

Real Real::add(const Real &A, const Real &B, Direction Mode) {
  bool Opposed = A.Negative != B.Negative;
  bool Downward = Mode == Direction::Downward;
  if (A.Class != Number || B.Class != Number) {
    if (A.Class == B.Class && Opposed)
      return A.isZero() ? Real(Zero, Downward) : Real(NaN, false);
    return A.Class >= B.Class ? A : B;
  }
  bool Swap = std::pair(A.Exponent, A.Significand) <
              std::pair(B.Exponent, B.Significand);
  const Real &Large = Swap ? B : A;
  const Real &Small = Swap ? A : B;
  // One guard bit keeps the sticky bit clear of Large's last digit.
  Bits First = Large.Significand << 1;
  Bits Second =
      shiftSticky(Small.Significand << 1, Large.Exponent - Small.Exponent);
  Bits Total = Opposed ? First - Second : First + Second;
  return fromInteger(Total ? Large.Negative : Downward, Total,
                     Large.Exponent - TopBit - 1);
}

Real operator*(const Real &A, const Real &B) {
  bool Negative = A.Negative != B.Negative;
  if (A.Class != Real::Number || B.Class != Real::Number) {
    if (A.isFinite() && B.isFinite())
      return {Real::Zero, Negative};
    bool Invalid = A.isNaN() || B.isNaN() || A.isZero() || B.isZero();
    return {Invalid ? Real::NaN : Real::Infinity, Negative};
  }
  Bits AHigh = A.Significand >> 64;
  Bits BHigh = B.Significand >> 64;
  Bits ALow = uint64_t(A.Significand);
  Bits BLow = uint64_t(B.Significand);
  Bits Low = ALow * BLow;
  Bits Middle = AHigh * BLow + ALow * BHigh + (Low >> 64);
  Bits High = AHigh * BHigh + (Middle >> 64);
  Bits Top = High << 4 | uint64_t(Middle) >> 60;
  bool Lost = uint64_t(Middle) << 4 || uint64_t(Low);
  return Real::fromInteger(Negative, Top | Bits(Lost),
                           A.Exponent + B.Exponent - 2 * Real::TopBit + 124);
}

Real operator/(const Real &A, const Real &B) {
  bool Negative = A.Negative != B.Negative;
  if (A.Class != Real::Number || B.Class != Real::Number) {
    if (A.isNaN() || B.isNaN() || A.Class == B.Class)
      return {Real::NaN, false};
    return {A.Class < B.Class ? Real::Zero : Real::Infinity, Negative};
  }
  Bits Rest = A.Significand;
  Bits Quotient = 0;
  for (int Digit = 0; Digit <= Real::TopBit + 1; ++Digit) {
    bool Fits = Rest >= B.Significand;
    Quotient = Quotient << 1 | Bits(Fits);
    Rest = (Fits ? Rest - B.Significand : Rest) << 1;
  }
  return Real::fromInteger(Negative, Quotient | Bits(Rest != 0),
                           A.Exponent - B.Exponent - Real::TopBit - 1);
}

Real Real::sqrt() const {
  if (Negative && !isZero())
    return {NaN, false};
  if (Class != Number)
    return *this;
  // Digit by digit, two bits of the radicand for each bit of the root.
  constexpr int Digits = 122;
  int Odd = Exponent & 1;
  Bits Radicand = Significand << (1 + Odd);
  Bits Root = 0;
  Bits Rest = 0;
  for (int Digit = 0; Digit < Digits; ++Digit) {
    Rest = Rest << 2 | Radicand >> 126;
    Radicand <<= 2;
    Bits Trial = Root << 2 | 1;
    bool Fits = Rest >= Trial;
    Rest -= Fits ? Trial : 0;
    Root = Root << 1 | Bits(Fits);
  }
  return fromInteger(false, Root | Bits(Rest != 0),
                     (Exponent - Odd) / 2 - Digits + 1);
}

bool operator==(const Real &A, const Real &B) {
  if (A.Class != B.Class || A.isZero() || A.isNaN())
    return A.Class == B.Class;
  return A.Negative == B.Negative && A.Exponent == B.Exponent &&
         A.Significand == B.Significand;
}

bool operator<(const Real &A, const Real &B) {
  Real Difference = A - B;
  return Difference.Negative && !Difference.isZero() && !Difference.isNaN();
}

} // namespace fprev
