#include "X86Forms.h"

#include "Support/Random.h"
#include "Trace/X86/Instruction.h"

#include <algorithm>
#include <set>

namespace fprev::test {

using trace::x86::Kind;
using trace::x86::Operand;

namespace {

class FormFinder {
public:
  FormFinder();
  std::vector<X86Form> Forms;

private:
  void tryOpcodes(const std::vector<uint8_t> &Prefix);
  bool tryForm(std::vector<uint8_t> Code);

  ZydisDecoder Decoder;
  Random Rng{14};
  std::set<std::string> Seen;
};

} // namespace

static bool isTestable(const trace::x86::Instruction &Code) {
  Kind Does = Code.Means.Does;
  if (Does <= Kind::Jump ||
      (Does >= Kind::CopyString && Does <= Kind::RestoreState))
    return false;
  // The number of a bit in memory may reach far beyond it.
  if (Code.mnemonic().starts_with("bt") && !Code.List[0].isRegister())
    return false;
  return Code.Runs == trace::x86::Flow::Plain &&
         std::ranges::all_of(Code.operands(), [](const Operand &Each) {
           return Each.Where == Operand::Memory
                      ? Each.Base == trace::x86::Rsi
                      : Each.Number < 3 + (Each.Where != Operand::X87) ||
                            (Each.Where == Operand::X87 && !Each.IsRead &&
                             Each.Number == 7);
         });
}

/// Returns false if it is no instruction.
bool FormFinder::tryForm(std::vector<uint8_t> Code) {
  size_t Given = Code.size();
  Code.resize(ZYDIS_MAX_INSTRUCTION_LENGTH);
  ZydisDecodedInstruction Details;
  if (ZYAN_FAILED(ZydisDecoderDecodeInstruction(&Decoder, nullptr, Code.data(),
                                                Code.size(), &Details)))
    return false;
  trace::x86::Instruction Decoded{uint64_t(Code.data())};
  std::string Key = Decoded.text();
  if (!isTestable(Decoded) ||
      !Seen.insert(Key + char('0' + Details.encoding)).second)
    return true;
  Code.resize(Details.length);
  bool HasImmediate = Details.raw.imm[0].size && Details.length > Given;
  for (int Variant = 0; Variant < (HasImmediate ? 3 : 1); ++Variant) {
    // A shift by whole bytes, any small number, and any number at all.
    if (HasImmediate)
      Code[Given] =
          std::array{8 * Rng.below(4), Rng.below(32), Rng.below(256)}[Variant];
    // The upper bits may name a register.
    if (HasImmediate &&
        !isTestable(trace::x86::Instruction{uint64_t(Code.data())}))
      Code[Given] %= 64;
    Forms.push_back({Code, ZydisISASetGetString(Details.meta.isa_set)});
  }
  return true;
}

void FormFinder::tryOpcodes(const std::vector<uint8_t> &Prefix) {
  constexpr uint8_t Registers = 0xc0;
  constexpr uint8_t AtRsi = 6;
  bool IsLegacy = Prefix.empty() || (Prefix[0] != 0xc4 && Prefix[0] != 0x62);
  for (int Opcode = 0; Opcode < 256; ++Opcode) {
    std::vector<uint8_t> Code = Prefix;
    Code.insert(Code.end(), {uint8_t(Opcode), 0});
    // The middle field names a register, or else is part of the opcode. For the
    // x87, so may the last be.
    bool IsX87 = IsLegacy && Opcode / 8 == 0xd8 / 8;
    bool IsGroup = IsLegacy || (Opcode >= 0x71 && Opcode <= 0x73);
    for (int Middle = !IsGroup; Middle < (IsGroup ? 8 : 2); ++Middle) {
      for (uint8_t Last : {3, 0, 1, 2, 4, 5, 6, 7}) {
        Code.back() = Registers | Middle << 3 | Last;
        if (IsX87 || Last == 3)
          tryForm(Code);
      }
      Code.back() = Middle << 3 | AtRsi;
      tryForm(Code);
    }
  }
}

FormFinder::FormFinder() {
  ZydisDecoderInit(&Decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
  using Bytes = std::vector<uint8_t>;
  for (const Bytes &First : {Bytes{}, {0x66}, {0xf3}, {0xf2}})
    for (const Bytes &Wide : {Bytes{}, {0x48}})
      for (const Bytes &Map : {Bytes{}, {0x0f}, {0x0f, 0x38}, {0x0f, 0x3a}}) {
        Bytes Prefix = First;
        Prefix.insert(Prefix.end(), Wide.begin(), Wide.end());
        Prefix.insert(Prefix.end(), Map.begin(), Map.end());
        tryOpcodes(Prefix);
      }

  // Both later encodings have a byte with the width, a register that is stored
  // inverted, and the prefix. Register 0 there also means that there is none.
  for (uint8_t Map : {1, 2, 3, 5, 6})
    for (uint8_t Wide : {0, 0x80})
      for (uint8_t Register : {0x68, 0x78})
        for (uint8_t Prefix = 0; Prefix < 4; ++Prefix) {
          uint8_t Middle = Wide | Register | Prefix;
          for (uint8_t Length : {0, 4})
            tryOpcodes({0xc4, uint8_t(0xe0 | Map), uint8_t(Middle | Length)});
          // Each length, or rounding; with a mask that keeps, one that zeroes,
          // and a broadcast.
          for (uint8_t Last :
               {0x08, 0x2c, 0x48, 0x4c, 0xcc, 0x8c, 0x18, 0x3c, 0x58, 0x78})
            tryOpcodes({0x62, uint8_t(0xf0 | Map), uint8_t(Middle | 4), Last});
        }
}

const std::vector<X86Form> &allX86Forms() {
  static const std::vector<X86Form> Forms = FormFinder().Forms;
  return Forms;
}

} // namespace fprev::test
