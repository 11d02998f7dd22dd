// Every encoding of the x86 instructions that the machine trace knows, found by
// decoding the whole space of opcodes.

#ifndef FPREV_TEST_UNIT_X86FORMS_H
#define FPREV_TEST_UNIT_X86FORMS_H

#include <cstdint>
#include <string>
#include <vector>

namespace fprev::test {

/// Its registers are numbers 0 to 3, its mask is k4, and its memory is at rsi.
struct X86Form {
  std::vector<uint8_t> Code;
  /// The extension that has it, as Zydis spells that.
  std::string Set;
};

/// All but those that use the stack, several addresses, or no value at all.
const std::vector<X86Form> &allX86Forms();

} // namespace fprev::test

#endif // FPREV_TEST_UNIT_X86FORMS_H
