#ifndef FPREV_TRACE_X86_MACHINETRACE_H
#define FPREV_TRACE_X86_MACHINETRACE_H

#include "Abi/TraceInterface.h"

#include <vector>

namespace fprev::trace {

/// Makes the call, and returns what its instructions computed; see Graph.h.
/// Throws a RunError if they could not be watched.
std::vector<std::byte> traceMachineCode(const MachineCall &Traced);

} // namespace fprev::trace

#endif // FPREV_TRACE_X86_MACHINETRACE_H
