#include "Format/Words/Folding.h"

#include "Support/Random.h"

#include <algorithm>
#include <numeric>

namespace fprev {

Folding::Folding(const Tree &Shape, const Model *M)
    : Shape(Shape), M(M), Forms(Shape.size()), LastLeaves(Shape.size()),
      Strides(Shape.size(), 0) {
  for (NodeId Node = 0; Node < Shape.size(); ++Node) {
    Forms[Node] = mixBits(kind(Node), Shape.leafCount(Node));
    LastLeaves[Node] = Shape.firstLeaf(Node);
    for (NodeId Child : Shape.children(Node)) {
      uint32_t Offset = Shape.firstLeaf(Child) - Shape.firstLeaf(Node);
      Forms[Node] = mixBits(Forms[Node] + Offset, Forms[Child]);
      LastLeaves[Node] = std::max(LastLeaves[Node], LastLeaves[Child]);
      // A remainder first, as std::gcd is slow for numbers of unlike size.
      for (uint32_t Gap : {Strides[Child], Offset})
        if (!Strides[Node] || Gap % Strides[Node])
          Strides[Node] = std::gcd(Strides[Node], Gap);
    }
  }
}

NodeId Folding::accumulator(NodeId Sum) const {
  return std::ranges::max(Shape.children(Sum), {},
                          [&](NodeId Child) { return Shape.leafCount(Child); });
}

std::vector<NodeId> Folding::addends(NodeId Sum) const {
  std::vector<NodeId> Others;
  std::ranges::remove_copy(Shape.children(Sum), std::back_inserter(Others),
                           accumulator(Sum));
  return Others;
}

std::vector<NodeId> Folding::spine(NodeId Top) const {
  // The size of what a sum adds to the total.
  auto Added = [&](NodeId Sum) {
    return Shape.leafCount(Sum) - Shape.leafCount(accumulator(Sum));
  };
  std::vector<NodeId> Sums{Top};
  while (true) {
    NodeId Sum = Sums.back();
    NodeId Total = accumulator(Sum);
    bool IsFused = Shape.children(Sum).size() > 2;
    // Stop at a sum of equals, and above the pairing of two vector halves.
    if (Shape.isLeaf(Total) ||
        (!IsFused && Shape.leafCount(Total) < 2 * Added(Sum)) ||
        (Shape.children(Total).size() == 2 && Added(Total) > 4 * Added(Sum) &&
         3 * Added(Total) > Shape.leafCount(Total)))
      break;
    Sums.push_back(Total);
  }
  std::ranges::reverse(Sums);
  return Sums;
}

std::vector<Folding::Loop> Folding::loops(std::span<const NodeId> Spine) const {
  // What each sum adds, and the index that it adds it from.
  std::vector<uint64_t> Step(Spine.size());
  std::vector<long> Base(Spine.size());
  for (size_t I = 0; I < Spine.size(); ++I) {
    std::vector<NodeId> Added = addends(Spine[I]);
    Base[I] = Shape.firstLeaf(Added[0]);
    NodeId Total = accumulator(Spine[I]);
    Step[I] =
        mixBits(kind(Spine[I]), kind(Shape.isLeaf(Total) ? Spine[I] : Total));
    for (NodeId Node : Added)
      Step[I] = mixBits(Step[I] + Shape.firstLeaf(Node) - Base[I], form(Node));
  }

  constexpr size_t LongestBody = 8;
  std::vector<Loop> Loops;
  for (size_t I = 0; I < Spine.size(); I += Loops.back().all().size()) {
    Loop Best{Spine.subspan(I, 1)};
    for (size_t Size = 1; Size <= LongestBody && I + Size < Spine.size();
         ++Size) {
      long Shift = Base[I + Size] - Base[I];
      size_t End = I + Size;
      while (End < Spine.size() && Step[End] == Step[End - Size] &&
             Base[End] - Base[End - Size] == Shift)
        ++End;
      size_t Count = (End - I) / Size;
      if (Count > (Size == 1 ? 1 : 2) && Count * Size > Best.all().size())
        Best = {Spine.subspan(I, Size), Count, Shift};
      if (Best.Count > LongestBody)
        break;
    }
    Loops.push_back(Best);
  }
  return Loops;
}

} // namespace fprev
