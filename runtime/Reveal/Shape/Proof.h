// Tests of a tree that has been guessed or built. The guess ((0+1)+2)+3 has two
// sums below its root, so two questions prove it:
//
//   do 0 and 1 meet before they meet 2?     do 0 and 2 meet before they meet 3?
//
// (0+1)+(2+3) answers no to the second, and (0+(1+2))+3 to the first.

#ifndef FPREV_REVEAL_SHAPE_PROOF_H
#define FPREV_REVEAL_SHAPE_PROOF_H

#include "Reveal/Probe/Oracle.h"

#include <optional>

namespace fprev {

/// Tests a guess with at most \p MostCalls calls. Returns how many of its sums
/// that left unprobed, or nothing if it is wrong or has a fused sum.
///
/// One question for each sum proves a binary tree: that its two operands meet
/// before they meet its sibling. By induction on a pair of sibling leaves, no
/// other tree answers yes to all, as long as each subtree is always represented
/// by the same leaf. Sums at one depth can share a call. If the calls do not
/// reach, the sums nearest the root and a random sample are asked about.
std::optional<uint32_t> proveShape(Oracle &Probes, const Tree &Shape,
                                   size_t MostCalls = ~size_t(0));

/// Three terms, if there are any, for which no probe shows which two meet
/// first. They stand for the operands and the sibling of one of \p Sums.
///
/// "Do a and b meet before c?" is answered yes also where nothing is rounded,
/// as among float lanes that are joined in a double. So the two other orders
/// have to be ruled out.
std::optional<Oracle::Question> findUnseenOrder(Oracle &Probes,
                                                const Tree &Shape,
                                                std::span<const NodeId> Sums);

/// Tests \p Shape with probes that no algorithm uses to build a tree, and
/// throws a Disagreement if one fails.
void checkShape(Oracle &Probes, const Tree &Shape);

} // namespace fprev

#endif // FPREV_REVEAL_SHAPE_PROOF_H
