// Finds each node's arithmetic by elimination. For the sum 0+1 in (0+1)+2, with
// u for a float's ulp at 1.5:
//
//   trial                   f32   f32 toward zero   f64     the kernel
//   1.5, 0.75u, -1.5        u     0                 0.75u   u
//
// Only f32 is left, so no more trials are run. A trial on which the remaining
// candidates agree costs no call. The other sums in a like position are taken
// to be the same, until a replay says otherwise.

#ifndef FPREV_REVEAL_ARITHMETIC_FIT_H
#define FPREV_REVEAL_ARITHMETIC_FIT_H

#include "Reveal/Probe/Prober.h"
#include "Reveal/Probe/TermEncoding.h"

namespace fprev {

/// Which members of a group have their arithmetic measured.
enum class Coverage : uint8_t {
  /// One, whose answer stands for all.
  One,
  /// Those at either end of the input, where loops have their odd iterations,
  /// and a few between; then, by bisection, those where the answer changes.
  Sample,
  All,
};

/// Measures the arithmetic of the nodes of \p M, which holds the first guess.
///
/// Nodes in a like position form a group, and one of each group is measured.
/// The few trials that settled it are repeated on the members that \p Extent
/// says, and members that answer differently form new groups.
///
/// Returns what was seen at a node that no candidate fits, if there is one.
std::optional<std::string> fitArithmetic(Model &M, Prober &Probe,
                                         const TermEncoding &Encoding,
                                         ExponentRange Range, Coverage Extent);

/// Sets M.KeepsNegativeZero.
void measureNegativeZero(Prober &Probe, Model &M);

} // namespace fprev

#endif // FPREV_REVEAL_ARITHMETIC_FIT_H
