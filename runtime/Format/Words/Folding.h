#ifndef FPREV_FORMAT_WORDS_FOLDING_H
#define FPREV_FORMAT_WORDS_FOLDING_H

#include "fprev/Model/Model.h"

namespace fprev {

/// Finds what repeats in a tree: subtrees that are shifted copies of each
/// other, and the loops that add them.
class Folding {
public:
  /// Goes by the shape alone.
  explicit Folding(const Tree &Shape) : Folding(Shape, nullptr) {}
  /// Copies must have the same arithmetic too.
  explicit Folding(const Model &M) : Folding(M.tree(), &M) {}

  const Tree &tree() const { return Shape; }

  /// Equal for subtrees that differ only by a shift of every index.
  uint64_t form(NodeId Node) const { return Forms[Node]; }
  NodeId lastLeaf(NodeId Node) const { return LastLeaves[Node]; }
  /// The greatest common divisor of the gaps between leaves; 0 for a leaf.
  uint32_t stride(NodeId Node) const { return Strides[Node]; }
  /// Whether the leaves are evenly spaced.
  bool isEven(NodeId Node) const {
    return lastLeaf(Node) - Shape.firstLeaf(Node) ==
           uint64_t(stride(Node)) * (Shape.leafCount(Node) - 1);
  }

  /// The child that stands for the running sum: the largest, or the first.
  NodeId accumulator(NodeId Sum) const;
  /// The other children.
  std::vector<NodeId> addends(NodeId Sum) const;

  /// The sums, from the bottom up to \p Top, that keep one running total. The
  /// accumulator of the first is the value that the total starts from.
  std::vector<NodeId> spine(NodeId Top) const;

  /// Consecutive sums of a spine: Body, done Count times, with Shift added to
  /// every index each time.
  struct Loop {
    std::span<const NodeId> Body;
    size_t Count = 1;
    long Shift = 0;

    std::span<const NodeId> all() const {
      return {Body.data(), Body.size() * Count};
    }
  };
  std::vector<Loop> loops(std::span<const NodeId> Spine) const;

private:
  Folding(const Tree &Shape, const Model *M);
  uint64_t kind(NodeId Node) const { return M ? M->kindOf(Node) : 0; }

  const Tree &Shape;
  const Model *M;
  std::vector<uint64_t> Forms;
  std::vector<NodeId> LastLeaves;
  std::vector<uint32_t> Strides;
};

} // namespace fprev

#endif // FPREV_FORMAT_WORDS_FOLDING_H
