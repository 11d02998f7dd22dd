// Runs an instruction from inside the trap's handler. A trap costs from 2 to 15
// microseconds, and this about a fiftieth of that.
//
// The CPU still does the work, on the thread's own registers and stack: only
// the instruction's address differs, as when a debugger steps over a
// breakpoint. So jumps, calls and returns are done here instead, and an operand
// that counts from the instruction's address counts from a spare register:
//
//   1130: addss xmm0, [rip+0x20]      rsi = 1138; addss xmm0, [rsi+0x20]
//   1138: ...                         and then rsi is put back

#ifndef FPREV_TRACE_X86_RUNNER_H
#define FPREV_TRACE_X86_RUNNER_H

#include "Trace/X86/Instruction.h"

namespace fprev::trace::x86 {

/// Memory for copies of instructions, each of which Registers::run can run.
class CodeSpace {
public:
  CodeSpace();
  ~CodeSpace();
  CodeSpace(const CodeSpace &) = delete;
  CodeSpace &operator=(const CodeSpace &) = delete;

  /// Null if the space is full, or the system allows no new code.
  const void *add(std::span<const uint8_t> Code);

private:
  uint8_t *Start = nullptr;
  size_t Used = 0;
};

/// Runs \p Code on \p Cpu, from a copy in \p Space, and moves on to the next
/// instruction. Returns false, with nothing done, if it has to run in place.
bool runWithoutTrap(const Instruction &Code, Registers &Cpu, CodeSpace &Space);

} // namespace fprev::trace::x86

#endif // FPREV_TRACE_X86_RUNNER_H
