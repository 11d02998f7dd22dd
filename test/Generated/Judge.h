// Reveals a generated kernel, and compares the answer with the truth.

#ifndef FPREV_TEST_GENERATED_JUDGE_H
#define FPREV_TEST_GENERATED_JUDGE_H

#include "Case.h"

#include <fprev/Reveal/Reveal.h>

namespace generated {

struct Verdict {
  /// From best to worst.
  enum Outcome { RightModel, Refused, FalseCause, WrongModel };
  Outcome Kind = RightModel;
  /// For a failure, what was wrong.
  std::string Fault = {};
  /// What the product answered, in full.
  std::string Answer = {};
};

/// Whether each kernel is stepped through as well.
extern fprev::MachineTrace Tracing;

Verdict judge(const Case &Test, Random &Rng);

} // namespace generated

#endif // FPREV_TEST_GENERATED_JUDGE_H
