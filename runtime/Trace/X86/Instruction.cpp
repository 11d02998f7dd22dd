#include "Trace/X86/Instruction.h"

#include "Trace/X86/System.h"

#include <algorithm>
#include <cassert>
#include <cstring>

namespace fprev::trace::x86 {

using Decoded = ZydisDecodedInstruction;

static uint8_t numberOf(ZydisRegister Register) {
  if (ZydisRegisterGetClass(Register) == ZYDIS_REGCLASS_GPR8)
    Register =
        ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, Register);
  return ZydisRegisterGetId(Register);
}

static std::optional<Operand::Place> placeOf(ZydisRegister Register) {
  switch (ZydisRegisterGetClass(Register)) {
  case ZYDIS_REGCLASS_GPR8:
  case ZYDIS_REGCLASS_GPR16:
  case ZYDIS_REGCLASS_GPR32:
  case ZYDIS_REGCLASS_GPR64:
    return Operand::General;
  case ZYDIS_REGCLASS_XMM:
  case ZYDIS_REGCLASS_YMM:
  case ZYDIS_REGCLASS_ZMM:
    return Operand::Vector;
  case ZYDIS_REGCLASS_MASK:
    return Operand::Mask;
  case ZYDIS_REGCLASS_MMX:
    return Operand::Mmx;
  case ZYDIS_REGCLASS_X87:
    return Operand::X87;
  default:
    return std::nullopt;
  }
}

static Operand sourceRegister(ZydisRegister Register) {
  return {.Where = placeOf(Register).value_or(Operand::Immediate),
          .Number = numberOf(Register),
          .IsHighByte =
              Register >= ZYDIS_REGISTER_AH && Register <= ZYDIS_REGISTER_BH,
          .IsRead = true,
          .Bytes = uint8_t(
              ZydisRegisterGetWidth(ZYDIS_MACHINE_MODE_LONG_64, Register) / 8)};
}

static Operand memoryOperand(const Instruction &To,
                             const ZydisDecodedOperand &From) {
  Operand Memory{.Where = Operand::Memory,
                 .Scale = From.mem.scale,
                 .IsThreadLocal = From.mem.segment == ZYDIS_REGISTER_FS,
                 .Value = uint64_t(From.mem.disp.value)};
  if (ZydisRegisterGetClass(From.mem.base) == ZYDIS_REGCLASS_IP)
    Memory.Value += To.Address + To.Length;
  else if (From.mem.base != ZYDIS_REGISTER_NONE)
    Memory.Base = numberOf(From.mem.base);
  if (placeOf(From.mem.index) == Operand::General)
    Memory.Index = numberOf(From.mem.index);
  // A push stores below the stack pointer that it starts with.
  if (Memory.Base == Rsp && From.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE &&
      From.visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN)
    Memory.Value -= From.size / 8;
  return Memory;
}

static void addOperand(Instruction &To, const Decoded &Details,
                       const ZydisDecodedOperand &From) {
  auto Add = [&](const Operand &Next) {
    assert(To.Count < To.List.size() && "no instruction has so many");
    To.List[To.Count++] = Next;
  };
  Operand Next;
  if (From.type == ZYDIS_OPERAND_TYPE_MEMORY) {
    Next = memoryOperand(To, From);
    // lea adds its operands, and uses no memory.
    if (From.mem.type == ZYDIS_MEMOP_TYPE_AGEN) {
      for (ZydisRegister Register : {From.mem.base, From.mem.index})
        if (placeOf(Register))
          Add(sourceRegister(Register));
      if (From.mem.scale > 1)
        To.Means.Op = Opcode::Multiply;
      return Add({.IsRead = true, .Bytes = 8, .Value = Next.Value});
    }
    // A gather has many addresses: this one, plus each lane of a vector.
    if (From.mem.type == ZYDIS_MEMOP_TYPE_VSIB) {
      Add(Next);
      return Add(sourceRegister(From.mem.index));
    }
  } else if (From.type == ZYDIS_OPERAND_TYPE_IMMEDIATE) {
    To.Immediate = From.imm.value.u;
    if (To.UsesFloatState && To.Means.Does != Kind::Shift)
      return;
    return Add({.IsRead = true, .Bytes = 8, .Value = From.imm.value.u});
  } else if (From.type == ZYDIS_OPERAND_TYPE_REGISTER) {
    ZydisRegister Register = From.reg.value;
    bool IsHidden = From.visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN;
    To.UsesOtherRegisters |=
        ZydisRegisterGetClass(Register) == ZYDIS_REGCLASS_TMM;
    if (!placeOf(Register) || (IsHidden && Register == ZYDIS_REGISTER_RSP) ||
        (Details.encoding == ZYDIS_INSTRUCTION_ENCODING_EVEX &&
         From.encoding == ZYDIS_OPERAND_ENCODING_MASK))
      return;
    Next = sourceRegister(Register);
  } else {
    return;
  }
  Next.IsWritten = From.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE;
  Next.IsRead = From.actions & (ZYDIS_OPERAND_ACTION_MASK_READ |
                                ZYDIS_OPERAND_ACTION_CONDWRITE);
  // A larger operand is a saved state, which is followed as a whole.
  if (Next.Where == Operand::Memory || Next.Where == Operand::Vector)
    Next.Bytes = From.size / 8 > WidestValue ? 0 : From.size / 8;
  Add(Next);
}

static Flow flowOf(const Decoded &Details,
                   std::span<const ZydisDecodedOperand> Operands) {
  if (Details.mnemonic == ZYDIS_MNEMONIC_SYSCALL)
    return Flow::SystemCall;
  if (Details.address_width != 64 ||
      Details.attributes & ZYDIS_ATTRIB_IS_PRIVILEGED ||
      Details.meta.branch_type == ZYDIS_BRANCH_TYPE_FAR)
    return Flow::InPlace;
  switch (Details.meta.category) {
  case ZYDIS_CATEGORY_COND_BR:
    // The others are loop, jrcxz and xbegin.
    return Details.cpu_flags->tested && Details.opcode >> 4 != 0xe
               ? Flow::ConditionalJump
               : Flow::InPlace;
  case ZYDIS_CATEGORY_UNCOND_BR:
    return Details.mnemonic == ZYDIS_MNEMONIC_JMP ? Flow::Jump : Flow::InPlace;
  case ZYDIS_CATEGORY_CALL:
    return Flow::Call;
  case ZYDIS_CATEGORY_RET:
    return Details.mnemonic == ZYDIS_MNEMONIC_RET &&
                   !Details.operand_count_visible
               ? Flow::Return
               : Flow::InPlace;
  case ZYDIS_CATEGORY_XSAVE:
  case ZYDIS_CATEGORY_XSAVEOPT:
  case ZYDIS_CATEGORY_INTERRUPT:
  case ZYDIS_CATEGORY_SYSTEM:
  case ZYDIS_CATEGORY_PKU:
  case ZYDIS_CATEGORY_RDWRFSGS:
  case ZYDIS_CATEGORY_AMX_TILE:
    return Flow::InPlace;
  default:
    break;
  }
  bool IsOdd =
      std::ranges::any_of(Operands, [](const ZydisDecodedOperand &Each) {
        if (Each.type != ZYDIS_OPERAND_TYPE_REGISTER)
          return false;
        ZydisRegisterClass Class = ZydisRegisterGetClass(Each.reg.value);
        return Class == ZYDIS_REGCLASS_IP || Class == ZYDIS_REGCLASS_SEGMENT;
      });
  bool UsesTrapFlag =
      (Details.cpu_flags->tested | Details.cpu_flags->modified) &
      ZYDIS_CPUFLAG_TF;
  return IsOdd || UsesTrapFlag ? Flow::InPlace : Flow::Plain;
}

static bool keepsToGeneralRegisters(const Decoded &Details) {
  constexpr std::array Extensions = {
      ZYDIS_ISA_EXT_BASE,  ZYDIS_ISA_EXT_LONGMODE, ZYDIS_ISA_EXT_BMI1,
      ZYDIS_ISA_EXT_BMI2,  ZYDIS_ISA_EXT_LZCNT,    ZYDIS_ISA_EXT_MOVBE,
      ZYDIS_ISA_EXT_PAUSE, ZYDIS_ISA_EXT_CET};
  return std::ranges::count(Extensions, Details.meta.isa_ext);
}

/// Settles what depends on the operands as well as on the mnemonic.
static void refineMeaning(Instruction &Code, const Decoded &Details) {
  Meaning &Means = Code.Means;
  std::string_view Name = Code.mnemonic();
  if (Details.meta.category == ZYDIS_CATEGORY_STRINGOP)
    Means = {Name.starts_with("movs")   ? Kind::CopyString
             : Name.starts_with("stos") ? Kind::FillString
             : Name.starts_with("lods") ? Kind::Unknown
                                        : Kind::Compare};
  if (Means.Selector == LastOperand)
    Means.Selector = Code.Count - 1;
  if (Means.Inputs == 3 && Means.Does == Kind::Bitwise)
    Means.TruthTable = Code.Immediate;
  if (Code.Mnemonic == ZYDIS_MNEMONIC_VCVTPS2PH && !(Code.Immediate & 4))
    Code.Rounds = X86Directions[Code.Immediate & 3];

  // btr, bts and btc are an and, an or and an xor with one bit.
  if (Operand &Bit = Code.List[1]; Name.size() == 3 && Name.starts_with("bt") &&
                                   Bit.Where == Operand::Immediate) {
    Means = {.Does = Kind::Bitwise,
             .Inputs = 2,
             .TruthTable = Name[2] == 'r'   ? AndTable
                           : Name[2] == 's' ? OrTable
                                            : XorTable};
    Bit.Value = uint64_t(1) << Bit.Value % Details.operand_width;
    Bit.Value = Name[2] == 'r' ? ~Bit.Value : Bit.Value;
  }

  // fcmov has below, equal, below or equal, and unordered, and their opposites.
  if (Details.meta.category == ZYDIS_CATEGORY_FCMOV)
    Code.Condition =
        std::array{2, 4, 6, 10}[Details.raw.modrm.reg] + Details.opcode % 2;

  // What the x87 pushes goes to the register above its top.
  bool Pushes = Name.starts_with("fld") || Name == "fild" || Name == "fbld" ||
                Name == "fptan" || Name == "fsincos" || Name == "fxtract";
  for (Operand &Each : std::span(Code.List).first(Code.Count))
    if (Pushes && Each.Where == Operand::X87 && !Each.IsRead)
      Each.Number = 7;

  if (Means.Does != Kind::X87 && Means.Inputs > Code.Visible)
    Means = {};
  if (Means.CancelsItself) {
    Operand &A = Code.List[Code.input(0)];
    Operand &B = Code.List[Code.input(1)];
    if (A.isRegister() && A.Where == B.Where && A.Number == B.Number &&
        A.IsHighByte == B.IsHighByte)
      A.IsRead = B.IsRead = false;
  }
}

Instruction::Instruction(uint64_t Address) : Address(Address) {
  size_t Readable = readIfMapped(Address, Code.data(), Code.size());
  Decoded Details;
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> Storage;
  if (!decode(Details, Storage.data()) || Details.length > Readable)
    return;
  std::span Operands(Storage.data(), Details.operand_count);
  Length = Details.length;
  Mnemonic = Details.mnemonic;
  Means = meaningOf(mnemonic(),
                    std::ranges::count(Operands, ZYDIS_OPERAND_TYPE_IMMEDIATE,
                                       &ZydisDecodedOperand::type));
  Runs = flowOf(Details, Operands);
  UsesFloatState = !keepsToGeneralRegisters(Details);
  for (const ZydisDecodedOperand &Each : Operands) {
    if (Means.Does == Kind::Nothing)
      break;
    addOperand(*this, Details, Each);
    if (Each.visibility != ZYDIS_OPERAND_VISIBILITY_HIDDEN)
      Visible = Count;
  }
  if (Runs == Flow::SystemCall)
    List[Count++] = {.Where = Operand::General, .IsWritten = true, .Bytes = 8};

  const auto &Avx = Details.avx;
  IsLegacy = Details.encoding == ZYDIS_INSTRUCTION_ENCODING_LEGACY;
  VectorBytes = List[0].Where == Operand::Mmx ? 8
                : IsLegacy                    ? 16
                                              : Avx.vector_length / 8;
  if (Details.encoding == ZYDIS_INSTRUCTION_ENCODING_EVEX) {
    MaskRegister = Details.raw.evex.aaa;
    Zeroes = Details.raw.evex.z;
  }
  Broadcasts = Avx.broadcast.mode && !Avx.broadcast.is_static;
  if (Avx.rounding.mode)
    Rounds = X86Directions[Avx.rounding.mode - ZYDIS_ROUNDING_MODE_RN];
  HasShortAddress = Details.address_width == 32;
  constexpr uint32_t ResultFlags = ZYDIS_CPUFLAG_CF | ZYDIS_CPUFLAG_PF |
                                   ZYDIS_CPUFLAG_ZF | ZYDIS_CPUFLAG_SF |
                                   ZYDIS_CPUFLAG_OF;
  Condition = Details.opcode % 16;
  TestedFlags = Details.cpu_flags->tested & ResultFlags;
  SetsFlags = Details.cpu_flags->modified & ResultFlags;
  refineMeaning(*this, Details);
}

bool Instruction::isCurrent() const {
  return Length && std::memcmp(Code.data(), memoryAt(Address), Length) == 0;
}

bool Instruction::decode(ZydisDecodedInstruction &Details,
                         ZydisDecodedOperand *Operands) const {
  ZydisDecoder Decoder;
  ZydisDecoderInit(&Decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
  return ZYAN_SUCCESS(ZydisDecoderDecodeFull(&Decoder, Code.data(), Code.size(),
                                             &Details, Operands));
}

std::string_view Instruction::mnemonic() const {
  return Length ? ZydisMnemonicGetString(Mnemonic) : "unknown";
}

std::string Instruction::text() const {
  Decoded Details;
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> Operands;
  if (!Length || !decode(Details, Operands.data())) {
    std::string Text = "bytes";
    for (uint8_t Byte : std::span(Code).first(6))
      Text +=
          {' ', "0123456789abcdef"[Byte / 16], "0123456789abcdef"[Byte % 16]};
    return Text;
  }
  ZydisFormatter Formatter;
  ZydisFormatterInit(&Formatter, ZYDIS_FORMATTER_STYLE_INTEL);
  ZydisFormatterSetProperty(&Formatter, ZYDIS_FORMATTER_PROP_HEX_UPPERCASE,
                            ZYAN_FALSE);
  std::array<char, 256> Text = {};
  ZydisFormatterFormatInstruction(
      &Formatter, &Details, Operands.data(), Details.operand_count_visible,
      Text.data(), Text.size(), ZYDIS_RUNTIME_ADDRESS_NONE, nullptr);
  return Text.data();
}

bool Instruction::isConditionMet(uint64_t Flags) const {
  bool Carry = Flags & ZYDIS_CPUFLAG_CF;
  bool Zero = Flags & ZYDIS_CPUFLAG_ZF;
  bool Sign = Flags & ZYDIS_CPUFLAG_SF;
  bool Overflow = Flags & ZYDIS_CPUFLAG_OF;
  std::array<bool, 8> Conditions = {Overflow,
                                    Carry,
                                    Zero,
                                    Carry || Zero,
                                    Sign,
                                    bool(Flags & ZYDIS_CPUFLAG_PF),
                                    Sign != Overflow,
                                    Zero || Sign != Overflow};
  // The opcode's low four bits: the condition, and whether to invert it.
  return Conditions[Condition / 2] != Condition % 2;
}

uint64_t Instruction::addressOf(const Operand &Memory,
                                const Registers &Cpu) const {
  assert(Memory.Where == Operand::Memory && "only memory has an address");
  uint64_t Sum = Memory.Value;
  if (Memory.Base != Operand::NoRegister)
    Sum += Cpu.general(Memory.Base);
  if (Memory.Index != Operand::NoRegister)
    Sum += Cpu.general(Memory.Index) * Memory.Scale;
  if (HasShortAddress)
    Sum = uint32_t(Sum);
  // The tracer runs on the thread that it traces.
  return Memory.IsThreadLocal ? Sum + uint64_t(__builtin_thread_pointer())
                              : Sum;
}

} // namespace fprev::trace::x86
