#ifndef FPREV_LIB_STUDY_PIPELINE_H
#define FPREV_LIB_STUDY_PIPELINE_H

#include "Driver/Build.h"

#include "llvm/ADT/ArrayRef.h"

#include <memory>

namespace fprev {

/// A compiler's passes in order, and the kernel as it is after any of them.
class Pipeline {
public:
  static std::unique_ptr<Pipeline> create(const Build &Kernel);
  virtual ~Pipeline() = default;

  struct Pass {
    std::string Name;
    /// What it runs on, if that is one function.
    std::string Function = {};
    /// It stands for several passes, and for the macros that go with them.
    bool IsGroup = false;
  };
  llvm::ArrayRef<Pass> passes() const { return Passes; }

  /// A shared object in which only the first \p Count passes have had their
  /// way. Several counts may be built at once.
  virtual std::string buildAfter(size_t Count) const = 0;

protected:
  std::vector<Pass> Passes;
};

} // namespace fprev

#endif // FPREV_LIB_STUDY_PIPELINE_H
