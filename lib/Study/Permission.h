// Which flags and pragmas let a pass do what it did. With -ffast-math, a pragma
// on another loop, and a sum that was vectorised:
//
//   kept                   order
//   nothing                the source's     so something permits it
//   both                   the user's       so these builds are faithful
//   -ffast-math            the user's       so that is the permission
//
// Had the first build still been reordered, nothing would permit it.

#ifndef FPREV_LIB_STUDY_PERMISSION_H
#define FPREV_LIB_STUDY_PERMISSION_H

#include "Study/Licences.h"
#include "Study/Verdict.h"

namespace fprev {

struct Permission {
  std::string Words;
  /// Whether they name flags or pragmas.
  bool IsNamed = false;
};

class PermissionSearch {
public:
  /// \p Source is the build with no pass run, and \p Actual is the user's.
  PermissionSearch(const Build &Kernel, WorkerOptions Worker, Verdict Source,
                   Verdict Actual);

  /// What let a pass turn \p Before into \p After. Unless
  /// \p IsOnePass, the two may also have been built from different text.
  Permission describe(const Verdict &Before, const Verdict &After,
                      bool IsOnePass);

private:
  /// Null if that build fails. Each is tried once.
  const Verdict *verdictOf(const llvm::BitVector &Kept);
  /// The fewest licences with which \p Aspect is as in the user's build.
  llvm::BitVector findNeeded(llvm::StringRef Aspect);
  Permission describeUnlicensed(llvm::StringRef Aspect, bool IsOnePass);

  WorkerOptions Worker;
  Verdict Source;
  Verdict Actual;
  std::optional<Licences> All;
  std::map<std::vector<unsigned>, std::optional<Verdict>> Tried;
};

} // namespace fprev

#endif // FPREV_LIB_STUDY_PERMISSION_H
