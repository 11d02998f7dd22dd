#include "Reveal/Replay/LargeTerms.h"

#include "Support/Random.h"

#include <algorithm>
#include <bit>
#include <cassert>

namespace fprev {

/// For each replay, its bit of \p IfSet or of \p IfClear, as \p Choice says.
static ReplaySet selectEach(ReplaySet Choice, ReplaySet IfSet,
                            ReplaySet IfClear) {
  return (Choice & IfSet) | (~Choice & IfClear);
}

namespace {

/// The random choices at one node, for all the replays of a group.
struct Choices {
  /// A node with no large term gives two of its children a pair.
  ReplaySet StartsPair;
  /// A large term goes to a much bigger child, in place of the one picked. In a
  /// long loop it would otherwise always end at the very next leaf.
  ReplaySet PrefersBiggerChild;
  /// Of two children, the first is picked.
  ReplaySet PicksFirst;
};

/// Each replay has odds of its own, so that some have many short paths between
/// a pair, and some a few long ones.
class Odds {
public:
  explicit Odds(Random &Rng)
      : Style{Rng.next(), Rng.next(), Rng.next(), Rng.next()} {}

  Choices draw(Random &Rng) const {
    // Each replay reads other bits of these, so rotations will do as new coins.
    std::array<ReplaySet, 8> Coin{Rng.next(), Rng.next()};
    for (size_t I = 2; I < Coin.size(); ++I)
      Coin[I] = std::rotl(Coin[I - 2], 11);
    ReplaySet OneInEight = Coin[0] & Coin[1] & Coin[2];
    ReplaySet ThreeInFour = Coin[0] | Coin[1];
    ReplaySet ThreeInEight = ThreeInFour & Coin[2];
    ReplaySet FiveInEight = Coin[3] | (Coin[4] & Coin[5]);
    ReplaySet FifteenInSixteen = Coin[3] | Coin[4] | Coin[5] | Coin[6];
    return {.StartsPair =
                selectEach(Style[0] ^ Style[1], ThreeInEight,
                           selectEach(Style[0], ThreeInFour, OneInEight)),
            .PrefersBiggerChild =
                Style[2] & selectEach(Style[3], FifteenInSixteen, FiveInEight),
            .PicksFirst = Coin[7]};
  }

private:
  std::array<ReplaySet, 4> Style;
};

} // namespace

/// For each kind of arithmetic, the replays in which it has the digits that
/// they test. A narrower node would drown what lies under it.
static std::vector<ReplaySet>
findWideKinds(const Model &M, unsigned First,
              const std::function<int(unsigned)> &DigitsOf) {
  std::vector<ReplaySet> IsWide;
  for (const Arithmetic &Kind : M.kinds()) {
    int Digits = std::max(precision(Kind.Out.To), Kind.Align.Width + 1);
    ReplaySet &Replays = IsWide.emplace_back();
    for (unsigned Lane = 0; Lane < ReplayGroupSize; ++Lane)
      Replays |= ReplaySet(Digits >= DigitsOf(First + Lane)) << Lane;
  }
  return IsWide;
}

/// In \p Replays, gives \p To the large term of \p From, with its sign.
static void handDown(Roles From, Roles &To, ReplaySet Replays) {
  To.IsLarge |= From.IsLarge & Replays;
  To.IsNegativeOrZero |= From.IsNegativeOrZero & Replays;
}

std::vector<Roles>
placeLargeTerms(const Model &M, unsigned First,
                const std::function<int(unsigned)> &DigitsOf) {
  assert(canCancel(M.Term) && "a pair needs terms of both signs");
  const Tree &Shape = M.tree();
  std::vector<Roles> Placed(Shape.size());
  std::vector<ReplaySet> IsWide = findWideKinds(M, First, DigitsOf);
  Random Rng(First);
  Odds Chances(Rng);
  for (NodeId Node : std::views::reverse(Shape.sums())) {
    Choices Chosen = Chances.draw(Rng);
    Roles Own = Placed[Node];
    // In these replays, Picked gets the node's large term, or else +L, with -L
    // for Partner.
    auto Place = [&](NodeId Picked, NodeId Partner, ReplaySet Replays) {
      bool IsMuchBigger =
          Shape.leafCount(Partner) > 2 * Shape.leafCount(Picked);
      ReplaySet ToPartner = IsMuchBigger ? Chosen.PrefersBiggerChild : 0;
      handDown(Own, Placed[Picked], Replays & ~ToPartner);
      handDown(Own, Placed[Partner], Replays & ToPartner);

      ReplaySet NewPair = Replays & ~Own.IsLarge & Chosen.StartsPair &
                          IsWide[M.kindOf(Picked)] & IsWide[M.kindOf(Partner)];
      handDown({AllReplays, 0}, Placed[Picked], NewPair);
      handDown({AllReplays, AllReplays}, Placed[Partner], NewPair);
    };
    std::span<const NodeId> Children = Shape.children(Node);
    if (Children.size() == 2) {
      Place(Children[0], Children[1], Chosen.PicksFirst);
      Place(Children[1], Children[0], ~Chosen.PicksFirst);
      continue;
    }
    for (unsigned Lane = 0; Lane < ReplayGroupSize; ++Lane) {
      size_t Pick = Rng.below(Children.size());
      Place(Children[Pick], Children[(Pick + 1) % Children.size()],
            ReplaySet(1) << Lane);
    }
  }
  return Placed;
}

std::vector<Roles> placeOnRandomPath(const Tree &Shape, unsigned First) {
  std::vector<Roles> Placed(Shape.leaves(), {0, AllReplays});
  for (unsigned Lane = 0; Lane < ReplayGroupSize; ++Lane) {
    Random Rng(First + Lane);
    ReplaySet Bit = ReplaySet(1) << Lane;
    auto AnyChild = [&](NodeId Node) {
      return Shape.children(Node)[Rng.below(Shape.children(Node).size())];
    };
    // The path leaves a long loop after a sixteenth of its length or more.
    double Stay = 1 - Rng.fraction() * Rng.fraction() * 16 / Shape.leaves();
    NodeId Node = Shape.root();
    while (!Shape.isLeaf(Node)) {
      NodeId Next = AnyChild(Node);
      if (NodeId Other = Shape.sibling(Next);
          Shape.leafCount(Other) > 2 * Shape.leafCount(Next) &&
          Rng.chance(Stay))
        Next = Other;
      for (NodeId Small : Shape.children(Node)) {
        if (Small == Next)
          continue;
        while (!Shape.isLeaf(Small))
          Small = AnyChild(Small);
        Placed[Small].IsNegativeOrZero &= ~Bit;
      }
      Node = Next;
    }
    Placed[Node].IsLarge |= Bit;
    Placed[Node].IsNegativeOrZero &= ~Bit;
  }
  return Placed;
}

std::vector<Roles> placeOnLongPath(const Tree &Shape, LongPath Path,
                                   unsigned First) {
  auto [Top, Bottom] = Path;
  // Two more steps show where the path joins the rest.
  for (int Step = 0; Step < 2 && Top != Shape.root(); ++Step)
    Top = Shape.parent(Top);

  std::vector<Roles> Placed(Shape.leaves(), {0, AllReplays});
  Placed[Shape.firstLeaf(Bottom)] = {AllReplays, 0};
  Random Rng(First);
  for (NodeId Node = Bottom; Node != Top; Node = Shape.parent(Node)) {
    NodeId Beside = Shape.sibling(Node);
    if (Shape.isLeaf(Beside))
      Placed[Beside].IsNegativeOrZero = 0;
    for (unsigned Lane = 0; Lane < ReplayGroupSize && !Shape.isLeaf(Beside);
         ++Lane) {
      NodeId Small = Beside;
      while (!Shape.isLeaf(Small))
        Small = Shape.children(Small)[Rng.below(2)];
      Placed[Small].IsNegativeOrZero &= ~(ReplaySet(1) << Lane);
    }
  }
  return Placed;
}

} // namespace fprev
