#include "Gpu/Simulator/Scalar.h"

#include <bit>
#include <cmath>

namespace fprev::gpu {

static Real read(const Instruction &Inst, uint64_t Encoding) {
  FloatType Format = Inst.From.Format;
  Real Value = Real::decode(Format, Encoding & lowBits(8 * Inst.From.Bytes));
  // In a conversion, .ftz is about its f32 side.
  bool Flushes = Inst.Flushes &&
                 (Inst.Operation != Op::Convert || Format == FloatType::F32);
  return Flushes ? Value.rounded({Format, Inst.Mode, true}) : Value;
}

static uint64_t write(const Instruction &Inst, Real Value) {
  FloatType Format = Inst.To.Format;
  uint64_t SignBit = 1ULL << (8 * Inst.To.Bytes - 1);
  if (Value.isNaN())
    return Inst.Saturates ? 0 : SignBit - 1;
  if ((Inst.Saturates || Inst.Rectifies) && Value.isNegative())
    return 0;
  if (Inst.Saturates && Real(1) < Value)
    Value = Real(1);
  bool Flushes = Inst.Flushes &&
                 (Inst.Operation != Op::Convert || Format == FloatType::F32);
  Real Rounded = Value.rounded({Format, Inst.Mode, Flushes});
  if (Inst.StaysFinite && !Rounded.isFinite())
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

static uint64_t convert(const Instruction &Inst, uint64_t From) {
  if (Inst.From.Kind != Type::Float) {
    From = extend(From, Inst.From);
    bool IsNegative = Inst.From.Kind == Type::Signed && int64_t(From) < 0;
    return write(Inst,
                 Real::fromInteger(IsNegative, IsNegative ? -From : From, 0));
  }
  Real Value = read(Inst, From);
  if (Inst.ToIntegral || Inst.To.Kind != Type::Float)
    Value = Value.quantized(0, Inst.Mode);
  return Inst.To.Kind == Type::Float ? write(Inst, Value)
                                     : toInteger(Value, Inst.To);
}

/// -0 counts as less than +0.
static Real pick(bool Larger, const Real &A, const Real &B) {
  if (A.isNaN() || B.isNaN())
    return A.isNaN() ? B : A;
  return (A < B || (A == B && A.isNegative())) == Larger ? B : A;
}

static uint64_t computeElement(Op Operation, const Instruction &Inst,
                               const Values &In) {
  if (Operation == Op::Convert)
    return convert(Inst, In[0]);
  Real A = read(Inst, In[0]);
  Real B = read(Inst, In[1]);
  switch (Operation) {
  case Op::Add:
    return write(Inst, Real::add(A, B, Inst.Mode));
  case Op::Subtract:
    return write(Inst, Real::add(A, -B, Inst.Mode));
  case Op::Multiply:
    return write(Inst, A * B);
  case Op::MultiplyAdd:
    return write(Inst, Real::add(A * B, read(Inst, In[2]), Inst.Mode));
  case Op::Divide:
    return write(Inst, A / B);
  case Op::Reciprocal:
    return write(Inst, Real(1) / A);
  case Op::SquareRoot:
    return write(Inst, A.sqrt());
  case Op::Negate:
    return write(Inst, -A);
  case Op::Absolute:
    return write(Inst, A.abs());
  case Op::CopySign:
    return write(Inst, A.isNegative() ? -B.abs() : B.abs());
  case Op::Compare:
    return comparisonResult(Inst,
                            A.isNaN() || B.isNaN() ? Unordered
                            : A < B                ? Less
                            : A == B               ? Equal
                                                   : Greater,
                            In[2]);
  default:
    return write(Inst, pick(Operation == Op::Maximum, A, B));
  }
}

/// The host's own arithmetic, for what reductions do most.
template <typename T, typename Word>
static uint64_t computeNatively(Op Operation, const Instruction &Inst,
                                const Values &In) {
  auto At = [&](size_t I) { return std::bit_cast<T>(Word(In[I])); };
  T Result = Operation == Op::Add        ? At(0) + At(1)
             : Operation == Op::Subtract ? At(0) - At(1)
             : Operation == Op::Multiply ? At(0) * At(1)
                                         : std::fma(At(0), At(1), At(2));
  return std::isnan(Result) ? computeElement(Operation, Inst, In)
                            : std::bit_cast<Word>(Result);
}

uint64_t computeFloat(Op Operation, const Instruction &Inst, const Values &In) {
  if (Operation <= Op::MultiplyAdd && Inst.Mode == Direction::NearestEven &&
      !Inst.Flushes && !Inst.Saturates && Inst.To.Count == 1 &&
      Inst.To.Bytes >= 4)
    return Inst.To.Bytes == 4
               ? computeNatively<float, uint32_t>(Operation, Inst, In)
               : computeNatively<double, uint64_t>(Operation, Inst, In);
  uint64_t Low = computeElement(
      Operation, Inst, Inst.From.Count < Inst.To.Count ? Values{In[1]} : In);
  if (Inst.To.Count == 1)
    return Low;
  Values Upper = In;
  for (uint64_t &Each : Upper)
    Each >>= Inst.From.Count > 1 ? 8 * Inst.From.Bytes : 0;
  return computeElement(Operation, Inst, Upper) << 8 * Inst.To.Bytes | Low;
}

} // namespace fprev::gpu
