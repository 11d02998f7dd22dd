// What fprev and fprev-cc have in common.

#ifndef FPREV_TOOLS_COMMON_TOOL_H
#define FPREV_TOOLS_COMMON_TOOL_H

#include "Common/OptionParser.h"
#include "Support/Parallel.h"
#include "Target/WorkerKernel.h"
#include "fprev/Format/Format.h"

namespace fprev {

enum class ExitCode : uint8_t { Done, Different, CannotRun, NoTree };

/// What a command has to say. It is printed only once all else has succeeded
/// and been cleaned up.
struct Outcome {
  std::string Output;
  ExitCode Code = ExitCode::Done;
  std::vector<std::string> Warnings = {};
  /// For standard error, after all else.
  std::string Complaint = {};
};

/// A whole main: runs \p Command, and turns its outcome or error into output
/// and an exit code.
int runTool(const char *Name, int Count, char **Words,
            Outcome (*Command)(const Arguments &));

/// The options that say how to probe.
struct ProbeSettings {
  WorkerOptions Worker;
  RevealOptions Reveal{.TracesMachineCode = MachineTrace::Auto};
  unsigned Jobs = availableCores();
  /// --output's value.
  std::string Output;
  /// A copy in which one reveal has all the jobs.
  ProbeSettings alone() const {
    ProbeSettings Copy = *this;
    Copy.Worker.Jobs = Copy.Reveal.Jobs = Jobs;
    return Copy;
  }
  bool allOutputs() const { return Output == "all"; }
  /// A sweep compares all outputs, unless one is named.
  bool sweepsAllOutputs() const { return Output.empty() || allOutputs(); }
  void setMachineTrace(MachineTrace When) {
    Reveal.TracesMachineCode = When;
    Worker.MayStep = When != MachineTrace::Off;
  }
  void addTo(OptionParser &Parser);
};

uint32_t parseTerms(const std::string &Value);
std::string parseDevice(const std::string &Value);
uint32_t parseOffset(const std::string &Value);
Position parseShape(const std::string &Value);

/// The options that say what to do with a report.
struct OutputSettings {
  void addTo(OptionParser &Parser);
  /// Throws a RunError, before any work is done, if the report cannot be made.
  void checkFor(const ProbeSettings &Probing, bool IsSweep) const;
  /// \p Reported in the chosen format, with the warnings that it has no place
  /// for, and any difference from what was expected.
  Outcome present(const Report &Reported) const;
  /// The same, where a cross-check that has just failed is a difference too.
  Outcome presentChecked(const Report &Reported) const;

  Format As = Format::Text;
  std::string ExpectedName;
  std::optional<Report> Expected;
};

/// A --format that is text or json.
void addJsonOption(OptionParser &Parser, bool &AsJson);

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

} // namespace fprev

#endif // FPREV_TOOLS_COMMON_TOOL_H
