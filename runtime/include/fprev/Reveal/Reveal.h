#ifndef FPREV_REVEAL_REVEAL_H
#define FPREV_REVEAL_REVEAL_H

#include "fprev/Model/Groups.h"
#include "fprev/Reveal/Kernel.h"

namespace fprev {

/// How the tree is found. All but Auto are the paper's, as published.
enum class Algorithm : uint8_t { Auto, FPRev, Refined, Basic, Modified, Naive };

inline constexpr std::array<std::string_view, 6> AlgorithmNames = {
    "auto", "fprev", "refined", "basic", "modified", "naive"};

/// Whether to step through the kernel's x86-64 instructions, as a second
/// witness. Auto does so within a budget that costs about a second.
enum class MachineTrace : uint8_t { Auto, Always, Off };

inline constexpr std::array<std::string_view, 3> MachineTraceNames = {
    "auto", "always", "off"};

inline constexpr uint32_t MostProvedTerms = 1 << 17;

struct RevealOptions {
  Algorithm Method = Algorithm::Auto;
  /// Called often. It may throw, to cancel.
  std::function<void(const Progress &)> OnProgress;
  /// Probe every node of the output itself, however long that takes. Otherwise
  /// a tree of more than MostProvedTerms is only sampled, and a matrix product
  /// shares its probes among outputs.
  bool Prove = false;
  /// Gives what the result is likely to be, such as the trace's, or null. It is
  /// asked after the survey, and only where a tree is sampled. Only its shape
  /// is used.
  std::function<const Model *()> Guess = {};
  /// The result will only be compared with the guess, and never shown, so a
  /// quarter of the replays will do for a guess that is sampled. The machine
  /// code is then traced only if the probes find no tree.
  bool IsControl = false;
  /// Threads for making and evaluating replays. The kernel is called by one.
  unsigned Jobs = 1;
  /// Also call the kernel with NaNs, infinities, and huge or tiny values. Clear
  /// it for a function in this process that would abort on those.
  bool TriesSpecialValues = true;
  /// For a function in this process, the trace handles SIGTRAP during each
  /// traced call, and sends that signal to every thread.
  MachineTrace TracesMachineCode = MachineTrace::Off;
};

/// Probes \p Target and returns a model that reproduced its bits on every
/// replay. Throws NoTreeError if no such model exists, and RunError if the
/// chosen algorithm cannot find it.
Result reveal(Kernel &Target, const RevealOptions &Options = {});

/// Reveals the first output, and gives its model to every output that has the
/// same bits on all that model's replays. Then does the same with the rest.
Groups revealOutputs(Kernel &Target, const RevealOptions &Options = {});

} // namespace fprev

#endif // FPREV_REVEAL_REVEAL_H
