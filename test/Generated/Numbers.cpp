#include "Numbers.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstring>

namespace generated {

/// The exponent of the last digit that \p In keeps of \p Value.
static int lastDigit(Type In, double Value) {
  return std::max(std::ilogb(Value), 1 - Layouts[In].MaxExponent) -
         (Layouts[In].Digits - 1);
}

Number convert(Type To, Number Value) {
  if (To >= F32)
    return To == F32 ? float(Value) : To == F64 ? double(Value) : Value;
  double Overflow = To == F16 ? 0x1p16 : 0x1p128;
  if (Value != 0 && std::fabs(Value) < Overflow) {
    // A sum with this has its last digit just where To has.
    Number Shifter = std::ldexp(1.5, lastDigit(To, double(Value)) + 63);
    Value = (Value + Shifter) - Shifter;
  }
  return std::fabs(Value) >= Overflow ? Value * INFINITY : Value;
}

template <typename T> static T computeAs(Operation Op, T A, T B, T C) {
  switch (Op) {
  case Operation::Add:
    return A + B;
  case Operation::Multiply:
    return A * B;
  case Operation::Divide:
    return A / B;
  case Operation::SquareRoot:
    return std::sqrt(A);
  default:
    return std::fma(A, B, C);
  }
}

Number compute(Type In, Operation Op, Number A, Number B, Number C) {
  if (In == F32)
    return computeAs<float>(Op, A, B, C);
  if (In == F64)
    return computeAs<double>(Op, A, B, C);
  if (In == F80)
    return computeAs<Number>(Op, A, B, C);
  // A double has over twice the digits, so rounding twice does no harm.
  return convert(In, computeAs<double>(Op, convert(In, A), convert(In, B), 0));
}

constexpr unsigned HalfSign = 0x8000, HalfInfinity = 0x7c00;

Encoding encode(Type As, Number Value) {
  if (As == F64)
    return std::bit_cast<uint64_t>(double(Value));
  if (As == F32 || As == BF16)
    return std::bit_cast<uint32_t>(float(Value)) >> (As == BF16 ? 16 : 0);
  if (As == F80) {
    Encoding Bits = 0;
    std::memcpy(&Bits, &Value, Layouts[F80].Bytes);
    return Bits;
  }
  unsigned Sign = std::signbit(Value) ? HalfSign : 0;
  if (!std::isfinite(Value))
    return Sign | HalfInfinity | (std::isnan(Value) ? 0x200 : 0);
  // Scaled by 2^(15 - 127), a half has a float's exponent field.
  return Sign |
         std::bit_cast<uint32_t>(float(std::fabs(Value) * 0x1p-112)) >> 13;
}

Number decode(Type As, Encoding Bits) {
  if (As == F64)
    return std::bit_cast<double>(uint64_t(Bits));
  if (As == F32 || As == BF16)
    return std::bit_cast<float>(uint32_t(Bits) << (As == BF16 ? 16 : 0));
  if (As == F80) {
    Number Value = 0;
    std::memcpy(&Value, &Bits, Layouts[F80].Bytes);
    return Value;
  }
  uint32_t Magnitude = uint32_t(Bits) & (HalfSign - 1);
  double Value = Magnitude > HalfInfinity ? NAN
                 : Magnitude == HalfInfinity
                     ? INFINITY
                     : std::bit_cast<float>(Magnitude << 13) * 0x1p112;
  return Bits & HalfSign ? -Value : Value;
}

std::string spell(Number Value) {
  char Text[48];
  if (isSameValue(double(Value), Value))
    std::snprintf(Text, sizeof(Text), "%a", double(Value));
  else
    std::snprintf(Text, sizeof(Text), "%La", Value);
  return Text;
}

} // namespace generated
