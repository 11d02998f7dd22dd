#ifndef FPREV_TOOLS_FPREV_REPLAY_H
#define FPREV_TOOLS_FPREV_REPLAY_H

#include "Common/Tool.h"
#include "Format/Data/Data.h"

namespace fprev {

struct ReplayOptions {
  void addTo(OptionParser &Parser);

  /// A value that the user got, as typed.
  std::string Observed;
  DataOptions Data;
  bool DecimalsAreExact = false;
  bool AsJson = false;
};

/// Evaluates \p Revealed on the data in \p Paths, and says what rounding can
/// explain.
Outcome replayOnData(const Result &Revealed, std::span<const std::string> Paths,
                     const ReplayOptions &Options);

} // namespace fprev

#endif // FPREV_TOOLS_FPREV_REPLAY_H
