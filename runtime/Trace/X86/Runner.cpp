#include "Trace/X86/Runner.h"

#include "Trace/X86/System.h"

#include <algorithm>
#include <cstring>
#include <tuple>
#include <utility>

namespace fprev::trace::x86 {

/// Pages are only used as they are written. This holds two million copies.
static constexpr size_t CodeSpaceBytes = size_t(64) << 20;

CodeSpace::CodeSpace() {
  if (Registers::canRun())
    Start = static_cast<uint8_t *>(mapPages(CodeSpaceBytes, true));
}

CodeSpace::~CodeSpace() {
  if (Start)
    unmapPages(Start, CodeSpaceBytes);
}

const void *CodeSpace::add(std::span<const uint8_t> Code) {
  // jmp [rip], and then the address that it reads.
  constexpr std::array<uint8_t, 6> JumpBack = {0xff, 0x25, 0, 0, 0, 0};
  constexpr size_t EntryBytes = 32;
  static_assert(ZYDIS_MAX_INSTRUCTION_LENGTH + JumpBack.size() + 8 <=
                EntryBytes);
  if (!Start || Used == CodeSpaceBytes)
    return nullptr;
  uint8_t *Entry = Start + Used;
  Used += EntryBytes;
  uint8_t *End =
      std::ranges::copy(JumpBack, std::ranges::copy(Code, Entry).out).out;
  const void *Back = Registers::returnAddress();
  std::memcpy(End, static_cast<const void *>(&Back), sizeof(Back));
  return Entry;
}

/// A register that \p Code does not use, nor the one eight above it. A prefix
/// may have the bit that makes an operand name that one.
static uint8_t findSpareBase(const Instruction &Code) {
  for (uint8_t Number : {Rsi, Rdi, Rbx, Rbp})
    if (std::ranges::none_of(Code.operands(), [&](const Operand &Each) {
          return Each.Where == Operand::General && Each.Number % 8 == Number;
        }))
      return Number;
  return Operand::NoRegister;
}

static void makeCopy(const Instruction &Code, CodeSpace &Space) {
  ZydisDecodedInstruction Details;
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> Operands;
  Code.decode(Details, Operands.data());
  auto Bytes = Code.Code;
  if (const auto &ModRm = Details.raw.modrm;
      Details.attributes & ZYDIS_ATTRIB_HAS_MODRM && ModRm.mod == 0 &&
      ModRm.rm == 5) {
    Code.StandInBase = findSpareBase(Code);
    if (Code.StandInBase == Operand::NoRegister)
      return;
    constexpr uint8_t BasePlusFourBytes = 0b1000'0000;
    Bytes[ModRm.offset] = BasePlusFourBytes | ModRm.reg << 3 | Code.StandInBase;
  }
  Code.Copy = Space.add(std::span(Bytes).first(Code.Length));
}

static bool runCopy(const Instruction &Code, Registers &Cpu, CodeSpace &Space) {
  if (!Code.Copy)
    makeCopy(Code, Space);
  if (!Code.Copy)
    return false;
  Cpu.next() += Code.Length;
  if (Code.StandInBase == Operand::NoRegister) {
    Cpu.run(Code.Copy, Code.UsesFloatState);
    return true;
  }
  uint64_t &Low = Cpu.general(Code.StandInBase);
  uint64_t &High = Cpu.general(Code.StandInBase + 8);
  std::pair Saved(std::exchange(Low, Cpu.next()),
                  std::exchange(High, Cpu.next()));
  Cpu.run(Code.Copy, Code.UsesFloatState);
  std::tie(Low, High) = Saved;
  return true;
}

static uint64_t wordAt(uint64_t Address) {
  uint64_t Word = 0;
  std::memcpy(&Word, memoryAt(Address), sizeof(Word));
  return Word;
}

static uint64_t targetOf(const Instruction &Jump, const Registers &Cpu) {
  const Operand &Target = Jump.operands()[0];
  return Target.Where == Operand::Immediate
             ? Jump.Address + Jump.Length + Target.Value
         : Target.Where == Operand::General
             ? Cpu.general(Target.Number)
             : wordAt(Jump.addressOf(Target, Cpu));
}

bool runWithoutTrap(const Instruction &Code, Registers &Cpu, CodeSpace &Space) {
  uint64_t After = Code.Address + Code.Length;
  uint64_t &Stack = Cpu.general(Rsp);
  switch (Code.Runs) {
  case Flow::Plain:
    return runCopy(Code, Cpu, Space);
  case Flow::Jump:
    Cpu.next() = targetOf(Code, Cpu);
    return true;
  case Flow::ConditionalJump:
    Cpu.next() = Code.isConditionMet(Cpu.flags()) ? targetOf(Code, Cpu) : After;
    return true;
  case Flow::Call:
    Cpu.next() = targetOf(Code, Cpu);
    Stack -= sizeof(After);
    std::memcpy(memoryAt(Stack), &After, sizeof(After));
    return true;
  case Flow::Return:
    Cpu.next() = wordAt(Stack);
    Stack += sizeof(After);
    return true;
  case Flow::SystemCall:
  case Flow::InPlace:
    break;
  }
  return false;
}

} // namespace fprev::trace::x86
