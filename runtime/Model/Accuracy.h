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
  /// No term and no partial sum of any order rounds, so every order gives the
  /// model's result.
  bool IsOrderFree = false;
  /// False if no order can overflow. Otherwise the bounds may not hold.
  bool MayOverflow = false;
  /// False if no order meets a subnormal number.
  bool MayUnderflow = false;
};

/// The inputs have to be finite. With a \p Slack, the bounds hold for all
/// inputs whose elements are within that much of those of \p In.
Accuracy analyze(const Model &M, const DenseInput &In,
                 const DenseInput &Slack = {});

/// The size of \p Value, which a double may not have the range for.
long double magnitude(const Real &Value);

} // namespace fprev

#endif // FPREV_MODEL_ACCURACY_H
