// Replays that show every node of a sum whose terms cannot cancel.
//
// There, one replay lays bare only one path: it has a large term at the bottom,
// and a small one at each step up. A path that is chosen at random will miss
// most of a large tree, so the tree is cut into long paths, and
// each gets replays of its own. ((0+2)+4)+((1+3)+5) has two: from 0 to the
// root, and from 1 to (1+3)+5.

#ifndef FPREV_REVEAL_REPLAY_LONGPATHS_H
#define FPREV_REVEAL_REPLAY_LONGPATHS_H

#include "fprev/Model/Tree.h"

namespace fprev {

struct LongPath {
  NodeId Top;
  NodeId Bottom;
};

/// Paths that together have every sum of \p Shape, or none if that takes too
/// many to be worth it.
std::vector<LongPath> findLongPaths(const Tree &Shape);

} // namespace fprev

#endif // FPREV_REVEAL_REPLAY_LONGPATHS_H
