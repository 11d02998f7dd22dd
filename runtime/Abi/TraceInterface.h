// How the worker starts and ends a trace.

#ifndef FPREV_ABI_TRACEINTERFACE_H
#define FPREV_ABI_TRACEINTERFACE_H

#include "fprev/Reveal/Step.h"

#include <cstddef>

namespace fprev::trace {

/// Marks each term of one row and one column as a source. `Y` may be null.
inline constexpr const char *BeginSymbol = "fprev_trace_begin";
using BeginFn = void (*)(const void *X, const void *Y, const Geometry *Where);

/// Returns the graph behind the result at `Out`, and its size in `Bytes`.
inline constexpr const char *EndSymbol = "fprev_trace_end";
using EndFn = const void *(*)(const void *Out, size_t ResultBytes,
                              size_t *Bytes);

} // namespace fprev::trace

#endif // FPREV_ABI_TRACEINTERFACE_H
