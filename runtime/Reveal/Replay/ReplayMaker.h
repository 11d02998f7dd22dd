// Inputs on which a single wrong node shows in the result.
//
// Take floats, for which an ulp of L = 1.5 * 2^23 is 1, and the input
//
//   L, 0.3, 0.4, -L
//
// ((0+1)+2)+3 gives 0, since L swamps each small term. (0+(1+2))+3 gives 1, as
// does the first tree if 0+1 is a double. All in double, they give 0.7.
//
// Plain random inputs will not do: partial sums grow toward the root, and their
// rounding swallows an error made lower down. Here, pairs of large terms cancel
// within the tree, and all other terms are about one ulp of a large term. Each
// node between a large term and its partner rounds at that same ulp, and the
// total is a few ulps, so one differing rounding reaches the result in full.
// About one replay in ten exposes any given node, whatever the size of the
// tree.
//
// The other replays are plain data: of any size, subnormal, or everyday
// numbers. In all of them x and y take both signs.

#ifndef FPREV_REVEAL_REPLAY_REPLAYMAKER_H
#define FPREV_REVEAL_REPLAY_REPLAYMAKER_H

#include "Reveal/Probe/TermEncoding.h"
#include "Reveal/Replay/LargeTerms.h"

namespace fprev {

class TermPool;

class ReplayMaker {
public:
  explicit ReplayMaker(const Model &M);

  static constexpr unsigned GroupSize = ReplayGroupSize;
  /// Decides where the large terms go in replay \p Index and the rest of its
  /// group.
  void place(unsigned Index);
  /// Writes replay \p Index, which has been placed. Several threads may call
  /// it.
  /// \p OnPart is told of each run of terms as soon as it is written.
  void
  write(unsigned Index, DenseInput &In,
        const std::function<void(NodeId Begin, NodeId End)> &OnPart = {}) const;

  /// Both in one.
  DenseInput make(unsigned Index) {
    DenseInput In;
    place(Index);
    write(Index, In);
    return In;
  }

private:
  int digitsOf(unsigned Index) const;
  void fill(TermPool &Pool, unsigned Index) const;

  const Model &M;
  const Tree &Shape;
  TermEncoding Encoding;
  std::vector<NodeId> Subtracted;
  /// The types in which nodes round, then those of the input and the result.
  std::vector<FloatType> Types;
  /// The precisions at which sums lose digits.
  std::vector<int> Precisions;
  /// The terms that every node can hold.
  ExponentRange Range;
  /// For each leaf, its place in the order in which the tree uses them, modulo
  /// the pool's size.
  std::vector<uint16_t> Ranks;
  /// The leaves' roles again, eight replays to a plane, so that one replay
  /// reads little memory: IsNegativeOrZero in the low byte, and IsLarge in the
  /// high one.
  std::array<std::vector<uint16_t>, GroupSize / 8> Planes;
  unsigned PlacedGroup = ~0U;
};

/// From this number on, every other replay has small terms that are all a
/// little under half an ulp. Two of them count only if they meet before a large
/// term does, which shows an order more often, and arithmetic less.
inline constexpr unsigned FirstOrderReplay = 1 << 16;

/// From this number on, each group of replays is for one of the tree's long
/// paths.
inline constexpr unsigned FirstLongPathReplay = 1 << 24;

/// Whether replay \p Index has large terms, which makes it one of the sharpest.
constexpr bool hasLargeTerms(unsigned Index) {
  return Index >= FirstLongPathReplay || (Index % 32 != 1 && Index % 32 != 5 &&
                                          Index % 16 != 9 && Index % 16 != 11);
}

} // namespace fprev

#endif // FPREV_REVEAL_REPLAY_REPLAYMAKER_H
