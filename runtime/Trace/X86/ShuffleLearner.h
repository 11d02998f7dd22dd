// Finds where an instruction puts each byte by asking the CPU. It runs the
// instruction on registers in which every byte has a number of its own:
//
//   xmm1 = 1 2 3 4 5 6 ...    xmm2 = 65 66 67 68 ...
//   unpcklps xmm1, xmm2       gives 1 2 3 4 65 66 67 68 5 6 ...
//
// The operands are renamed first, so that no two share a register. One that
// selects, as in vpermps, keeps its real value, and so does a mask.

#ifndef FPREV_TRACE_X86_SHUFFLELEARNER_H
#define FPREV_TRACE_X86_SHUFFLELEARNER_H

#include "Trace/X86/Execution.h"
#include "Trace/X86/Runner.h"

namespace fprev::trace::x86 {

class ShuffleLearner {
public:
  explicit ShuffleLearner(CodeSpace &Space) : Space(Space) {}

  /// Gives the result of \p Run its labels. Returns false, with nothing done,
  /// if the instruction cannot be run apart.
  bool follow(Execution &Run, Numbers &Values);

private:
  std::optional<ByteMap> learn(const Execution &Run);

  CodeSpace &Space;
  Registers Scratch;
  /// For an operand in memory.
  alignas(WidestValue) std::array<uint8_t, WidestValue> Memory = {};
};

} // namespace fprev::trace::x86

#endif // FPREV_TRACE_X86_SHUFFLELEARNER_H
