// Which terms of a replay are large, which small, and which zero.

#ifndef FPREV_REVEAL_REPLAY_LARGETERMS_H
#define FPREV_REVEAL_REPLAY_LARGETERMS_H

#include "Reveal/Replay/LongPaths.h"
#include "fprev/Model/Model.h"

#include <functional>

namespace fprev {

/// The replays that are placed at once, with one bit of a word for each.
inline constexpr unsigned ReplayGroupSize = 64;
using ReplaySet = uint64_t;
inline constexpr ReplaySet AllReplays = ~ReplaySet(0);

/// What one node holds in each replay of a group.
///
///   IsLarge  IsNegativeOrZero
///      0            0           a small term
///      0            1           zero
///      1            0           +L
///      1            1           -L
struct Roles {
  ReplaySet IsLarge = 0;
  ReplaySet IsNegativeOrZero = 0;
};

/// Places pairs of large terms that cancel, in the replays from \p First on.
/// \p DigitsOf gives the precision that a replay is meant to test.
///
/// In ((0+1)+2)+(3+4), the root may give +L to its left operand and -L to its
/// right. Each hands it down to one child: +L to 0+1 and then to 1, say, and -L
/// to 4. The input is then s, +L, s, s, -L. The sums 0+1, (0+1)+2 and 3+4 round
/// at an ulp of L, and the root shows what they left of the small terms.
std::vector<Roles>
placeLargeTerms(const Model &M, unsigned First,
                const std::function<int(unsigned)> &DigitsOf);

/// Terms that cannot cancel stay small only if they are few. So there is one
/// large term, and one small term in each subtree that it meets. In the same
/// tree, L at leaf 1 gives s, L, s, 0, s.
std::vector<Roles> placeOnRandomPath(const Tree &Shape, unsigned First);

/// The same, where each replay has its large term at the bottom of \p Path.
std::vector<Roles> placeOnLongPath(const Tree &Shape, LongPath Path,
                                   unsigned First);

} // namespace fprev

#endif // FPREV_REVEAL_REPLAY_LARGETERMS_H
