#ifndef FPREV_LIB_STUDY_TRACEDBUILD_H
#define FPREV_LIB_STUDY_TRACEDBUILD_H

#include "Driver/Build.h"

namespace fprev {

/// A build's IR at the end of the user's optimisation pipeline, and the objects
/// that are made from it. It is a second compilation, with line tables, so the
/// object that is probed has none of the trace's flags.
class TracedBuild {
public:
  static llvm::Expected<TracedBuild> create(const Build &Kernel);

  enum class Variant : uint8_t {
    /// The IR as it is, through the code generator with the user's flags.
    Free,
    /// The same, with nothing left for the code generator to choose.
    Settled,
    Instrumented,
    /// Instrumented, for this CPU whatever the flags said.
    InstrumentedForHost,
  };
  /// Returns the path of a shared object. Variants may be built at once.
  llvm::Expected<std::string> build(Variant Which) const;

private:
  llvm::Error optimizeAtLinkTime();

  const Build *Kernel = nullptr;
  Arguments Modules;
  /// Objects from sources that have no IR, such as assembly.
  Arguments Objects;
};

} // namespace fprev

#endif // FPREV_LIB_STUDY_TRACEDBUILD_H
