#ifndef FPREV_TRACE_X86_INSTRUCTION_H
#define FPREV_TRACE_X86_INSTRUCTION_H

#include "Trace/X86/Meaning.h"
#include "Trace/X86/Registers.h"

#include <Zydis/Zydis.h>
#include <optional>
#include <span>
#include <string>

namespace fprev::trace::x86 {

struct Operand {
  enum Place : uint8_t { General, Vector, Mask, Mmx, X87, Memory, Immediate };
  static constexpr uint8_t NoRegister = 0xff;

  Place Where = Immediate;
  /// Of a register. The x87's count from the top of its stack, as that is
  /// before the instruction.
  uint8_t Number = 0;
  /// It is ah, bh, ch or dh.
  bool IsHighByte = false;
  bool IsRead = false;
  bool IsWritten = false;
  /// That the instruction uses, from the lowest.
  uint8_t Bytes = 0;

  /// Memory is at Value + Base + Index * Scale, past the start of its segment.
  uint8_t Base = NoRegister;
  uint8_t Index = NoRegister;
  uint8_t Scale = 0;
  bool IsThreadLocal = false;
  uint64_t Value = 0;

  bool isRegister() const { return Where < Memory; }
};

/// The slot of register 0 for each Operand::Place, up to Mmx.
inline constexpr std::array FirstSlots = {FirstGeneral, FirstVector, FirstMask,
                                          FirstX87};

/// How an instruction can be run.
enum class Flow : uint8_t {
  /// It does the same at any address, but for an operand that counts from
  /// there.
  Plain,
  Jump,
  ConditionalJump,
  Call,
  Return,
  SystemCall,
  /// It has to run where it is, under the trap flag.
  InPlace,
};

/// For each byte of a shuffle's result, 0 for a zero, or else 1 + 64 * the
/// place among its data operands + the byte of that operand.
using ByteMap = std::array<uint8_t, WidestValue>;

/// A decoded instruction, with what it takes to follow values through it.
struct Instruction {
  /// Decodes the code at \p Address. What Zydis cannot decode gets no length.
  explicit Instruction(uint64_t Address);
  /// Whether that code is still there.
  bool isCurrent() const;
  /// Decodes it again, in full. Returns false if Zydis cannot.
  bool decode(ZydisDecodedInstruction &Details,
              ZydisDecodedOperand *Operands) const;

  std::string_view mnemonic() const;
  /// As in "addss xmm0, [rdi+0x04]".
  std::string text() const;

  std::span<const Operand> operands() const { return {List.data(), Count}; }
  /// The index among operands() of one that Means computes from.
  size_t input(size_t Index) const { return Visible - Means.Inputs + Index; }
  /// The address of \p Memory, which may wrap at 32 bits.
  uint64_t addressOf(const Operand &Memory, const Registers &Cpu) const;
  /// Whether a conditional jump or move takes place.
  bool isConditionMet(uint64_t Flags) const;

  uint64_t Address;
  std::array<uint8_t, ZYDIS_MAX_INSTRUCTION_LENGTH> Code = {};
  uint8_t Length = 0;
  ZydisMnemonic Mnemonic = ZYDIS_MNEMONIC_INVALID;
  Meaning Means;
  Flow Runs = Flow::InPlace;

  /// Those that hold values: first the visible ones, and then the implied. An
  /// AVX-512 mask is not among them, nor an immediate that selects a variant.
  std::array<Operand, ZYDIS_MAX_OPERAND_COUNT> List = {};
  uint8_t Count = 0;
  uint8_t Visible = 0;
  uint8_t Immediate = 0;
  /// Of its widest vector.
  uint8_t VectorBytes = 0;
  /// 0 for none. Lanes that it leaves out are kept, or else zeroed.
  uint8_t MaskRegister = 0;
  bool Zeroes = false;
  /// Its memory operand is one lane, which stands for all.
  bool Broadcasts = false;
  /// It is older than AVX, and keeps the part of a register that it does not
  /// name.
  bool IsLegacy = false;
  bool HasShortAddress = false;
  /// It uses a register that has no Slot, such as a tile.
  bool UsesOtherRegisters = false;
  bool UsesFloatState = false;
  /// In place of the one in MXCSR.
  std::optional<Direction> Rounds;
  /// Of a conditional jump or move, as a jump's opcode has it.
  uint8_t Condition = 0;
  uint32_t TestedFlags = 0;
  bool SetsFlags = false;

  // What the Runner and the ShuffleLearner have made for it.
  mutable const void *Copy = nullptr;
  mutable uint8_t StandInBase = Operand::NoRegister;
  mutable const void *RenamedCopy = nullptr;
  mutable std::optional<ByteMap> FixedMap;
};

/// As MXCSR, the x87 and an immediate number them.
inline constexpr std::array X86Directions = {
    Direction::NearestEven, Direction::Downward, Direction::Upward,
    Direction::TowardZero};

inline Direction directionIn(uint32_t Mxcsr) {
  return X86Directions[Mxcsr >> 13 & 3];
}

} // namespace fprev::trace::x86

#endif // FPREV_TRACE_X86_INSTRUCTION_H
