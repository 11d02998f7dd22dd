#include "Format/Words/ModelWords.h"

#include "Format/Words/Folding.h"

#include <algorithm>
#include <bit>
#include <fmt/core.h>
#include <optional>
#include <utility>

namespace fprev {

std::string counted(uint64_t Count, std::string_view Noun) {
  return fmt::format("{} {}{}", Count, Noun, Count == 1 ? "" : "s");
}

namespace {

using Words = std::optional<std::string>;

/// Subtrees that together make up a larger one, and how they are put together.
struct Parts {
  std::vector<NodeId> Nodes;
  uint32_t Height = 0;
  bool InSequence = true;
};

/// Each pattern describes its parts in turn, at most MaxNesting deep.
// NOLINTBEGIN(misc-no-recursion)
class Describer {
public:
  explicit Describer(const Tree &Shape) : Shape(Shape), Fold(Shape) {}
  std::string describe(NodeId Node);
  /// Whether the last description starts with a part that has no pattern.
  bool StartsNameless = false;

private:
  /// Describes the part that a pattern's words start with.
  std::string describeLead(NodeId Node);
  bool LeadIsNameless = false;
  template <typename Fn> Parts cut(NodeId Top, Fn IsPart) const;
  bool isSplitInTwo(NodeId Node) const;
  std::vector<uint32_t> laneStrides(NodeId Node) const;
  std::string sizes(std::span<const NodeId> Nodes) const;
  std::string each(std::span<const NodeId> Nodes, const char *Unless = "");
  std::string combination(const Parts &Cut) const;

  Words sequential(NodeId Node);
  Words fused(NodeId Node);
  Words pairwise(NodeId Node);
  Words lanes(NodeId Node);
  Words scalarTail(NodeId Node);
  Words blocksInSequence(NodeId Node);
  Words blocksInPairs(NodeId Node);
  Words laterStage(NodeId Node);
  Words lanesWithLeftovers(NodeId Node);

  static constexpr int MaxNesting = 5;
  const Tree &Shape;
  Folding Fold;
  int Nesting = 0;
};

} // namespace

template <typename Fn> Parts Describer::cut(NodeId Top, Fn IsPart) const {
  Parts Cut;
  std::vector<std::pair<NodeId, uint32_t>> Stack{{Top, 0}};
  while (!Stack.empty()) {
    auto [Node, Depth] = Stack.back();
    Stack.pop_back();
    Cut.Height = std::max(Cut.Height, Depth);
    if (Shape.isLeaf(Node) || IsPart(Node))
      Cut.Nodes.push_back(Node);
    else
      for (NodeId Child : std::views::reverse(Shape.children(Node)))
        Stack.emplace_back(Child, Depth + 1);
  }
  Cut.InSequence = Cut.Height + 1 == Cut.Nodes.size();
  return Cut;
}

/// Whether \p Node adds a first run of its terms to the rest.
bool Describer::isSplitInTwo(NodeId Node) const {
  std::span<const NodeId> Children = Shape.children(Node);
  return Children.size() == 2 &&
         Fold.lastLeaf(Children[0]) < Shape.firstLeaf(Children[1]);
}

std::string Describer::sizes(std::span<const NodeId> Nodes) const {
  auto Size = [&](NodeId Node) { return Shape.leafCount(Node); };
  auto [Least, Most] = std::ranges::minmax(Nodes | std::views::transform(Size));
  return Least == Most ? counted(Most, "term")
                       : fmt::format("{} {} {} terms", Least,
                                     Most == Least + 1 ? "or" : "to", Most);
}

/// The order within \p Nodes, unless it is trivial or the one in \p Unless.
std::string Describer::each(std::span<const NodeId> Nodes, const char *Unless) {
  std::string First = describe(Nodes[0]);
  std::vector<uint64_t> Forms{Fold.form(Nodes[0])};
  bool Same = true;
  bool Trivial = true;
  for (NodeId Node : Nodes) {
    if (Shape.leafCount(Node) <= 2)
      continue;
    Trivial = false;
    if (Same && !std::ranges::count(Forms, Fold.form(Node))) {
      Forms.push_back(Fold.form(Node));
      Same = Forms.size() <= 8 && describe(Node) == First;
    }
  }
  if (Trivial || (Same && First == Unless))
    return "";
  return fmt::format(First.find(',') == std::string::npos
                         ? fmt::runtime(", {} {}")
                         : fmt::runtime(", {} [{}]"),
                     Same ? "each" : "the first", First);
}

std::string Describer::combination(const Parts &Cut) const {
  auto Levels = [](size_t Count) { return std::bit_width(Count - 1); };
  size_t Count = Cut.Nodes.size();
  if (Count == 2)
    return "added";
  if (Cut.InSequence)
    return "combined in sequence";
  if (Cut.Height == Levels(Count))
    return "combined pairwise";
  // Several vectors added one by one, and then the lanes of their sum.
  size_t Group = 1;
  for (NodeId Node = Cut.Nodes[0];
       Group < Count && Shape.sibling(Node) == Cut.Nodes[Group];
       Node = Shape.parent(Node))
    ++Group;
  if (Count % Group == 0 && Cut.Height == Group - 1 + Levels(Count / Group))
    return fmt::format("combined {} at a time in sequence, then pairwise",
                       Group);
  return "combined irregularly";
}

Words Describer::sequential(NodeId Node) {
  std::vector<NodeId> Order; // From the last term added to the first.
  for (; !Shape.isLeaf(Node); Node = Fold.accumulator(Node)) {
    std::span<const NodeId> Children = Shape.children(Node);
    NodeId Added = Children[Children[0] == Fold.accumulator(Node)];
    if (Children.size() > 2 || !Shape.isLeaf(Added))
      return std::nullopt;
    Order.push_back(Added);
  }
  if (std::ranges::is_sorted(Order, std::greater()) &&
      (Order.empty() || Node < Order.back()))
    return "sequential";
  Order.back() = Node; // The first two terms commute.
  return std::ranges::is_sorted(Order) ? "sequential, backward"
                                       : "sequential, out of index order";
}

Words Describer::fused(NodeId Node) {
  std::vector<NodeId> Spine = Fold.spine(Node);
  size_t Widest = 0;
  for (NodeId Sum : Spine) {
    Widest = std::max(Widest, Shape.children(Sum).size());
    if (!std::ranges::all_of(Fold.addends(Sum),
                             [&](NodeId Term) { return Shape.isLeaf(Term); }))
      return std::nullopt;
  }
  if (Widest == 2 || !Shape.isLeaf(Fold.accumulator(Spine[0])))
    return std::nullopt;
  if (Spine.size() == 1)
    return fmt::format("one fused sum of {} terms", Widest);
  return fmt::format("{} fused blocks in sequence, {}-way", Spine.size(),
                     Widest);
}

Words Describer::pairwise(NodeId Node) {
  // Halving, or pairing from the bottom up, which leaves powers of two.
  Parts Cut = cut(Node, [&](NodeId Sum) {
    uint32_t Left = Shape.leafCount(Shape.children(Sum)[0]);
    uint32_t Right = Shape.leafCount(Sum) - Left;
    bool Halves = std::max(Left, Right) - std::min(Left, Right) <= 1;
    return !isSplitInTwo(Sum) ||
           !(Halves || (std::has_single_bit(Left) && Right < Left));
  });
  return Cut.Nodes.size() == Shape.leafCount(Node) ? Words("pairwise")
                                                   : std::nullopt;
}

/// The strides of the subtrees around the first term, the widest first.
std::vector<uint32_t> Describer::laneStrides(NodeId Node) const {
  std::vector<uint32_t> Strides;
  for (NodeId Sum = Shape.parent(Shape.firstLeaf(Node));
       Fold.isEven(Node) && Fold.stride(Sum) > Fold.stride(Node);
       Sum = Shape.parent(Sum))
    if (Strides.empty() || Strides.back() != Fold.stride(Sum))
      Strides.push_back(Fold.stride(Sum));
  return Strides;
}

/// As in BLAS kernels, whose remainder loop goes on with one accumulator.
Words Describer::lanesWithLeftovers(NodeId Node) {
  for (uint32_t Stride : laneStrides(Node)) {
    Parts Cut =
        cut(Node, [&](NodeId Sum) { return Fold.stride(Sum) % Stride == 0; });
    size_t Leftovers = std::erase_if(
        Cut.Nodes, [&](NodeId Part) { return Shape.isLeaf(Part); });
    if (Cut.Nodes.size() == Stride / Fold.stride(Node))
      return fmt::format("{} lanes of {} (stride {}){}, and {} that join them "
                         "before they are combined",
                         Cut.Nodes.size(), sizes(Cut.Nodes), Stride,
                         each(Cut.Nodes, "sequential"),
                         counted(Leftovers, "other term"));
  }
  return std::nullopt;
}

Words Describer::lanes(NodeId Node) {
  for (uint32_t Stride : laneStrides(Node)) {
    Parts Cut =
        cut(Node, [&](NodeId Sum) { return Fold.stride(Sum) % Stride == 0; });
    if (Cut.Nodes.size() == Stride / Fold.stride(Node))
      return fmt::format("{} lanes of {} (stride {}){}, lanes {}",
                         Cut.Nodes.size(), sizes(Cut.Nodes), Stride,
                         each(Cut.Nodes, "sequential"), combination(Cut));
  }
  return std::nullopt;
}

Words Describer::scalarTail(NodeId Node) {
  NodeId Body = Node;
  while (isSplitInTwo(Body) && Shape.isLeaf(Shape.children(Body)[1]))
    Body = Shape.children(Body)[0];
  uint32_t Tail = Shape.leafCount(Node) - Shape.leafCount(Body);
  if (Tail == 0)
    return std::nullopt;
  return fmt::format("{}, then a tail of {}{}", describeLead(Body),
                     counted(Tail, "term"), Tail > 1 ? " in sequence" : "");
}

Words Describer::blocksInSequence(NodeId Node) {
  std::vector<NodeId> Spine = Fold.spine(Node);
  std::vector<NodeId> Blocks{Fold.accumulator(Spine[0])};
  for (NodeId Sum : Spine) {
    if (!isSplitInTwo(Sum))
      return std::nullopt;
    Blocks.push_back(Fold.addends(Sum)[0]);
  }
  uint32_t Size = Shape.leafCount(Blocks[0]);
  uint32_t Last = Shape.leafCount(Blocks.back());
  if (Last < Size)
    Blocks.pop_back();
  if (Spine.size() < 2 || !std::ranges::all_of(Blocks, [&](NodeId Block) {
        return Shape.leafCount(Block) == Size;
      }))
    return std::nullopt;
  return fmt::format("{} blocks of {}{}, blocks combined in sequence{}",
                     Blocks.size(), sizes(Blocks), each(Blocks),
                     Last < Size ? ", then a tail of " + counted(Last, "term")
                                 : "");
}

Words Describer::blocksInPairs(NodeId Node) {
  Parts Cut = cut(Node, [&](NodeId Sum) {
    return !isSplitInTwo(Sum) || Shape.leafCount(Sum) <= 3 ||
           3 * Shape.leafCount(Fold.accumulator(Sum)) >
               2 * Shape.leafCount(Sum);
  });
  if (Cut.Nodes.size() < 2)
    return std::nullopt;
  return fmt::format("{} blocks of {}{}, blocks {}", Cut.Nodes.size(),
                     sizes(Cut.Nodes), each(Cut.Nodes),
                     Cut.Nodes.size() == 2 ? "added" : "combined pairwise");
}

/// A main loop and then a shorter one, which may start from the first's total.
Words Describer::laterStage(NodeId Node) {
  NodeId Head = Shape.children(Node)[0];
  bool Apart = isSplitInTwo(Node);
  while (!Apart && !Shape.isLeaf(Head) &&
         !(Fold.isEven(Head) && Fold.stride(Head) == Fold.stride(Node)))
    Head = Shape.children(Head)[0];
  // The first lane of the shorter loop follows on directly.
  if (!Apart && isSplitInTwo(Head) && Shape.isLeaf(Shape.children(Head)[1]))
    Head = Shape.children(Head)[0];
  uint32_t Rest = Shape.leafCount(Node) - Shape.leafCount(Head);
  if (!Apart && Rest > Shape.leafCount(Head))
    return std::nullopt;
  if (!Apart)
    return fmt::format("{}, then a tail of {} in lanes", describeLead(Head),
                       counted(Rest, "term"));
  std::span<const NodeId> Tail = Shape.children(Node).last(1);
  if (Rest > Shape.leafCount(Head))
    return fmt::format("a head of {} added last to [{}]",
                       counted(Shape.leafCount(Head), "term"),
                       describe(Tail[0]));
  return fmt::format("{}, then a tail of {} summed apart", describeLead(Head),
                     sizes(Tail));
}

std::string Describer::describeLead(NodeId Node) {
  std::string Text = describe(Node);
  LeadIsNameless = StartsNameless;
  return Text;
}

std::string Describer::describe(NodeId Node) {
  Words Described;
  if (++Nesting <= MaxNesting)
    for (auto Pattern :
         {&Describer::sequential, &Describer::fused, &Describer::pairwise,
          &Describer::lanes, &Describer::scalarTail,
          &Describer::blocksInSequence, &Describer::blocksInPairs,
          &Describer::laterStage, &Describer::lanesWithLeftovers})
      if (!Described)
        Described = (this->*Pattern)(Node);
  --Nesting;
  StartsNameless = std::exchange(LeadIsNameless, false) || !Described;
  return Described.value_or("irregular");
}
// NOLINTEND(misc-no-recursion)

std::string describeOrder(const Tree &Shape) {
  if (Shape.leaves() == 1)
    return "a single term";
  Describer Patterns(Shape);
  std::string Order = Patterns.describe(Shape.root());
  // Words that start with something nameless are no help, and nor are more than
  // three lines of them.
  constexpr size_t MostCharacters = 240;
  if (Patterns.StartsNameless || Order.size() > MostCharacters)
    Order = "irregular";
  return fmt::format("{}; depth {}", Order, Shape.depth());
}

} // namespace fprev
