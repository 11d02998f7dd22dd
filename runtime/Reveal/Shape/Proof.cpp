#include "Reveal/Shape/Proof.h"

#include "Reveal/Probe/Prober.h"
#include "Support/Random.h"

#include <cassert>
#include <fmt/core.h>
#include <numeric>

namespace fprev {

using Question = Oracle::Question;

/// A wrong tree is usually wrong near the root, so the first batch is short.
static constexpr size_t FirstBatch = 64;
/// The fresh probes of a finished tree, and the most terms that are live in
/// one. They are meant to catch a misled oracle, which errs on most of them.
static constexpr int FreshProbes = 32;
static constexpr uint32_t MostLive = 64;

/// The sums below the root, by depth and then by which child they are. Returns
/// where each such class starts in \p Sums, and then its size.
static std::vector<uint32_t> sortByDepth(const Tree &Shape,
                                         std::vector<NodeId> &Sums) {
  uint32_t N = Shape.leaves();
  std::vector<uint32_t> Classes(Shape.size() - N);
  std::vector<uint32_t> Starts(2);
  auto Inner = std::views::iota(N, Shape.root()) | std::views::reverse;
  for (NodeId Sum : Inner) {
    NodeId Parent = Shape.parent(Sum);
    uint32_t Class = Classes[Sum - N] =
        (Classes[Parent - N] | 1) + 1 + (Shape.children(Parent)[1] == Sum);
    Starts.resize(std::max<size_t>(Starts.size(), Class + 1));
    ++Starts[Class];
  }
  std::partial_sum(Starts.begin(), Starts.end(), Starts.begin());
  Sums.resize(Starts.back());
  for (NodeId Sum : Inner)
    Sums[--Starts[Classes[Sum - N]]] = Sum;
  Starts.push_back(Sums.size());
  return Starts;
}

std::optional<uint32_t> proveShape(Oracle &Probes, const Tree &Shape,
                                   size_t MostCalls) {
  if (Shape.size() != 2 * Shape.leaves() - 1)
    return std::nullopt;
  std::vector<NodeId> Sums;
  std::vector<uint32_t> Starts = sortByDepth(Shape, Sums);
  uint32_t Width = Probes.width();
  std::vector<std::pair<uint32_t, uint32_t>> Calls; // Each a run of Sums.
  for (size_t Class = 0; Class + 1 < Starts.size(); ++Class)
    for (uint32_t First = Starts[Class]; First < Starts[Class + 1];
         First += Width)
      Calls.emplace_back(First, std::min(Width, Starts[Class + 1] - First));
  if (Calls.size() > MostCalls) {
    Random Rng(9);
    for (size_t I = MostCalls / 4; I < MostCalls; ++I)
      std::swap(Calls[I], Calls[I + Rng.below(Calls.size() - I)]);
    Calls.resize(MostCalls);
  }

  uint32_t Unprobed = Sums.size();
  for (size_t Done = 0, Length = FirstBatch; Done < Calls.size();
       Length = 1 << 16) {
    std::vector<Question> Questions;
    std::vector<uint32_t> Sizes;
    for (; Done < Calls.size() && Sizes.size() < Length; ++Done) {
      auto [First, Size] = Calls[Done];
      Sizes.push_back(Size);
      for (NodeId Sum : std::span(Sums).subspan(First, Size))
        Questions.push_back({Shape.firstLeaf(Sum),
                             Shape.firstLeaf(Shape.children(Sum)[1]),
                             Shape.firstLeaf(Shape.sibling(Sum))});
    }
    if (!Probes.allMeetFirst(Questions, Sizes))
      return std::nullopt;
    Unprobed -= Questions.size();
  }
  return Unprobed;
}

std::optional<Question> findUnseenOrder(Oracle &Probes, const Tree &Shape,
                                        std::span<const NodeId> Sums) {
  for (size_t Length = FirstBatch; !Sums.empty(); Length = 1 << 14) {
    std::vector<Question> Others;
    for (NodeId Sum : Sums | std::views::take(Length)) {
      assert(Sum != Shape.root() && "the root has no sibling");
      NodeId A = Shape.firstLeaf(Sum);
      NodeId B = Shape.firstLeaf(Shape.children(Sum)[1]);
      NodeId C = Shape.firstLeaf(Shape.sibling(Sum));
      Others.insert(Others.end(), {{A, C, B}, {B, C, A}});
    }
    std::vector<bool> RuledOut = Probes.ruleOut(Others);
    for (size_t I = 0; I < Others.size(); ++I)
      if (!RuledOut[I])
        return Others[I];
    Sums = Sums.subspan(Others.size() / 2);
  }
  return std::nullopt;
}

void checkShape(Oracle &Probes, const Tree &Shape) {
  // In depth-first order, the leaves under a node are one run.
  std::vector<NodeId> Order;
  std::vector<uint32_t> Start(Shape.size());
  Shape.walk(
      Shape.root(),
      [&](NodeId Node) {
        Start[Node] = Order.size();
        if (Shape.isLeaf(Node))
          Order.push_back(Node);
      },
      [](NodeId) {});
  Random Rng(4);
  auto LeafUnder = [&](NodeId Node) {
    return Order[Start[Node] + Rng.below(Shape.leafCount(Node))];
  };

  // Building never leaves a random part of a subtree live.
  for (int Round = 0; Round < FreshProbes; ++Round) {
    NodeId Node = Shape.leaves() + Rng.below(Shape.size() - Shape.leaves());
    NodeId Above = Node == Shape.root() ? Node : Shape.parent(Node);
    Question Asked{LeafUnder(Shape.children(Node).back()),
                   LeafUnder(Shape.children(Node).front())};
    std::vector<NodeId> Live;
    for (uint32_t I = 0; I < std::min(Probes.capacity(), MostLive); ++I)
      Live.push_back(
          LeafUnder(std::array{Above, Node, Shape.root()}[(I + Round) % 3]));
    std::ranges::sort(Live);
    Live.erase(std::ranges::unique(Live).begin(), Live.end());

    auto Expected = uint32_t(std::ranges::count_if(Live, [&](NodeId Leaf) {
      return Start[Leaf] - Start[Node] >= Shape.leafCount(Node);
    }));
    uint32_t Counted = Probes.ask(Live, {&Asked, 1})[0];
    if (Counted != Expected)
      throw Disagreement(fmt::format(
          "a fresh probe contradicts the tree that earlier probes gave: of {} "
          "other terms, {} joined after terms {} and {} had met, not {}",
          Live.size(), Counted, Asked.J, Asked.I, Expected));
  }
}

} // namespace fprev
