// A generated kernel, and what is known to be true of it.

#ifndef FPREV_TEST_GENERATED_CASE_H
#define FPREV_TEST_GENERATED_CASE_H

#include "Reduction.h"

#include <functional>

namespace generated {

/// The statements that a refusal can make about a kernel, as bits of a set.
enum Fact : unsigned {
  NotASum = 1 << 0,
  Compensated = 1 << 1,
  Exact = 1 << 2,
  TooWide = 1 << 3,
  OrderDependsOnValues = 1 << 4,
  Varies = 1 << 5,
  Skips = 1 << 6,
  Repeats = 1 << 7,
  Weighted = 1 << 8,
  Maximum = 1 << 9,
  Minimum = 1 << 10,
  Product = 1 << 11,
  /// It crashes, hangs or goes out of bounds. No generated kernel does.
  FailsToRun = 1 << 12,
};

using KernelFunction = std::function<Number(const Input &)>;

/// What computes one output.
struct Row {
  KernelFunction Run;
  /// Its tree, unless it is an impostor, and the same with its arithmetic.
  std::string Expr = {}, AnnotatedExpr = {};
};

struct Case {
  std::string Description;
  int Terms = 0;
  TermForm Form = X;
  Type InputType = F32, ResultType = F32;
  std::vector<Row> Rows;
  unsigned TrueFacts = 0;
  /// The only term that is skipped, repeated or weighted, or -1.
  int FaultyTerm = -1;
  bool HasLastSteps = false;
  /// It has one accumulator type, rounds to nearest, and at most takes a mean
  /// or a square root in that type.
  bool IsPlain = false;
  /// Set if the kernel leaves its tree for special values: one that does not.
  KernelFunction WithoutSpecialValues = {};
};

struct Family {
  std::string Name;
  /// How many cases it has in each round through all the families.
  int Share;
  std::function<Case(Random &)> Make;
};

std::vector<Family> validFamilies();
std::vector<Family> impostorFamilies();

/// Mostly up to 70, and sometimes a few hundred.
inline int drawTermCount(Random &Rng, int Least) {
  if (Rng.oneIn(40))
    return Rng.between(71, 300);
  return Rng.between(Least, Rng.oneIn(3) ? 16 : 70);
}

} // namespace generated

#endif // FPREV_TEST_GENERATED_CASE_H
