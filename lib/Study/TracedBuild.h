#ifndef FPREV_LIB_STUDY_TRACEDBUILD_H
#define FPREV_LIB_STUDY_TRACEDBUILD_H

#include "Driver/Build.h"
#include "Target/WorkerKernel.h"

#include "llvm/ADT/ArrayRef.h"

namespace fprev {

/// Where to stop the optimiser. Each unit is a stage, and so is the link.
struct PassLimit {
  size_t Stage = 0;
  /// The passes of that stage that run. All those of earlier stages do.
  int Count = -1;
};

/// A build's IR at the end of the user's optimisation pipeline, and the objects
/// that are made from it. It is a second compilation, with line tables, so the
/// object that is probed has none of the trace's flags.
class TracedBuild {
public:
  static TracedBuild create(const Build &Kernel,
                            std::optional<PassLimit> Limit = std::nullopt);

  /// With a limit, what -opt-bisect-limit printed in each stage.
  llvm::ArrayRef<std::string> logs() const { return Logs; }

  /// What Build::buildKernel made of the same sources.
  std::string probedObject() const { return Kernel.kernelPath(); }

  enum class Variant : uint8_t {
    /// The IR as it is, through the code generator with the user's flags.
    Free,
    /// The same, with nothing left for the code generator to choose.
    Fixed,
    /// Fixed, and with no product fused that the IR leaves open.
    Unfused,
    /// Fixed and instrumented, for this CPU whatever the flags said.
    Instrumented,
  };
  /// Returns the path of a shared object. Variants may be built at once.
  std::string build(Variant Which, const Arguments &Extra = {}) const;

  /// Runs the \p Object of Variant::Instrumented.
  Result trace(const std::string &Object, WorkerOptions Worker,
               bool StandsAlone = false) const;

private:
  explicit TracedBuild(Build Kernel) : Kernel(std::move(Kernel)) {}
  void optimizeAtLinkTime(const Arguments &Extra);

  Build Kernel;
  Arguments Modules;
  /// Objects from sources that have no IR, such as assembly.
  Arguments Objects;
  std::vector<std::string> Logs;
};

} // namespace fprev

#endif // FPREV_LIB_STUDY_TRACEDBUILD_H
