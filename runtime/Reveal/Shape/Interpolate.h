#ifndef FPREV_REVEAL_SHAPE_INTERPOLATE_H
#define FPREV_REVEAL_SHAPE_INTERPOLATE_H

#include "Reveal/Probe/Oracle.h"

namespace fprev {

/// Whether \p Counts can be, for each of a pivot's other leaves, how many of
/// them meet the pivot higher up: a tree has exactly as many leaves above a
/// level as that level counts.
bool fitsATree(std::span<const uint32_t> Counts);

/// Those counts for \p Leaves, most of them guessed.
///
/// In the trees that loops and recursion make, the count is linear in a leaf's
/// position, piece by piece, among the positions of one residue of some period.
/// So each residue is bisected until its pieces look straight, for one period
/// after another, until the counts fit a tree. No leaf is asked about twice, so
/// this never costs more calls than asking about all. Sets \p Guessed if it did
/// not come to that.
std::vector<uint32_t> interpolateCounts(Oracle &Probes, NodeId Pivot,
                                        std::span<const NodeId> Leaves,
                                        bool &Guessed);

} // namespace fprev

#endif // FPREV_REVEAL_SHAPE_INTERPOLATE_H
