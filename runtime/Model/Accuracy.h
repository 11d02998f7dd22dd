#ifndef FPREV_MODEL_ACCURACY_H
#define FPREV_MODEL_ACCURACY_H

#include "fprev/Model/Evaluate.h"

namespace fprev {

/// How far rounding can take a model's result from the truth, on one input.
struct Accuracy {
  /// With no rounding anywhere, to 126 bits.
  Real Exact;
  /// The most that this tree can be off by: at each node, one rounding error of
  /// that node's own partial sum.
  long double TreeBound = 0;
  /// The same for any order of the terms, in the model's coarsest arithmetic.
  long double AnyOrderBound = 0;
  /// The sum of the terms' sizes over the size of their sum.
  long double Condition = 1;
};

/// The inputs have to be finite. The bounds hold unless a sum overflows.
Accuracy analyze(const Model &M, const DenseInput &In);

/// The size of \p Value, which a double may not have the range for.
long double magnitude(const Real &Value);

} // namespace fprev

#endif // FPREV_MODEL_ACCURACY_H
