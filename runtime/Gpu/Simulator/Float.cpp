#include "Gpu/Simulator/Scalar.h"

#include <bit>
#include <cmath>

namespace fprev::gpu {

static Real read(const Instruction &Step, uint64_t Encoding) {
  FloatType Format = Step.From.Format;
  Real Value = Real::decode(Format, Encoding & lowBits(8 * Step.From.Bytes));
  // In a conversion, .ftz is about its f32 side.
  bool Flushes =
      Step.Flushes && (Step.What != Op::Convert || Format == FloatType::F32);
  return Flushes ? Value.rounded({Format, Step.Mode, true}) : Value;
}

static uint64_t write(const Instruction &Step, Real Value) {
  FloatType Format = Step.To.Format;
  uint64_t SignBit = 1ULL << (8 * Step.To.Bytes - 1);
  if (Value.isNaN())
    return Step.Saturates ? 0 : SignBit - 1;
  if ((Step.Saturates || Step.Rectifies) && Value.isNegative())
    return 0;
  if (Step.Saturates && Real(1) < Value)
    Value = Real(1);
  bool Flushes =
      Step.Flushes && (Step.What != Op::Convert || Format == FloatType::F32);
  Real Rounded = Value.rounded({Format, Step.Mode, Flushes});
  if (Step.StaysFinite && !Rounded.isFinite())
    Rounded =
        Real::fromInteger(Value.isNegative(), 1, traits(Format).MaxExponent + 1)
            .rounded({Format, Direction::TowardZero});
  return uint64_t(Rounded.encode(storedAs(Format)));
}

/// Clamped to the range of \p To.
static uint64_t toInteger(const Real &Value, Type To) {
  bool IsSigned = To.Kind == Type::Signed;
  int Digits = 8 * To.Bytes - IsSigned;
  if (Value.isNaN() || Value.isZero() || (Value.isNegative() && !IsSigned))
    return 0;
  if (!Value.isFinite() || Value.exponent() >= Digits)
    return Value.isNegative() ? ~lowBits(Digits) : lowBits(Digits);
  auto Size =
      uint64_t(Value.significand() >> (Real::TopBit - Value.exponent()));
  return Value.isNegative() ? -Size : Size;
}

static uint64_t convert(const Instruction &Step, uint64_t From) {
  if (Step.From.Kind != Type::Float) {
    From = extend(From, Step.From);
    bool IsNegative = Step.From.Kind == Type::Signed && int64_t(From) < 0;
    return write(Step,
                 Real::fromInteger(IsNegative, IsNegative ? -From : From, 0));
  }
  Real Value = read(Step, From);
  if (Step.ToIntegral || Step.To.Kind != Type::Float)
    Value = Value.quantized(0, Step.Mode);
  return Step.To.Kind == Type::Float ? write(Step, Value)
                                     : toInteger(Value, Step.To);
}

/// -0 counts as less than +0.
static Real pick(bool Larger, const Real &A, const Real &B) {
  if (A.isNaN() || B.isNaN())
    return A.isNaN() ? B : A;
  return (A < B || (A == B && A.isNegative())) == Larger ? B : A;
}

static uint64_t computeElement(Op What, const Instruction &Step,
                               const Values &In) {
  if (What == Op::Convert)
    return convert(Step, In[0]);
  Real A = read(Step, In[0]);
  Real B = read(Step, In[1]);
  switch (What) {
  case Op::Add:
    return write(Step, Real::add(A, B, Step.Mode));
  case Op::Subtract:
    return write(Step, Real::add(A, -B, Step.Mode));
  case Op::Multiply:
    return write(Step, A * B);
  case Op::MultiplyAdd:
    return write(Step, Real::add(A * B, read(Step, In[2]), Step.Mode));
  case Op::Divide:
    return write(Step, A / B);
  case Op::Reciprocal:
    return write(Step, Real(1) / A);
  case Op::SquareRoot:
    return write(Step, A.sqrt());
  case Op::Negate:
    return write(Step, -A);
  case Op::Absolute:
    return write(Step, A.abs());
  case Op::CopySign:
    return write(Step, A.isNegative() ? -B.abs() : B.abs());
  case Op::Compare:
    return comparisonResult(Step,
                            A.isNaN() || B.isNaN() ? Unordered
                            : A < B                ? Less
                            : A == B               ? Equal
                                                   : Greater,
                            In[2]);
  default:
    return write(Step, pick(What == Op::Maximum, A, B));
  }
}

/// The host's own arithmetic, for what reductions do most.
template <typename T, typename Word>
static uint64_t computeNatively(Op What, const Instruction &Step,
                                const Values &In) {
  auto At = [&](size_t I) { return std::bit_cast<T>(Word(In[I])); };
  T Result = What == Op::Add        ? At(0) + At(1)
             : What == Op::Subtract ? At(0) - At(1)
             : What == Op::Multiply ? At(0) * At(1)
                                    : std::fma(At(0), At(1), At(2));
  return std::isnan(Result) ? computeElement(What, Step, In)
                            : std::bit_cast<Word>(Result);
}

uint64_t computeFloat(Op What, const Instruction &Step, const Values &In) {
  if (What <= Op::MultiplyAdd && Step.Mode == Direction::NearestEven &&
      !Step.Flushes && !Step.Saturates && Step.To.Count == 1 &&
      Step.To.Bytes >= 4)
    return Step.To.Bytes == 4
               ? computeNatively<float, uint32_t>(What, Step, In)
               : computeNatively<double, uint64_t>(What, Step, In);
  uint64_t Low = computeElement(
      What, Step, Step.From.Count < Step.To.Count ? Values{In[1]} : In);
  if (Step.To.Count == 1)
    return Low;
  Values Upper = In;
  for (uint64_t &Each : Upper)
    Each >>= Step.From.Count > 1 ? 8 * Step.From.Bytes : 0;
  return computeElement(What, Step, Upper) << 8 * Step.To.Bytes | Low;
}

} // namespace fprev::gpu
