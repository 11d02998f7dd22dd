#ifndef FPREV_REVEAL_FIT_H
#define FPREV_REVEAL_FIT_H

#include "fprev/Reveal/Prober.h"
#include "fprev/Reveal/Terms.h"

namespace fprev {

/// Measures the arithmetic of the nodes of \p M, which holds the first guess.
///
/// Nodes in a like position form a group, and one of each group is measured.
/// Unless \p EachNode is set, its answer stands for the group. Otherwise the
/// few trials that settled it are repeated on every member, and members that
/// answer differently form new groups.
///
/// Returns what was seen at a node that no candidate fits, if there is one.
std::optional<std::string> fitArithmetic(Model &M, Prober &Probe,
                                         const Terms &Sum, ExponentRange Range,
                                         bool EachNode);

/// Sets M.KeepsNegativeZero.
void measureNegativeZero(Prober &Probe, Model &M);

} // namespace fprev

#endif // FPREV_REVEAL_FIT_H
