#ifndef FPREV_TRACE_X86_EXECUTION_H
#define FPREV_TRACE_X86_EXECUTION_H

#include "Trace/X86/Instruction.h"
#include "Trace/X86/Numbers.h"

#include <algorithm>

namespace fprev::trace::x86 {

/// One run of an instruction that touches a followed value. What it means is
/// written as functions that give After its labels.
struct Execution {
  const Instruction *Code = nullptr;
  /// For each operand. A register is there whole.
  std::array<Contents, ZYDIS_MAX_OPERAND_COUNT> Before;
  /// For each that is written: its real bytes, and at first only the labels of
  /// what lies beyond the operand.
  std::array<Contents, ZYDIS_MAX_OPERAND_COUNT> After;
  /// A bit for each lane that is computed.
  uint64_t Mask = 0;
  uint32_t Mxcsr = 0;
  uint16_t X87Control = 0;
  uint16_t X87StatusAfter = 0;
  uint64_t FlagsAfter = 0;

  bool isActive(size_t Lane) const { return Mask >> Lane & 1; }
  /// Whether operand \p Index is read, and has a label in the part that is.
  bool isFollowed(size_t Index) const {
    const Operand &Source = Code->List[Index];
    return Source.IsRead && Before[Index].isFollowed(0, Source.Bytes);
  }
  const Contents &input(size_t Index) const {
    return Before[Code->input(Index)];
  }
  /// Of a lane of the inputs, and of the result.
  size_t fromBytes() const {
    return Code->Means.FromBytes ? Code->Means.FromBytes
                                 : Code->List[Code->input(0)].Bytes;
  }
  size_t toBytes() const {
    return Code->Means.ToBytes ? Code->Means.ToBytes : Code->List[0].Bytes;
  }

  /// Calls \p Follow with the number of each lane that is computed, and labels
  /// the other lanes of the result.
  template <typename Fn> void forEachLane(Fn Follow) {
    const Meaning &Means = Code->Means;
    bool Joins = Means.JoinsInputs || Means.Does == Kind::Pack;
    size_t Lanes = Means.IsScalar || !Means.ToBytes
                       ? 1
                       : Code->VectorBytes * (1 + Joins) /
                             std::max(fromBytes(), toBytes());
    // vaddss a, b, c takes the other lanes from b. An FMA keeps its own, or
    // with a fourth operand has none.
    if (Means.IsScalar && Code->List[0].Where == Operand::Vector &&
        Code->Visible < 4)
      After[0].copyLabels(0, Before[!Code->IsLegacy && Means.Inputs < 3], 0,
                          16);
    for (size_t Lane = 0; Lane < Lanes; ++Lane) {
      size_t Offset = Lane * toBytes();
      std::fill_n(&After[0].Labels[Offset], toBytes(), 0);
      if (isActive(Lane))
        Follow(Lane);
      else if (!Code->Zeroes)
        After[0].copyLabels(Offset, Before[0], Offset, toBytes());
    }
  }
};

/// What a table holds at a followed index comes from that index.
inline void labelAsLookedUp(std::span<Label> Loaded, Label FromIndex) {
  std::ranges::replace(Loaded, Label(0), FromIndex);
}

// In FloatOperations.cpp.
void followArithmetic(Execution &Run, Numbers &Values);
void followHorizontal(Execution &Run, Numbers &Values);
void followDotProduct(Execution &Run, Numbers &Values);
void followBfloatDotProduct(Execution &Run, Numbers &Values);
void followExtremum(Execution &Run, Numbers &Values);
void followX87(Execution &Run, Numbers &Values);

// In IntegerOperations.cpp.
void followBitwise(Execution &Run, Numbers &Values);
void followShift(Execution &Run, Numbers &Values);
void followPack(Execution &Run, Numbers &Values);
/// Also for Kind::Opaque and Kind::Unknown, whose results have no origin.
void followInteger(Execution &Run, Numbers &Values);

} // namespace fprev::trace::x86

#endif // FPREV_TRACE_X86_EXECUTION_H
