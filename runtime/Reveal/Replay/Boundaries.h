// Inputs whose sum lies just where the result changes.
//
// A result that is narrower than the sum hides the sum's last digits. Take a
// double sum that is returned as a float. 1 + 2^-52 and 1 both give 1.0f. With
// a further term of 2^-24 the first gives 1 + 2^-23 and the second still 1, so
// the last digit shows. Such further terms are padding.

#ifndef FPREV_REVEAL_REPLAY_BOUNDARIES_H
#define FPREV_REVEAL_REPLAY_BOUNDARIES_H

#include "Reveal/Probe/TermEncoding.h"
#include "Support/Random.h"

namespace fprev {

/// The most digits that the root, or a sum just under it, works with.
int digitsAtRoot(const Model &M);

/// Whether the final steps, or the result's type, drop digits that the root or
/// its operands have.
bool hidesDigits(const Model &M);

/// A leaf at most log n steps below \p Node.
NodeId nearLeaf(const Tree &Shape, NodeId Node);

/// A few leaves whose terms reach the root through its widest sums, and that
/// \p Taken does not use.
std::vector<NodeId> paddingLeaves(const Model &M, const SparseInput &Taken);

enum class Side : uint8_t { Before, After };

/// Padding that takes the sum of \p In, away from zero, to the last value
/// before the result changes, or to the first after. With too few leaves it
/// only comes near.
SparseInput makePadding(const Model &M, const TermEncoding &Encoding,
                        const SparseInput &In, Side Where);

/// Pairs of inputs, on either side of a random place where the result changes.
/// None if the result hides nothing.
std::vector<SparseInput> makeBoundaryPairs(const Model &M,
                                           const TermEncoding &Encoding,
                                           unsigned Pairs, Random &Rng);

/// The Count with which a finished model is checked.
inline constexpr unsigned CheckedTies = 8;

/// About \p Count inputs on which the last rounding is a tie, or nearly. They
/// tell "divided by 49" from "times 1/49", which in a double differ by a digit
/// that a float result nearly always hides.
std::vector<SparseInput>
makeFinalTies(const Model &M, const TermEncoding &Encoding, unsigned Count);

} // namespace fprev

#endif // FPREV_REVEAL_REPLAY_BOUNDARIES_H
