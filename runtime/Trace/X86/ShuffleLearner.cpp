#include "Trace/X86/ShuffleLearner.h"

#include "Support/Random.h"

#include <cassert>
#include <cstring>
#include <numeric>

namespace fprev::trace::x86 {

/// The bytes of this many operands can be numbered in one byte.
static constexpr size_t MostDataOperands = 3;
static constexpr uint8_t RenamedMask = 7;

/// The register that stands for operand \p Index. An implied one is xmm0.
static uint8_t renamed(const Instruction &Code, size_t Index) {
  return Index < Code.Visible ? Index + 1 : 0;
}

static Slot renamedSlot(const Instruction &Code, size_t Index) {
  assert(Code.List[Index].Where < Operand::X87 && "no shuffle uses the x87");
  // Among general registers, number 4 would be the stack pointer.
  assert(Index < 3 || Code.List[Index].Where == Operand::Vector);
  return FirstSlots[Code.List[Index].Where] + renamed(Code, Index);
}

static const void *makeRenamedCopy(const Instruction &Code, CodeSpace &Space) {
  ZydisDecodedInstruction Details;
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> Operands;
  ZydisEncoderRequest Request;
  if (!Code.decode(Details, Operands.data()) ||
      ZYAN_FAILED(ZydisEncoderDecodedInstructionToEncoderRequest(
          &Details, Operands.data(), Details.operand_count_visible, &Request)))
    return nullptr;
  Request.prefixes = 0;
  Request.address_size_hint = ZYDIS_ADDRESS_SIZE_HINT_NONE;
  for (size_t Place = 0, Index = 0; Place < Request.operand_count; ++Place) {
    ZydisEncoderOperand &Each = Request.operands[Place];
    if (Each.type == ZYDIS_OPERAND_TYPE_MEMORY) {
      Each.mem = {.base = ZYDIS_REGISTER_RSI, .size = Each.mem.size};
      ++Index;
    } else if (Operands[Place].encoding == ZYDIS_OPERAND_ENCODING_MASK) {
      Each.reg.value = ZydisRegisterEncode(ZYDIS_REGCLASS_MASK,
                                           Code.MaskRegister ? RenamedMask : 0);
    } else if (Each.type == ZYDIS_OPERAND_TYPE_REGISTER) {
      Each.reg.value = ZydisRegisterEncode(
          ZydisRegisterGetClass(Each.reg.value), renamed(Code, Index++));
    }
  }
  std::array<uint8_t, ZYDIS_MAX_INSTRUCTION_LENGTH> Bytes;
  ZyanUSize Length = Bytes.size();
  if (ZYAN_FAILED(
          ZydisEncoderEncodeInstruction(&Request, Bytes.data(), &Length)))
    return nullptr;
  return Space.add(std::span(Bytes).first(Length));
}

std::optional<ByteMap> ShuffleLearner::learn(const Execution &Run) {
  const Instruction &Code = *Run.Code;
  if (!Code.RenamedCopy)
    Code.RenamedCopy = makeRenamedCopy(Code, Space);
  if (!Code.RenamedCopy)
    return std::nullopt;

  size_t DataOperands = 0;
  for (size_t Index = 0; Index < Code.Count; ++Index) {
    ByteMap Bytes = Run.Before[Index].Bytes;
    if (int(Index) != Code.Means.Selector) {
      assert(DataOperands < MostDataOperands && "no shuffle has more");
      std::iota(Bytes.begin(), Bytes.end(), 1 + WidestValue * DataOperands++);
    }
    if (Code.List[Index].isRegister())
      Scratch.write(renamedSlot(Code, Index), Bytes.data());
    else
      Memory = Bytes;
  }
  if (Code.MaskRegister)
    Scratch.write(FirstMask + RenamedMask,
                  reinterpret_cast<const uint8_t *>(&Run.Mask));
  Scratch.general(Rsi) = uint64_t(Memory.data());
  Scratch.run(Code.RenamedCopy, /*UsesFloatState=*/true);

  ByteMap Map = Memory;
  if (Code.List[0].isRegister())
    Scratch.read(renamedSlot(Code, 0), Map.data());
  // MMX sets the bytes above its eight.
  if (Code.List[0].Where == Operand::Mmx)
    std::fill(Map.begin() + 8, Map.end(), 0);
  if (Code.Means.Selector < 0 && !Code.MaskRegister)
    Code.FixedMap = Map;
  return Map;
}

bool ShuffleLearner::follow(Execution &Run, Numbers &Values) {
  const Instruction &Code = *Run.Code;
  std::optional<ByteMap> Map = Code.FixedMap ? Code.FixedMap : learn(Run);
  if (!Map)
    return false;
  int Selector = Code.Means.Selector;
  Contents &Result = Run.After[0];
  for (size_t Byte = 0; Byte < WidestValue; ++Byte) {
    int From = (*Map)[Byte] - 1;
    int Index = From / int(WidestValue);
    Index += Selector >= 0 && Index >= Selector;
    // Where the result takes the selector's place, what it keeps has no number.
    if (Selector == 0 && !Run.isActive(Byte / Code.Means.ToBytes))
      Result.Labels[Byte] = From < 0 ? 0 : Run.Before[0].Labels[Byte];
    else
      Result.Labels[Byte] =
          From < 0 ? 0 : Run.Before[Index].Labels[From % WidestValue];
  }
  if (Selector < 0 || !Run.isFollowed(Selector))
    return true;
  Values.decide(&Code, hashBytes(*Map));
  // A register may be a table, as for the 8-bit types.
  size_t Bytes = Code.Means.ToBytes;
  for (size_t Offset = 0; Bytes && Offset < Code.VectorBytes; Offset += Bytes) {
    Numbers::Mixture Index;
    Values.mix(Index, Run.Before[Selector].labels(Offset, Bytes));
    if (Run.isActive(Offset / Bytes))
      labelAsLookedUp(std::span(Result.Labels).subspan(Offset, Bytes),
                      Values.lose(Index, &Code));
  }
  return true;
}

} // namespace fprev::trace::x86
