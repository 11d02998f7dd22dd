// Which outputs may be given the result of one that was revealed.

#ifndef FPREV_REVEAL_GROUPING_H
#define FPREV_REVEAL_GROUPING_H

#include "fprev/Reveal/Reveal.h"

namespace fprev {

/// Removes from \p Members, which are numbered row by row, the outputs of
/// \p Selected that cannot be shown to have \p Revealed, its selected output's
/// result. They have all given its bits on the replays. Returns the calls made.
uint64_t keepEqualOutputs(Kernel &Selected, const Result &Revealed,
                          const RevealOptions &Options,
                          std::vector<uint32_t> &Members);

} // namespace fprev

#endif // FPREV_REVEAL_GROUPING_H
