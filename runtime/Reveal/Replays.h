// Inputs on which a single wrong node shows in the result.
//
// Plain random inputs will not do: partial sums grow toward the root, and their
// rounding swallows an error made lower down. Here, pairs of large terms cancel
// within the tree, and all other terms are about one ulp of a large term. Each
// node between a large term and its partner rounds at that same ulp, and the
// total is a few ulps, so one differing rounding reaches the result in full.
// About one replay in ten exposes any given node, whatever the size of the
// tree.

#ifndef FPREV_REVEAL_REPLAYS_H
#define FPREV_REVEAL_REPLAYS_H

#include "fprev/Reveal/Prober.h"
#include "fprev/Reveal/Terms.h"

namespace fprev {

inline constexpr unsigned ReplayCount = 256;

/// The replay input with number \p Index for \p M.
DenseInput makeReplay(const Model &M, unsigned Index);

/// Compares the kernel with \p M on ReplayCount inputs, from number \p First.
/// Returns what was seen on the first that differs.
std::optional<std::string> replay(Prober &Probe, const Model &M,
                                  unsigned First);

/// An input on which two models of the same signature differ, if a replay of
/// either finds one.
std::optional<DenseInput> findDifferingInput(const Model &A, const Model &B);

} // namespace fprev

#endif // FPREV_REVEAL_REPLAYS_H
