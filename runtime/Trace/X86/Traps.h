// Stops each thread after each instruction. With the trap flag set, the CPU
// raises SIGTRAP after one instruction, and the handler sees every register.
//
// The flag belongs to one thread. A new thread inherits it. The others are sent
// SIGTRAP, whose handler sets the flag in the registers that they go on with,
// and are sent it again to clear the flag.

#ifndef FPREV_TRACE_X86_TRAPS_H
#define FPREV_TRACE_X86_TRAPS_H

#include "Trace/X86/Stepper.h"

#include <memory>

namespace fprev::trace::x86 {

/// Calls \p Call while \p Steps takes every thread of the process through its
/// instructions. Returns null, or else why that could not be done; \p Call may
/// then not have been called. Its exceptions pass through.
///
/// SIGTRAP has its former action afterwards. Should a thread not answer when
/// the trace ends, the handler has to stay, and \p Steps is released and not
/// freed.
const char *stepThroughCall(std::unique_ptr<Stepper> &Steps,
                            const std::function<void()> &Call);

} // namespace fprev::trace::x86

#endif // FPREV_TRACE_X86_TRAPS_H
