#ifndef FPREV_TOOLS_FPREV_LIBRARIES_H
#define FPREV_TOOLS_FPREV_LIBRARIES_H

#include "Common/Tool.h"

namespace fprev {

/// The options that name a library's routine in place of a kernel object.
struct LibraryOptions {
  void addTo(OptionParser &Parser);
  /// Returns the adapter to probe, and sets what \p Probing has to pass to it.
  /// Returns nothing if no library was named.
  std::optional<std::string> choose(ProbeSettings &Probing, bool IsSweep) const;

  std::string Blas;
  std::string Routine;
  std::string Collective;
  /// For MPI, as NAME=VALUE.
  Arguments MpiSettings;
  /// From --target. Empty for this machine's CPU.
  std::optional<std::string> Target;

private:
  /// The triple that the BLAS is for, or empty for this machine's CPU. Its
  /// file, --target and \p Launcher may each say, and have to agree.
  std::string blasTriple(const Arguments &Launcher) const;
};

} // namespace fprev

#endif // FPREV_TOOLS_FPREV_LIBRARIES_H
