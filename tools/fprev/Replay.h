#ifndef FPREV_TOOLS_FPREV_REPLAY_H
#define FPREV_TOOLS_FPREV_REPLAY_H

#include "Common/Tool.h"

namespace fprev {

struct ReplayOptions {
  void addTo(OptionParser &Parser);

  /// A value that the user got, as typed.
  std::string Observed;
  bool AsJson = false;
};

/// Evaluates \p Found on the data in \p Paths, and says what rounding explains.
Outcome replayOnData(const Result &Found, std::span<const std::string> Paths,
                     const ReplayOptions &Options);

} // namespace fprev

#endif // FPREV_TOOLS_FPREV_REPLAY_H
