#include "Gpu/Simulator/Scalar.h"

#include <bit>

namespace fprev::gpu {

uint64_t moveBytes(Op Operation, const Instruction &Inst, const Values &In) {
  uint64_t Result = 0;
  switch (Operation) {
  case Op::Pack:
    for (size_t I = 0, Width = 8 * size_t(Inst.To.size()) / Inst.In.size();
         I < Inst.In.size(); ++I)
      Result |= (In[I] & lowBits(Width)) << I * Width;
    break;
  case Op::Extract:
    Result = In[0] >> 8 * Inst.Target;
    break;
  case Op::Select:
    Result = In[2] & 1 ? In[0] : In[1];
    break;
  case Op::Permute:
    for (unsigned I = 0; I < 4; ++I) {
      unsigned Choice = In[2] >> 4 * I;
      auto Byte = uint8_t(In[Choice / 4 % 2] >> Choice % 4 * 8);
      Result |= uint64_t(Choice & 8 ? (Byte >> 7) * 0xff : Byte) << 8 * I;
    }
    break;
  default:
    Result = In[0];
  }
  return Result & lowBits(8 * Inst.To.size());
}

uint64_t comparisonResult(const Instruction &Inst, Outcome Relation,
                          uint64_t Predicate) {
  bool Holds = Inst.Holds & Relation;
  bool Other = (Predicate & 1) != Inst.NegatesPredicate;
  Holds = Inst.Inner == Op::And   ? Holds && Other
          : Inst.Inner == Op::Or  ? Holds || Other
          : Inst.Inner == Op::Xor ? Holds != Other
                                  : Holds;
  if (!Holds || Inst.To.Kind == Type::Predicate)
    return Holds;
  return Inst.To.Kind == Type::Float ? uint64_t(Real(1).encode(Inst.To.Format))
                                     : ~0ULL;
}

static uint64_t multiply(const Instruction &Inst, uint64_t A, uint64_t B) {
  if (Inst.How != Form::High)
    return A * B;
  auto Widen = [&](uint64_t Value) {
    return Inst.From.Kind == Type::Signed ? Bits(int64_t(Value)) : Value;
  };
  return uint64_t(Widen(A) * Widen(B) >> 8 * Inst.From.Bytes);
}

static uint64_t divide(Op Operation, bool IsSigned, uint64_t A, uint64_t B) {
  // PTX leaves a division by zero to the machine.
  uint64_t Quotient = !B           ? ~0ULL
                      : !IsSigned  ? A / B
                      : B == ~0ULL ? -A
                                   : int64_t(A) / int64_t(B);
  return Operation == Op::Divide ? Quotient : A - Quotient * B;
}

static uint64_t lookUp(const Values &In) {
  uint64_t Result = 0;
  for (unsigned Case = 0; Case < 8; ++Case)
    if (In[3] >> Case & 1)
      Result |= (Case & 4 ? In[0] : ~In[0]) & (Case & 2 ? In[1] : ~In[1]) &
                (Case & 1 ? In[2] : ~In[2]);
  return Result;
}

static uint64_t shiftRight(uint64_t Value, uint32_t By, bool IsSigned) {
  return IsSigned  ? int64_t(Value) >> std::min(By, 63U)
         : By > 63 ? 0
                   : Value >> By;
}

/// The operations on the bits of \p A, which has been widened.
static uint64_t computeBits(Op Operation, const Instruction &Inst, uint64_t A,
                            const Values &In) {
  unsigned Width = 8 * Inst.From.Bytes;
  bool IsSigned = Inst.From.Kind == Type::Signed;
  uint64_t Result = 0;
  switch (Operation) {
  case Op::FunnelLeft:
  case Op::FunnelRight: {
    unsigned By =
        Inst.How == Form::Clamp ? std::min(uint32_t(In[2]), 32U) : In[2] % 32;
    return (In[1] << 32 | A) >> (Operation == Op::FunnelLeft ? 32 - By : By);
  }
  case Op::ExtractField: {
    unsigned Length = uint8_t(In[2]);
    Result = shiftRight(A, uint8_t(In[1]), IsSigned) & lowBits(Length);
    bool IsNegative =
        IsSigned && Length && Result >> std::min(Length - 1, 63U) & 1;
    return IsNegative ? Result | ~lowBits(Length) : Result;
  }
  case Op::InsertField: {
    unsigned Start = uint8_t(In[2]);
    uint64_t Field = Start < 64 ? lowBits(uint8_t(In[3])) << Start : 0;
    return (In[1] & ~Field) | (A << Start % 64 & Field);
  }
  case Op::FindBit:
    Result = std::bit_width(IsSigned && int64_t(A) < 0 ? ~A : A);
    return Result && Inst.How == Form::ShiftAmount ? Width - Result
                                                   : Result - 1;
  case Op::ReverseBits:
    for (unsigned Bit = 0; Bit < Width; ++Bit)
      Result = Result << 1 | (A >> Bit & 1);
    return Result;
  case Op::LeadingZeros:
    return Width - std::bit_width(A);
  case Op::CountBits:
    return std::popcount(A);
  default:
    return lookUp(In);
  }
}

uint64_t computeInteger(Op Operation, const Instruction &Inst,
                        const Values &In) {
  uint64_t A = extend(In[0], Inst.From);
  uint64_t B = extend(In[1], Inst.From);
  bool IsSigned = Inst.From.Kind == Type::Signed;
  bool IsLess = IsSigned ? int64_t(A) < int64_t(B) : A < B;
  switch (Operation) {
  case Op::Add:
    return A + B;
  case Op::Subtract:
    return A - B;
  case Op::Multiply:
    return multiply(Inst, A, B);
  case Op::MultiplyAdd:
    return multiply(Inst, A, B) + In[2];
  case Op::Divide:
  case Op::Remainder:
    return divide(Operation, IsSigned, A, B);
  case Op::Negate:
    return -A;
  case Op::Absolute:
    return int64_t(A) < 0 ? -A : A;
  case Op::Minimum:
    return IsLess ? A : B;
  case Op::Maximum:
    return IsLess ? B : A;
  case Op::Convert:
    return extend(A, Inst.To);
  case Op::Compare:
    return comparisonResult(Inst,
                            IsLess   ? Less
                            : A == B ? Equal
                                     : Greater,
                            In[2]);
  case Op::And:
    return A & B;
  case Op::Or:
    return A | B;
  case Op::Xor:
    return A ^ B;
  case Op::Not:
    return ~A;
  case Op::ShiftLeft:
    return uint32_t(In[1]) > 63 ? 0 : A << uint32_t(In[1]);
  case Op::ShiftRight:
    return shiftRight(A, In[1], IsSigned);
  case Op::Increment:
    return IsLess ? A + 1 : 0;
  case Op::Decrement:
    return A == 0 || A > B ? B : A - 1;
  case Op::IsWithin:
    return A >> 56 == B >> 56;
  default:
    return computeBits(Operation, Inst, A, In);
  }
}

} // namespace fprev::gpu
