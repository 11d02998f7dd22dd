#include "fprev/Model/Compare.h"

#include "fprev/Support/Random.h"

#include <algorithm>
#include <numeric>

namespace fprev {

/// For each node, a hash of the set of its leaves.
static std::vector<uint64_t> leafSets(const Tree &Shape) {
  std::vector<uint64_t> Hashes(Shape.size(), 0);
  for (NodeId Node = 0; Node < Shape.size(); ++Node) {
    if (Shape.isLeaf(Node))
      Hashes[Node] = mixBits(1, Node);
    if (Node != Shape.root())
      Hashes[Shape.parent(Node)] += Hashes[Node];
  }
  return Hashes;
}

std::vector<NodeId> matchNodes(const Tree &From, const Tree &To) {
  std::vector<NodeId> Match(From.size(), NoNode);
  std::vector<uint64_t> Own = leafSets(From);
  std::vector<uint64_t> Other = leafSets(To);
  // The nodes that share a first leaf form one path up from it in each tree.
  for (NodeId Leaf = 0; Leaf < From.leaves(); ++Leaf) {
    NodeId A = Leaf;
    NodeId B = Leaf;
    while (A != NoNode && B != NoNode && From.firstLeaf(A) == Leaf &&
           To.firstLeaf(B) == Leaf) {
      if (Own[A] == Other[B])
        Match[A] = B;
      if (From.leafCount(A) <= To.leafCount(B))
        A = From.parent(A);
      else
        B = To.parent(B);
    }
  }
  return Match;
}

Divergence findDivergence(const Model &First, const Model &Second) {
  const Tree &Shape = First.tree();
  Divergence Found{Shape != Second.tree(), Shape.root(), Second.tree().root()};
  std::vector<NodeId> Match = matchNodes(Shape, Second.tree());
  bool Any = false;
  for (NodeId Node = 0; Node < Shape.size(); ++Node) {
    if (Match[Node] == NoNode)
      continue;
    bool Differs =
        Found.InOrder
            ? !std::ranges::equal(Shape.children(Node),
                                  Second.tree().children(Match[Node]), {},
                                  [&](NodeId Child) { return Match[Child]; })
            : First.at(Node) != Second.at(Node);
    // A term means little without the sum that it goes into.
    NodeId Top =
        Shape.isLeaf(Node) && Node != Shape.root() ? Shape.parent(Node) : Node;
    if (Differs &&
        (!Any || Shape.leafCount(Top) < Shape.leafCount(Found.First))) {
      Found = {Found.InOrder, Top, Match[Top], Found.InOrder ? NoNode : Node};
      Any = true;
    }
  }
  return Found;
}

} // namespace fprev
