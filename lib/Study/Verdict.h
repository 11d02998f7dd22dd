#ifndef FPREV_LIB_STUDY_VERDICT_H
#define FPREV_LIB_STUDY_VERDICT_H

#include "Target/WorkerKernel.h"
#include "Trace/Sums/Agreement.h"
#include "fprev/Support/Error.h"

namespace fprev {

/// What probing one build of an experiment found: a model, or that it has none.
struct Verdict {
  /// Throws only if \p Object cannot be run.
  static Verdict of(const std::string &Object, const WorkerOptions &Worker,
                    RevealOptions Options = {});

  /// Whether they have one model. Two refusals match only if the kernels gave
  /// the same bits on every test input, whatever their causes.
  bool matches(const Verdict &Other) const;
  /// False for a kernel that crashes, hangs or varies, which matches none.
  bool isRepeatable() const { return Spec || !Fingerprint.empty(); }
  /// Order and arithmetic, or the refusal.
  std::string describe() const;

  /// Without flush-to-zero.
  std::optional<Model> Spec;
  std::string Refusal = {};
  /// Of a refused kernel, a hash of each output over the test inputs.
  std::vector<Bits> Fingerprint = {};
};

} // namespace fprev

#endif // FPREV_LIB_STUDY_VERDICT_H
