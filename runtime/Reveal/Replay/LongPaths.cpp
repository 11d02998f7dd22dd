#include "Reveal/Replay/LongPaths.h"

#include <algorithm>

namespace fprev {

std::vector<LongPath> findLongPaths(const Tree &Shape) {
  // Twice the lanes of an unrolled AVX-512 loop. Each costs a group of replays.
  constexpr size_t MostPaths = 128;
  // All the small terms together have to stay well below the large one.
  constexpr uint32_t MostSteps = 1 << 18;

  std::vector<LongPath> Paths{{Shape.root(), NoNode}};
  for (size_t Index = 0; Index < Paths.size(); ++Index) {
    NodeId Node = Paths[Index].Top;
    for (uint32_t Steps = 0; !Shape.isLeaf(Node) && Steps < MostSteps;
         ++Steps) {
      NodeId Longest =
          std::ranges::max(Shape.children(Node), {}, [&](NodeId Child) {
            return Shape.leafCount(Child);
          });
      for (NodeId Child : Shape.children(Node))
        if (Child != Longest && !Shape.isLeaf(Child))
          Paths.push_back({Child, NoNode});
      Node = Longest;
    }
    Paths[Index].Bottom = Node;
    if (!Shape.isLeaf(Node))
      Paths.push_back({Node, NoNode});
    if (Paths.size() > MostPaths)
      return {};
  }
  return Paths;
}

} // namespace fprev
