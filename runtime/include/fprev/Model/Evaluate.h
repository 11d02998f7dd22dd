#ifndef FPREV_MODEL_EVALUATE_H
#define FPREV_MODEL_EVALUATE_H

#include "fprev/Model/Model.h"
#include "fprev/Model/Real.h"

namespace fprev {

/// The inputs of one term. A double holds every value of every input type.
struct TermInput {
  NodeId Leaf = 0;
  double X = 0;
  double Y = 0;

  bool operator==(const TermInput &) const = default;
};

/// An input that is zero wherever it is not listed. No leaf is listed twice.
using SparseInput = std::vector<TermInput>;

/// An input in full. Y is empty where the terms do not use it.
struct DenseInput {
  std::vector<double> X;
  std::vector<double> Y;
};

/// The value that a leaf with arithmetic \p Leaf hands to its parent.
Real evaluateTerm(TermKind Term, const Arithmetic &Leaf, double X, double Y);

/// The result, given the value of the tree's root.
Real finishSum(const Model &M, Real Sum);

/// The kernel's result for \p In, whose values are of the model's input type.
Real evaluate(const Model &M, const DenseInput &In);

/// The same, in time proportional to the tree's depth. The sign of a zero
/// result is not kept.
Real evaluate(const Model &M, const SparseInput &In);

/// The exact sum of the root's operands: what the root then rounds, and the
/// final steps turn into the result. A tree of one term gives that term.
Real sumRootOperands(const Model &M, const SparseInput &In);

/// The result, given that sum.
Real finishRoot(const Model &M, const Real &Operands);

} // namespace fprev

#endif // FPREV_MODEL_EVALUATE_H
