#include "Common/ProgressLine.h"

#include <fmt/core.h>
#include <unistd.h>

namespace fprev {

static std::string duration(double Seconds) {
  if (Seconds < 100)
    return fmt::format("{:.0f} s", Seconds + 0.5);
  return Seconds < 6000 ? fmt::format("{:.0f} min", Seconds / 60)
                        : fmt::format("{:.1f} h", Seconds / 3600);
}

ProgressLine::~ProgressLine() {
  if (Drawn)
    std::fputs("\r\033[K", stderr);
}

void ProgressLine::update(const Progress &Now) {
  Clock::time_point Time = Clock::now();
  if (Now.Phase != Phase) {
    Phase = Now.Phase;
    PhaseStart = Time;
    CallsBefore = Now.CallsDone;
  }
  if (Time < NextDraw)
    return;
  NextDraw = Time + std::chrono::milliseconds(200);
  if (!isatty(STDERR_FILENO))
    return;

  std::string Line = fmt::format("{}: {} {}", Phase, Now.CallsDone,
                                 Now.CountsSteps ? "steps" : Unit);
  if (uint64_t Done = Now.CallsDone - CallsBefore; Done && !Now.CountsSteps) {
    double Seconds = std::chrono::duration<double>(Time - PhaseStart).count();
    Line +=
        fmt::format(", {}%, about {} left", 100 * Done / (Done + Now.CallsLeft),
                    duration(Seconds / double(Done) * double(Now.CallsLeft)));
  }
  std::fputs(("\r" + Line + "\033[K").c_str(), stderr);
  Drawn = true;
}

} // namespace fprev
