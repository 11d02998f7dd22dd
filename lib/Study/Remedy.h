#ifndef FPREV_LIB_STUDY_REMEDY_H
#define FPREV_LIB_STUDY_REMEDY_H

#include "Driver/Build.h"
#include "Study/Verdict.h"

#include "llvm/ADT/ArrayRef.h"

#include <map>

namespace fprev {

/// Rebuilds a kernel with a few flags added or removed, and probes it.
class FlagTrials {
public:
  FlagTrials(Build Kernel, WorkerOptions Worker, unsigned Jobs)
      : Kernel(std::move(Kernel)), Worker(std::move(Worker)), Jobs(Jobs) {}

  using Edit = Blame::Remedy;

  /// The smallest edits that turn \p Actual into \p Source: one flag if that
  /// will do, or else two. Those that stop the optimiser come last.
  std::vector<Edit> findRemedies(const Verdict &Source, const Verdict &Actual);

private:
  using Key = std::pair<Arguments, Arguments>;
  /// Null if the edited build fails. An edit is tried only once.
  const Verdict *verdictOf(const Edit &Change);
  void tryAll(llvm::ArrayRef<Edit> Changes);
  std::vector<Edit> gentleEdits() const;
  std::vector<Edit> harshEdits() const;
  std::vector<Edit> restoring(llvm::ArrayRef<Edit> Changes,
                              const Verdict &Source);

  Build Kernel;
  WorkerOptions Worker;
  unsigned Jobs;
  std::map<Key, std::optional<Verdict>> Tried;
};

} // namespace fprev

#endif // FPREV_LIB_STUDY_REMEDY_H
