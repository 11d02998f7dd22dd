#ifndef FPREV_MODEL_COMPARE_H
#define FPREV_MODEL_COMPARE_H

#include "fprev/Model/Model.h"

namespace fprev {

/// For each node of \p From, the node of \p To over the same leaves, or NoNode.
std::vector<NodeId> matchNodes(const Tree &From, const Tree &To);

/// Where two models of the same size part ways.
struct Divergence {
  /// Whether the shapes differ, and not only the arithmetic.
  bool InOrder = false;
  /// The smallest subtrees that have the same leaves and are not the same.
  NodeId First = NoNode;
  NodeId Second = NoNode;
  /// With equal shapes, the node there that differs, if it is a node at all.
  NodeId Culprit = NoNode;
};

Divergence findDivergence(const Model &First, const Model &Second);

/// Whether the product at \p Leaf reaches its sum with more digits than that
/// sum's type has, which takes a fused multiply-add. The x87, or a double,
/// holds a product of floats with no such instruction.
bool isFused(const Model &M, NodeId Leaf);

/// Whether a final step, or the last conversion, flushes subnormals.
bool flushesAtEnd(const Model &M);

/// Whether a node flushes subnormals, in its operands or its result.
constexpr bool flushes(const Arithmetic &How) {
  return How.Operands.Flush || How.Out.Flush;
}

/// The names, as JSON has them, of the aspects that blame treats apart.
inline constexpr const char *OrderAspect = "order";
inline constexpr const char *FusionAspect = "fusion";

/// The ways in which two models differ: "order", "fusion", "precision" and so
/// on. Empty exactly when they are equal.
std::vector<std::string> differingAspects(const Model &First,
                                          const Model &Second);

/// Whether both take the same inputs, so that their values can be compared.
inline bool areComparable(const Model &First, const Model &Second) {
  return First.tree().leaves() == Second.tree().leaves() &&
         usesY(First.Term) == usesY(Second.Term);
}

} // namespace fprev

#endif // FPREV_MODEL_COMPARE_H
