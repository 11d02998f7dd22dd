// A reduction whose model is known, because the kernel is run from it.

#ifndef FPREV_TEST_GENERATED_REDUCTION_H
#define FPREV_TEST_GENERATED_REDUCTION_H

#include "Numbers.h"
#include "Random.h"

#include <cfenv>

namespace generated {

enum TermForm { X, XTimesY, XSquared, AbsX, DifferenceSquared, AbsDifference };
inline constexpr const char *TermNames[] = {"x",   "x*y",     "x^2",
                                            "|x|", "(x-y)^2", "|x-y|"};
inline bool hasDifference(TermForm Form) { return Form >= DifferenceSquared; }
inline bool readsY(TermForm Form) {
  return Form == XTimesY || hasDifference(Form);
}
inline bool isSquared(TermForm Form) {
  return Form == XSquared || Form == DifferenceSquared;
}
inline bool isProduct(TermForm Form) {
  return Form == XTimesY || isSquared(Form);
}

struct Leaf {
  bool IsSubtracted = false;
  /// Where an addition has two such products, only the right one is fused.
  bool IsFused = false;
};

/// In C, `(Stored)((Work)Left + (Work)Right)`. With n terms, operand i is term
/// i if i < n, and otherwise the earlier addition i - n.
struct Addition {
  int Left, Right;
  /// It adds up lanes, blocks or pairs, and is not inside one.
  bool JoinsParts = false;
  Type Work = F32, Stored = F32;
};

struct LastStep {
  Operation Op;
  Number Constant;
  Type Work;
};

struct Reduction {
  std::string ShapeName;
  std::vector<Leaf> Leaves;
  std::vector<Addition> Additions;
  std::vector<LastStep> Steps;
  TermForm Form = X;
  Type InputType = F32, DifferenceType = F32, ProductType = F32;
  Type ResultType = F32;
  int RoundingMode = FE_TONEAREST;
  bool Flushes = false;

  int terms() const { return int(Leaves.size()); }
  Number run(const Input &In) const;
  /// As in `((0+2)+1)`: the operand with the lowest term comes first. With
  /// \p Annotated, also each type, sign and fused product.
  std::string expr(bool Annotated = false) const;
  std::string describe() const;
};

enum class Shape { Forward, Backward, Lanes, Pairs, Blocks, Halves, Random };

/// A sum of f32 values.
Reduction makeShape(Shape Wanted, int Terms, Random &Rng);
/// Turns one `((a+b)+c)` into `(a+(b+c))`. It takes three terms or more.
void rotateOneNode(Reduction &Sum, Random &Rng);

} // namespace generated

#endif // FPREV_TEST_GENERATED_REDUCTION_H
