#include "Reveal/Replay/LongPaths.h"

#include <algorithm>

namespace fprev {

std::vector<Ladder> findLadders(const Tree &Shape) {
  constexpr size_t MostLadders = 128;
  // All the small terms together have to stay well below the large one.
  constexpr uint32_t MostSteps = 1 << 18;

  std::vector<Ladder> Ladders{{Shape.root(), NoNode}};
  for (size_t Index = 0; Index < Ladders.size(); ++Index) {
    NodeId Node = Ladders[Index].Top;
    for (uint32_t Steps = 0; !Shape.isLeaf(Node) && Steps < MostSteps;
         ++Steps) {
      NodeId Longest =
          std::ranges::max(Shape.children(Node), {}, [&](NodeId Child) {
            return Shape.leafCount(Child);
          });
      for (NodeId Child : Shape.children(Node))
        if (Child != Longest && !Shape.isLeaf(Child))
          Ladders.push_back({Child, NoNode});
      Node = Longest;
    }
    Ladders[Index].Bottom = Node;
    if (!Shape.isLeaf(Node))
      Ladders.push_back({Node, NoNode});
    if (Ladders.size() > MostLadders)
      return {};
  }
  return Ladders;
}

} // namespace fprev
