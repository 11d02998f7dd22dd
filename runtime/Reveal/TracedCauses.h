#ifndef FPREV_REVEAL_TRACEDCAUSES_H
#define FPREV_REVEAL_TRACEDCAUSES_H

#include "Reveal/MachineTracer.h"

namespace fprev {

/// Why no fixed tree describes the kernel, with the line at fault, if \p Calls
/// show that. \p Tracer may be asked to repeat two of them.
std::optional<DetailedRefusal>
findTracedCause(std::span<const TracedCall> Calls, MachineTracer &Tracer);

} // namespace fprev

#endif // FPREV_REVEAL_TRACEDCAUSES_H
