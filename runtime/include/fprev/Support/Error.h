// The runtime reports failure by exception: any probe can fail, and a failure
// has to pass through a caller's own lambda. Each class is one exit code.

#ifndef FPREV_SUPPORT_ERROR_H
#define FPREV_SUPPORT_ERROR_H

#include <cstdint>
#include <stdexcept>
#include <string>

namespace fprev {

/// The work could not be done: bad usage, a missing file, a limit. Exit code 2.
class RunError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// Why no tree describes a kernel.
enum class Cause : uint8_t {
  Crash,
  Hang,
  OutOfBounds,
  NotASum,
  SkippedTerm,
  RepeatedTerm,
  Compensated,
  TooWide,
  VariesBetweenCalls,
  DependsOnValues,
  Unexplained,
};

/// Whether a call went wrong, and not just the search for a tree.
constexpr bool isFailureToRun(Cause Why) {
  return Why == Cause::Crash || Why == Cause::Hang || Why == Cause::OutOfBounds;
}

/// The kernel has no fixed summation tree, or it crashed or hung. Exit code 3.
class NoTreeError : public std::runtime_error {
public:
  NoTreeError(Cause Why, const std::string &Message)
      : std::runtime_error(Message), Why(Why) {}
  Cause cause() const { return Why; }

private:
  Cause Why;
};

} // namespace fprev

#endif // FPREV_SUPPORT_ERROR_H
