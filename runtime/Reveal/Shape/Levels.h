#ifndef FPREV_REVEAL_SHAPE_LEVELS_H
#define FPREV_REVEAL_SHAPE_LEVELS_H

#include "Reveal/Probe/Oracle.h"

namespace fprev {

/// Sorts \p Leaves by the node at which each meets \p Pivot, the lowest first,
/// and returns how many meet it at each such node. Within a level, leaves keep
/// their order.
///
/// Within the oracle's capacity this is the paper's single pass. Beyond it, a
/// sample of the leaves is live, and each run between two samples is sorted in
/// turn. That is Algorithm 5's compression, but a pass resolves as many levels
/// as the accumulator can count, where Algorithm 5 resolves one.
///
/// With \p Guessed, a pass may guess most of its answers, and then sets it.
std::vector<uint32_t> sortIntoLevels(Oracle &Probes, NodeId Pivot,
                                     std::span<NodeId> Leaves,
                                     bool *Guessed = nullptr);

} // namespace fprev

#endif // FPREV_REVEAL_SHAPE_LEVELS_H
