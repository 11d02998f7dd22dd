#ifndef FPREV_REVEAL_PROBE_PROBELOG_H
#define FPREV_REVEAL_PROBE_PROBELOG_H

#include "fprev/Reveal/Kernel.h"

#include <span>
#include <string>

namespace fprev {

/// A line for each call of \p Calls, numbered from \p First, with its result if
/// \p Results reach that far. A line without a number sets inputs for the calls
/// that follow in the batch; all others are 0.
///
///   probe [tree] set x[1] = 1, and 30 more, 1 apart
///   probe 52 [tree] x[0] = 3e+38, x[5] = -3e+38 -> 26
std::string describeProbes(const Signature &Sig, const Batch &Calls,
                           std::span<const Bits> Results, uint64_t First,
                           std::string_view Phase);

} // namespace fprev

#endif // FPREV_REVEAL_PROBE_PROBELOG_H
