// From an experiment's slots to the leaves around one node.

#ifndef FPREV_REVEAL_ARITHMETIC_PLACEMENT_H
#define FPREV_REVEAL_ARITHMETIC_PLACEMENT_H

#include "Reveal/Replay/Boundaries.h"

#include <optional>

namespace fprev {

/// \p Trial with leaves in place of slots, unless \p Node lacks one of them.
std::optional<SparseInput> placeTrial(const Model &M, const SparseInput &Trial,
                                      NodeId Node);

/// \p Trial, which \p Node has the slots for, and padding for it.
SparseInput withPadding(const Model &M, const TermEncoding &Encoding,
                        SparseInput Trial, NodeId Node, Side Where);

} // namespace fprev

#endif // FPREV_REVEAL_ARITHMETIC_PLACEMENT_H
