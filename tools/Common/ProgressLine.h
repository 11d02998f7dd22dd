#ifndef FPREV_TOOLS_COMMON_PROGRESSLINE_H
#define FPREV_TOOLS_COMMON_PROGRESSLINE_H

#include "fprev/Reveal/Reveal.h"

#include <chrono>

namespace fprev {

/// One line on standard error, if that is a terminal and the run is long. It is
/// erased on destruction.
class ProgressLine {
public:
  /// \p Unit is what a Progress counts.
  explicit ProgressLine(const char *Unit = "calls") : Unit(Unit) {}
  ~ProgressLine();
  ProgressLine(const ProgressLine &) = delete;
  ProgressLine &operator=(const ProgressLine &) = delete;

  void update(const Progress &Now);

private:
  using Clock = std::chrono::steady_clock;
  const char *Unit;
  Clock::time_point NextDraw = Clock::now() + std::chrono::milliseconds(700);
  /// The rate of calls is measured from the start of the phase.
  std::string_view Phase;
  Clock::time_point PhaseStart;
  uint64_t CallsBefore = 0;
  bool Drawn = false;
};

} // namespace fprev

#endif // FPREV_TOOLS_COMMON_PROGRESSLINE_H
