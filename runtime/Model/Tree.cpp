#include "fprev/Model/Tree.h"

#include "fprev/Support/Error.h"

#include <algorithm>
#include <numeric>

namespace fprev {

[[noreturn]] static void malformed(const char *Why) {
  throw RunError(std::string("the nodes do not form a tree: ") + Why);
}

/// Fills Children from \p Links, each list ordered by smallest leaf.
void Tree::linkChildren(std::span<const NodeId> Links) {
  size_t Sums = Links.size() - Leaves;
  ChildStart.assign(Sums + 1, 0);
  for (NodeId Parent : Links)
    if (Parent != NoNode)
      ++ChildStart[Parent - Leaves + 1];
  if (std::any_of(ChildStart.begin() + 1, ChildStart.end(),
                  [](uint32_t Count) { return Count < 2; }))
    malformed("a sum has fewer than two operands");
  std::partial_sum(ChildStart.begin(), ChildStart.end(), ChildStart.begin());

  // Climbing from each leaf in turn reaches a node first from its smallest.
  Children.assign(Links.size() - 1, NoNode);
  FirstLeaves.assign(Sums, NoNode);
  std::vector<uint32_t> Next = ChildStart;
  for (NodeId Leaf = 0; Leaf < Leaves; ++Leaf) {
    for (NodeId Node = Leaf; Links[Node] != NoNode; Node = Links[Node]) {
      uint32_t Sum = Links[Node] - Leaves;
      Children[Next[Sum]++] = Node;
      if (FirstLeaves[Sum] != NoNode)
        break;
      FirstLeaves[Sum] = Leaf;
    }
  }
}

Tree::Tree(uint32_t Leaves, std::span<const NodeId> Links,
           std::vector<NodeId> *Renumbered)
    : Leaves(Leaves) {
  if (Leaves == 0 || Links.size() < Leaves)
    malformed("there are fewer nodes than terms");
  if (std::ranges::count(Links, NoNode) != 1)
    malformed("there is not exactly one root");
  for (NodeId Parent : Links)
    if (Parent != NoNode && (Parent < Leaves || Parent >= Links.size()))
      malformed("a parent is not a sum");
  linkChildren(Links);
  if (std::ranges::count(Children, NoNode))
    malformed("there is a cycle");

  std::vector<NodeId> NewId(Links.size(), NoNode);
  NodeId NextSum = Leaves;
  walk(
      std::ranges::find(Links, NoNode) - Links.begin(), [](NodeId) {},
      [&](NodeId Node) { NewId[Node] = isLeaf(Node) ? Node : NextSum++; });
  if (std::ranges::count(NewId, NoNode))
    malformed("there is a cycle");

  Parents.assign(Links.size(), NoNode);
  for (NodeId Node = 0; Node < size(); ++Node)
    if (Links[Node] != NoNode)
      Parents[NewId[Node]] = NewId[Links[Node]];
  linkChildren(Parents);
  LeafCounts.assign(size() - Leaves, 0);
  for (NodeId Node = 0; Node < root(); ++Node)
    LeafCounts[parent(Node) - Leaves] += leafCount(Node);
  if (Renumbered)
    *Renumbered = std::move(NewId);
}

uint32_t Tree::depth() const {
  std::vector<uint32_t> Heights(size(), 0);
  for (NodeId Node = 0; Node < root(); ++Node)
    Heights[parent(Node)] = std::max(Heights[parent(Node)], Heights[Node] + 1);
  return Heights.back();
}

NodeId Tree::meeting(NodeId A, NodeId B) const {
  while (A != B) {
    NodeId &Lower = A < B ? A : B;
    Lower = parent(Lower);
  }
  return A;
}

} // namespace fprev
