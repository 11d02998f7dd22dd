#ifndef FPREV_MODEL_TREE_H
#define FPREV_MODEL_TREE_H

#include <cstdint>
#include <ranges>
#include <span>
#include <vector>

namespace fprev {

using NodeId = uint32_t;
inline constexpr NodeId NoNode = ~NodeId(0);

/// The most terms that a kernel may have.
inline constexpr uint32_t MaxTerms = 1 << 24;

/// The shape of a summation: which terms and partial sums meet at each node.
///
/// Leaf i is node i. The sums follow in post-order, with each node's children
/// ordered by their smallest leaf, so equal shapes are equal objects and a loop
/// over the nodes meets children before parents. A plain loop nests n deep, so
/// nothing that walks a tree may recurse.
class Tree {
public:
  /// The tree of one term.
  Tree() = default;

  /// Builds a tree from each node's parent (NoNode for the root), with the sums
  /// numbered in any order after the leaves. \p Renumbered receives each node's
  /// new number. Throws a RunError unless the links form one tree in which
  /// every sum has two children or more.
  Tree(uint32_t Leaves, std::span<const NodeId> Links,
       std::vector<NodeId> *Renumbered = nullptr);

  uint32_t leaves() const { return Leaves; }
  uint32_t size() const { return Parents.size(); }
  NodeId root() const { return size() - 1; }
  /// The nodes that are not leaves.
  auto sums() const { return std::views::iota(Leaves, size()); }

  bool isLeaf(NodeId Node) const { return Node < Leaves; }
  NodeId parent(NodeId Node) const { return Parents[Node]; }
  std::span<const NodeId> parents() const { return Parents; }
  std::span<const NodeId> children(NodeId Node) const {
    if (isLeaf(Node))
      return {};
    return {Children.data() + ChildStart[Node - Leaves],
            Children.data() + ChildStart[Node - Leaves + 1]};
  }
  /// Another child of the parent of \p Node, which is not the root.
  NodeId sibling(NodeId Node) const {
    std::span<const NodeId> Family = children(parent(Node));
    return Family[Family[0] == Node];
  }
  uint32_t leafCount(NodeId Node) const {
    return isLeaf(Node) ? 1 : LeafCounts[Node - Leaves];
  }
  NodeId firstLeaf(NodeId Node) const {
    return isLeaf(Node) ? Node : FirstLeaves[Node - Leaves];
  }

  /// The most additions that any term passes through.
  uint32_t depth() const;
  /// The lowest node above both leaves.
  NodeId meeting(NodeId A, NodeId B) const;

  /// Visits the subtree under \p Top depth first. \p Enter is called before a
  /// node's children and \p Leave after them.
  template <typename EnterFn, typename LeaveFn>
  void walk(NodeId Top, EnterFn Enter, LeaveFn Leave) const {
    std::vector<std::pair<NodeId, uint32_t>> Path{{Top, 0}};
    Enter(Top);
    while (!Path.empty()) {
      auto [Node, Next] = Path.back();
      if (Next == children(Node).size()) {
        Leave(Node);
        Path.pop_back();
        continue;
      }
      ++Path.back().second;
      Enter(children(Node)[Next]);
      Path.emplace_back(children(Node)[Next], 0);
    }
  }

  bool operator==(const Tree &Other) const {
    return Leaves == Other.Leaves && Parents == Other.Parents;
  }

private:
  void linkChildren(std::span<const NodeId> Links);

  uint32_t Leaves = 1;
  std::vector<NodeId> Parents{NoNode};
  std::vector<NodeId> Children;
  std::vector<uint32_t> ChildStart;
  std::vector<uint32_t> LeafCounts;
  std::vector<NodeId> FirstLeaves;
};

/// Assembles a Tree from the bottom up.
class TreeBuilder {
public:
  explicit TreeBuilder(uint32_t Leaves)
      : Leaves(Leaves), Parents(Leaves, NoNode) {}

  /// A new sum with no children yet.
  NodeId addSum() {
    Parents.push_back(NoNode);
    return Parents.size() - 1;
  }
  /// Makes \p Child one more child of \p Sum, and returns \p Sum.
  NodeId adopt(NodeId Sum, NodeId Child) { return Parents[Child] = Sum; }
  NodeId join(NodeId A, NodeId B) { return adopt(adopt(addSum(), A), B); }

  NodeId parent(NodeId Node) const { return Parents[Node]; }
  uint32_t size() const { return Parents.size(); }
  Tree finish(std::vector<NodeId> *Renumbered = nullptr) const {
    return {Leaves, Parents, Renumbered};
  }

private:
  uint32_t Leaves;
  std::vector<NodeId> Parents;
};

} // namespace fprev

#endif // FPREV_MODEL_TREE_H
