#include "Reveal/Shape/Shape.h"

#include "Reveal/Shape/Levels.h"
#include "Support/Random.h"

#include <algorithm>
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

/// Tries the lowest level, and others like it, as copies of a known subtree.
/// The questions of Proof.h prove each, unless the whole tree awaits its proof.
void ShapeFinder::confirmCopies(Frame &In) {
  auto Match = Patterns.find(In.Levels.back().Key);
  if (Match == Patterns.end())
    return;
  Pattern &Known = Match->second;
  const Tree *Shape = shapeOf(Known);
  if (!Shape)
    return;
  std::vector<NodeId> Tested;
  constexpr uint32_t Few = 8;
  if (!Guessed || !*Guessed ||
      (Known.Leaves <= 2 * Few && Known.Confidence < Few)) {
    Tested.assign(Shape->sums().begin(), Shape->sums().end());
  } else if (Known.Confidence < Few) {
    for (uint32_t I = 0; I < Few; ++I)
      Tested.insert(Tested.end(), {Shape->root() - I,
                                   Known.Leaves + Rng.below(Known.Leaves - 1)});
  }

  std::vector<Frame::Level *> Copies;
  std::vector<Question> Questions;
  size_t Reach = std::min(In.Levels.size(), 2 * Known.Confidence);
  for (size_t I = 1; I <= Reach; ++I) {
    Frame::Level &Level = In.Levels[In.Levels.size() - I];
    if (Level.Key != Match->first || Level.Root != NoNode ||
        Level.Leaves.size() != Known.Leaves)
      continue;
    Copies.push_back(&Level);
    auto LeafOf = [&](NodeId Node) {
      return Level.Leaves[Shape->firstLeaf(Node)];
    };
    for (NodeId Node : Tested)
      Questions.push_back(
          {LeafOf(Shape->children(Node)[0]), LeafOf(Shape->children(Node)[1]),
           Node == Shape->root() ? In.Pivot : LeafOf(Shape->sibling(Node))});
  }

  std::vector<uint32_t> Answers = Probes.ask({}, Questions);
  auto Next = Answers.begin();
  Known.Confidence = std::min(2 * Known.Confidence, Order.size());
  for (Frame::Level *Level : Copies) {
    Next += std::ssize(Tested);
    if (std::count(Next - std::ssize(Tested), Next, 0U)) {
      Known.Confidence = 1;
      continue;
    }
    std::vector<NodeId> Nodes(Level->Leaves.begin(), Level->Leaves.end());
    for (NodeId Node : Shape->sums())
      Nodes.push_back(join(Nodes[Shape->children(Node)[0]],
                           Nodes[Shape->children(Node)[1]]));
    Level->Root = Nodes.back();
  }
}

void ShapeFinder::enter(std::span<NodeId> Leaves, PivotRule Rule) {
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
    else if (8 * Lowest.Leaves.size() <= 7 * Top.Size)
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
