// One call of a matrix product can carry a probe in each row.
//
// A few inputs, copied to all rows and columns, pick out the outputs that seem
// to have the same order as the wanted one. The usual algorithm then runs
// unchanged, against a kernel that answers from a likely model and notes each
// probe. When a call's worth has gathered, they are really run. If an answer
// was wrong, the algorithm starts again, and now gets the true one. So a call
// is spent on each surprise, and not on each round. Last, the model's most
// telling replays are copied to all rows, and every output that was used has to
// give its bits.

#ifndef FPREV_REVEAL_SHAREDCALLS_H
#define FPREV_REVEAL_SHAREDCALLS_H

#include "fprev/Reveal/Reveal.h"

namespace fprev {

/// Reveals the selected output of \p Target in a few dozen calls, or returns
/// nothing if that does not work out. Adds the calls that it made to \p Calls.
std::optional<Result>
revealBySharing(Kernel &Target, const RevealOptions &Options, uint64_t &Calls);

} // namespace fprev

#endif // FPREV_REVEAL_SHAREDCALLS_H
