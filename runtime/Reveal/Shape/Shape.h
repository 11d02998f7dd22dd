// Builds the tree from an oracle's counts. Take (0+1)+(2+3), and leaf 0 as the
// pivot. For each other leaf, ask how many terms join after it has met 0:
//
//   leaf    1   2   3
//   count   2   0   0
//
// Leaves with one count meet the pivot at one node, and form a level. So 1 is
// the pivot's sibling, and {2, 3} is the sibling of 0+1. Each level is then
// solved in the same way.

#ifndef FPREV_REVEAL_SHAPE_SHAPE_H
#define FPREV_REVEAL_SHAPE_SHAPE_H

#include "Reveal/Probe/Oracle.h"
#include "Reveal/Probe/Prober.h"

namespace fprev {

/// The most operands of one fused sum. Such a node costs the square of its
/// width in calls, and sorted sums look like one of width n.
inline constexpr uint32_t MaxFusedWidth = 128;

/// Finds the tree with Algorithm 4's recursion, and three changes:
///  - it works at any capacity of the oracle (see sortIntoLevels);
///  - a subtree whose leaves are a shifted copy of a known one is only
///    confirmed, at one probe for each node;
///  - after a lopsided split it changes the pivot, as quicksort does.
///
/// With \p Guessed it may interpolate its answers, and take copies on trust. If
/// it does, it sets that, and the tree is only a guess.
Tree findShape(Oracle &Probes, Prober &Probe, bool *Guessed = nullptr);

} // namespace fprev

#endif // FPREV_REVEAL_SHAPE_SHAPE_H
