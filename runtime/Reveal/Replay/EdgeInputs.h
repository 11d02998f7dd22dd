// Short inputs at the edges of ordinary data, which the replays seldom reach. A
// model has to give the kernel's bits on all of them.

#ifndef FPREV_REVEAL_REPLAY_EDGEINPUTS_H
#define FPREV_REVEAL_REPLAY_EDGEINPUTS_H

#include "Reveal/Replay/Boundaries.h"

namespace fprev {

/// Terms of every size that is not huge, which shows a clamp or a threshold;
/// subnormal terms beside a normal one; and about \p Ties ties in the last
/// step.
std::vector<SparseInput> makeEdgeInputs(const Model &M,
                                        const TermEncoding &Encoding,
                                        unsigned Ties = CheckedTies);

/// Inputs that show any one sum that is done in a wider type than \p M says,
/// which replays now and then miss. There is one for each long path of the
/// tree. For ((0+1)+2)+3 it is L, 1.5 - e, 0.5 - e, -L, in ulps of L and with a
/// tiny e, and gives 1. A wider sum keeps the half, or loses e and makes a tie,
/// and the result is then more.
/// None if the terms cannot cancel, or the tree is large.
std::vector<SparseInput> makeLongPathInputs(const Model &M,
                                            const TermEncoding &Encoding);

} // namespace fprev

#endif // FPREV_REVEAL_REPLAY_EDGEINPUTS_H
