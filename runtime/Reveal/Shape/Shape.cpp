#include "Reveal/Shape/Shape.h"

#include "Reveal/Shape/Levels.h"
#include "Support/Random.h"

#include <algorithm>
#include <cassert>
#include <fmt/core.h>
#include <numeric>
#include <unordered_map>

namespace fprev {

using Question = Oracle::Question;

namespace {

/// A summary of a set of leaves that shifting the set does not change.
class Footprint {
public:
  void add(std::span<const NodeId> Leaves) {
    for (uint64_t Leaf : Leaves) {
      ++Count;
      Lowest = std::min(Lowest, Leaf);
      Sum += Leaf;
      Squares += Leaf * Leaf;
    }
  }
  uint64_t key() const {
    return mixBits(mixBits(Count, Sum - Count * Lowest),
                   Squares - 2 * Lowest * Sum + Count * Lowest * Lowest);
  }
  uint64_t size() const { return Count; }

private:
  uint64_t Count = 0;
  uint64_t Lowest = NoNode;
  uint64_t Sum = 0;
  uint64_t Squares = 0;
};

/// A finished subtree that others may be copies of.
struct Pattern {
  NodeId Root = NoNode;
  uint32_t Leaves = 0;
  /// The subtree with each leaf replaced by its rank. Made on first use.
  std::optional<Tree> Shape = {};
  /// How many copies to try in one batch; doubles while they keep matching.
  size_t Confidence = 1;
};

enum class PivotRule : uint8_t { First, Last, Random };

/// One call of the paper's BuildSubtree.
struct Frame {
  NodeId Pivot = NoNode;
  PivotRule Rule = PivotRule::First;
  size_t Size = 0;
  /// The levels still to attach, the lowest last, and their roots once known.
  struct Level {
    std::span<NodeId> Leaves;
    uint64_t Key = 0;
    NodeId Root = NoNode;
  };
  std::vector<Level> Levels = {};
  /// The subtree built so far around the pivot, and one leaf from its top.
  NodeId Root = NoNode;
  NodeId TopLeaf = NoNode;
  Footprint Built = {};
};

class ShapeFinder {
public:
  ShapeFinder(Oracle &Probes, Prober &Probe, bool *Guessed)
      : Probes(Probes), Probe(Probe), Guessed(Guessed), Builder(Probe.terms()),
        Order(Probe.terms()) {
    std::iota(Order.begin(), Order.end(), 0);
  }
  Tree run();

private:
  void enter(std::span<NodeId> Leaves, PivotRule Rule);
  void leave();
  void attach(Frame &To, NodeId Subtree, bool IsSibling);
  NodeId join(NodeId A, NodeId B);
  void remember(const Footprint &Leaves, NodeId Root);
  const Tree *shapeOf(Pattern &Known) const;
  std::vector<NodeId> chooseSumsToTest(const Pattern &Known);
  NodeId buildCopy(const Tree &Shape, std::span<const NodeId> Leaves);
  void confirmCopies(Frame &In);

  struct Sum {
    NodeId Left;
    NodeId Right;
    uint32_t Width;
  };
  Oracle &Probes;
  Prober &Probe;
  bool *Guessed;
  TreeBuilder Builder;
  std::vector<NodeId> Order;
  std::vector<Sum> Sums;
  std::vector<Frame> Stack;
  std::unordered_map<uint64_t, Pattern> Patterns;
  Random Rng{3};
};

} // namespace

NodeId ShapeFinder::join(NodeId A, NodeId B) {
  Sums.push_back({A, B, 2});
  return Builder.join(A, B);
}

void ShapeFinder::remember(const Footprint &Leaves, NodeId Root) {
  if (Leaves.size() > 1)
    Patterns[Leaves.key()] = {Root, uint32_t(Leaves.size())};
}

/// Null if the subtree has a fused sum, which a few probes cannot confirm.
const Tree *ShapeFinder::shapeOf(Pattern &Known) const {
  if (Known.Shape)
    return &*Known.Shape;
  uint32_t N = Order.size();
  std::vector<NodeId> Inner{Known.Root};
  std::vector<std::pair<NodeId, NodeId>> Leaves; // With their new parents.
  std::vector<NodeId> Links(Known.Leaves + 1, NoNode);
  for (size_t I = 0; I < Inner.size(); ++I) {
    auto [Left, Right, Width] = Sums[Inner[I] - N];
    if (Width > 2)
      return nullptr;
    for (NodeId Child : {Left, Right}) {
      if (Child < N) {
        Leaves.emplace_back(Child, Known.Leaves + I);
      } else {
        Inner.push_back(Child);
        Links.push_back(Known.Leaves + I);
      }
    }
  }
  std::ranges::sort(Leaves);
  std::ranges::copy(std::views::values(Leaves), Links.begin());
  return &Known.Shape.emplace(Known.Leaves, Links);
}

/// The sums of \p Known about which each copy is asked. That is all of them,
/// unless the whole tree is a guess that awaits its proof. Then it is a sample,
/// and none once the pattern has kept matching.
std::vector<NodeId> ShapeFinder::chooseSumsToTest(const Pattern &Known) {
  assert(Known.Shape && "the pattern has been turned into a tree");
  // Three batches in a row have matched.
  constexpr size_t Trusted = 8;
  // Half are next to the root, where a copy most often differs.
  constexpr uint32_t SampleSize = 16;
  const Tree &Shape = *Known.Shape;
  bool AwaitsProof = Guessed && *Guessed;
  if (AwaitsProof && Known.Confidence >= Trusted)
    return {};
  if (!AwaitsProof || Known.Leaves <= SampleSize)
    return {Shape.sums().begin(), Shape.sums().end()};
  std::vector<NodeId> Sample;
  for (uint32_t I = 0; I < SampleSize / 2; ++I)
    Sample.insert(Sample.end(), {Shape.root() - I,
                                 Known.Leaves + Rng.below(Known.Leaves - 1)});
  return Sample;
}

/// The levels near the bottom of \p In that may be copies of \p Known, the
/// pattern of the lowest.
static std::vector<Frame::Level *> findLikelyCopies(Frame &In,
                                                    const Pattern &Known) {
  std::vector<Frame::Level *> Copies;
  for (Frame::Level &Level :
       In.Levels | std::views::reverse | std::views::take(2 * Known.Confidence))
    if (Level.Key == In.Levels.back().Key && Level.Root == NoNode &&
        Level.Leaves.size() == Known.Leaves)
      Copies.push_back(&Level);
  return Copies;
}

/// The question of Proof.h about \p Sum, in a copy of \p Shape on \p Leaves.
/// \p Outside is any leaf that the copy does not have.
static Question questionAbout(const Tree &Shape, NodeId Sum,
                              std::span<const NodeId> Leaves, NodeId Outside) {
  auto LeafOf = [&](NodeId Node) { return Leaves[Shape.firstLeaf(Node)]; };
  return {LeafOf(Shape.children(Sum)[0]), LeafOf(Shape.children(Sum)[1]),
          Sum == Shape.root() ? Outside : LeafOf(Shape.sibling(Sum))};
}

/// Returns the root of a new copy of \p Shape on \p Leaves.
NodeId ShapeFinder::buildCopy(const Tree &Shape,
                              std::span<const NodeId> Leaves) {
  assert(Leaves.size() == Shape.leaves() && "a copy has as many leaves");
  std::vector<NodeId> Nodes(Leaves.begin(), Leaves.end());
  for (NodeId Sum : Shape.sums())
    Nodes.push_back(
        join(Nodes[Shape.children(Sum)[0]], Nodes[Shape.children(Sum)[1]]));
  return Nodes.back();
}

/// Tries the lowest level, and others like it, as copies of a known subtree.
/// Once (0+4)+8 is known, the level {1, 5, 9} is the same leaves shifted by 1.
/// So it is asked only whether it is (1+5)+9, and is not solved afresh.
void ShapeFinder::confirmCopies(Frame &In) {
  auto Match = Patterns.find(In.Levels.back().Key);
  const Tree *Shape =
      Match == Patterns.end() ? nullptr : shapeOf(Match->second);
  if (!Shape)
    return;
  Pattern &Known = Match->second;
  std::vector<NodeId> Tested = chooseSumsToTest(Known);
  std::vector<Frame::Level *> Copies = findLikelyCopies(In, Known);

  std::vector<Question> Questions;
  for (const Frame::Level *Copy : Copies)
    for (NodeId Sum : Tested)
      Questions.push_back(questionAbout(*Shape, Sum, Copy->Leaves, In.Pivot));
  std::vector<uint32_t> Answers = Probes.ask({}, Questions);

  bool AllMatch = true;
  for (size_t I = 0; I < Copies.size(); ++I) {
    auto Own = std::span(Answers).subspan(I * Tested.size(), Tested.size());
    if (std::ranges::count(Own, 0U))
      AllMatch = false;
    else
      Copies[I]->Root = buildCopy(*Shape, Copies[I]->Leaves);
  }
  Known.Confidence =
      AllMatch ? std::min(2 * Known.Confidence, Order.size()) : 1;
}

void ShapeFinder::enter(std::span<NodeId> Leaves, PivotRule Rule) {
  assert(Leaves.size() > 1 && "a single leaf is its own subtree");
  size_t Place = Rule == PivotRule::First  ? 0
                 : Rule == PivotRule::Last ? Leaves.size() - 1
                                           : Rng.below(Leaves.size());
  std::rotate(Leaves.begin(), Leaves.begin() + long(Place),
              Leaves.begin() + long(Place) + 1);
  Frame Next{Leaves[0], Rule, Leaves.size()};
  Next.Root = Next.Pivot;
  Next.Built.add(Leaves.first(1));

  Probe.expect("tree", Leaves.size() + Order.size() - Sums.size());
  std::vector<uint32_t> Sizes =
      sortIntoLevels(Probes, Next.Pivot, Leaves.subspan(1), Guessed);
  for (uint32_t Size : std::views::reverse(Sizes)) {
    Footprint Level;
    Level.add(Leaves.last(Size));
    Next.Levels.push_back(
        {Leaves.last(Size), Level.key(), Size == 1 ? Leaves.back() : NoNode});
    Leaves = Leaves.first(Leaves.size() - Size);
  }
  assert(Leaves.size() == 1 && "each leaf but the pivot is in one level");
  Next.TopLeaf = Next.Levels.front().Leaves[0];
  Stack.push_back(std::move(Next));
}

/// Attaches the lowest level, which is either a sibling of what has been built
/// or the rest of a fused sum that it belongs to.
void ShapeFinder::attach(Frame &To, NodeId Subtree, bool IsSibling) {
  if (IsSibling) {
    To.Root = join(To.Root, Subtree);
  } else {
    if (++Sums[Subtree - Order.size()].Width > MaxFusedWidth)
      throw Disagreement(fmt::format(
          "more than {} terms or partial sums meet at once", MaxFusedWidth));
    To.Root = Builder.adopt(Subtree, To.Root);
  }
  To.Built.add(To.Levels.back().Leaves);
  To.Levels.pop_back();
  if (!To.Levels.empty() && To.Levels.back().Root == NoNode)
    remember(To.Built, To.Root);
}

void ShapeFinder::leave() {
  Frame Done = std::move(Stack.back());
  Stack.pop_back();
  bool IsSibling =
      Probes.meetFirst(Done.Pivot, Done.TopLeaf, Stack.back().Pivot);
  if (IsSibling)
    remember(Done.Built, Done.Root);
  attach(Stack.back(), Done.Root, IsSibling);
}

/// Whether a pivot left nearly all its leaves in one level. At 7/8 or less, the
/// recursion stays logarithmic.
static bool isLopsided(size_t Level, size_t All) { return 8 * Level > 7 * All; }

Tree ShapeFinder::run() {
  enter(Order, PivotRule::First);
  while (Stack.size() > 1 || !Stack.back().Levels.empty()) {
    Frame &Top = Stack.back();
    if (Top.Levels.empty()) {
      leave();
      continue;
    }
    Frame::Level &Lowest = Top.Levels.back();
    if (Lowest.Root == NoNode) {
      Probe.expect("tree", Order.size() - Sums.size());
      confirmCopies(Top);
    }
    if (Lowest.Root != NoNode)
      attach(Top, Lowest.Root, /*IsSibling=*/true);
    else if (!isLopsided(Lowest.Leaves.size(), Top.Size))
      enter(Lowest.Leaves, Top.Rule);
    else
      enter(Lowest.Leaves,
            Top.Rule == PivotRule::First ? PivotRule::Last : PivotRule::Random);
  }
  return Builder.finish();
}

Tree findShape(Oracle &Probes, Prober &Probe, bool *Guessed) {
  return ShapeFinder(Probes, Probe, Guessed).run();
}

} // namespace fprev
