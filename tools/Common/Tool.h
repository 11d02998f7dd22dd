// What fprev and fprev-cc have in common.

#ifndef FPREV_TOOLS_COMMON_TOOL_H
#define FPREV_TOOLS_COMMON_TOOL_H

#include "Common/OptionParser.h"
#include "fprev/Format/Format.h"
#include "fprev/Target/WorkerKernel.h"

namespace fprev {

enum class ExitCode : uint8_t { Done, Different, CannotRun, NoTree };

/// What a command has to say. It is printed only once all else has succeeded
/// and been cleaned up.
struct Outcome {
  std::string Output;
  ExitCode Code = ExitCode::Done;
  std::vector<std::string> Warnings = {};
};

/// A whole main: runs \p Command, and turns its outcome or error into output
/// and an exit code.
int runTool(const char *Name, int Count, char **Words,
            Outcome (*Command)(const Arguments &));

/// The options that say how to probe.
struct ProbeSettings {
  WorkerOptions Worker;
  RevealOptions Reveal;
  void addTo(OptionParser &Parser);
};

void addFormatOption(OptionParser &Parser, Format &As);

/// Adds --help and --version.
struct AboutOptions {
  explicit AboutOptions(OptionParser &Parser);
  /// The answer to either, if one was given.
  std::optional<Outcome> answer(std::string_view Usage,
                                std::string_view Version) const;

  const OptionParser &Parser;
  bool Help = false;
  bool ShowVersion = false;
};

/// \p Found in format \p As, with the warnings that the format has no place
/// for.
Outcome present(const Result &Found, Format As);

} // namespace fprev

#endif // FPREV_TOOLS_COMMON_TOOL_H
