// Short inputs at the edges of ordinary data, which the replays seldom reach. A
// model has to give the kernel's bits on all of them.

#ifndef FPREV_REVEAL_REPLAY_EDGEINPUTS_H
#define FPREV_REVEAL_REPLAY_EDGEINPUTS_H

#include "Reveal/Replay/Boundaries.h"

namespace fprev {

/// Terms of every size that is not huge, which shows a clamp or a threshold;
/// subnormal terms beside a normal one; and about \p Ties ties in the last
/// step.
std::vector<SparseInput> makeEdgeInputs(const Model &M, const Terms &Sum,
                                        unsigned Ties = CheckedTies);

} // namespace fprev

#endif // FPREV_REVEAL_REPLAY_EDGEINPUTS_H
