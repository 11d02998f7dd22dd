#ifndef FPREV_LIB_STUDY_VERDICT_H
#define FPREV_LIB_STUDY_VERDICT_H

#include "fprev/Support/Error.h"
#include "fprev/Trace/Agreement.h"

#include "llvm/Support/Error.h"

namespace fprev {

/// What probing one build of an experiment found: a model, or that it has none.
struct Verdict {
  /// Fails only if \p Object was not built, or cannot be run.
  static llvm::Expected<Verdict> of(llvm::Expected<std::string> Object,
                                    const WorkerOptions &Worker,
                                    const RevealOptions &Options = {});

  /// Whether they have the same bits, or are refused for the same cause.
  bool matches(const Verdict &Other) const;
  /// The same, whatever the arithmetic.
  bool hasOrderOf(const Verdict &Other) const;
  /// Order and arithmetic, or the refusal.
  std::string describe() const;

  /// Without flush-to-zero.
  std::optional<Model> Spec;
  Cause Why = Cause::Unexplained;
  std::string Refusal = {};
};

} // namespace fprev

#endif // FPREV_LIB_STUDY_VERDICT_H
