#ifndef FPREV_REVEAL_REVEAL_H
#define FPREV_REVEAL_REVEAL_H

#include "fprev/Model/Groups.h"
#include "fprev/Reveal/Kernel.h"

namespace fprev {

/// How the tree is found. All but Auto are the paper's, as published.
enum class Algorithm : uint8_t { Auto, FPRev, Refined, Basic, Modified, Naive };

inline constexpr std::array<std::string_view, 6> AlgorithmNames = {
    "auto", "fprev", "refined", "basic", "modified", "naive"};

struct Progress {
  std::string_view Phase;
  uint64_t CallsDone = 0;
  uint64_t CallsLeft = 0; ///< An estimate.
};

struct RevealOptions {
  Algorithm Method = Algorithm::Auto;
  /// Called often. It may throw, to cancel.
  std::function<void(const Progress &)> OnProgress;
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
