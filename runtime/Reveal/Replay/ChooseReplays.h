#ifndef FPREV_REVEAL_REPLAY_CHOOSEREPLAYS_H
#define FPREV_REVEAL_REPLAY_CHOOSEREPLAYS_H

#include "fprev/Model/Model.h"

namespace fprev {

/// The numbers of \p Count replays of \p M, chosen to tell it from its nearest
/// neighbours: the trees in which one (a + b) + c is (c + b) + a. A few dozen
/// replays taken as they come would miss one in a hundred of those. If \p Count
/// are too few to show them all, there are more.
std::vector<unsigned> chooseReplays(const Model &M, size_t Count);

} // namespace fprev

#endif // FPREV_REVEAL_REPLAY_CHOOSEREPLAYS_H
