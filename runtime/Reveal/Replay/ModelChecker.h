#ifndef FPREV_REVEAL_REPLAY_MODELCHECKER_H
#define FPREV_REVEAL_REPLAY_MODELCHECKER_H

#include "Reveal/Replay/Replays.h"

namespace fprev {

/// Tests the models that one run comes up with, one after another. A later one
/// has to pass where the earlier ones failed, and on replays that it was not
/// chosen on.
class ModelChecker {
public:
  /// Makes one call, for a kernel whose first call differs from the rest. So
  /// nothing else should have called it.
  explicit ModelChecker(Prober &Probe);

  /// Whether the kernel gives the bits of \p M on \p Count replays, on edge
  /// inputs, and in a first call. Throws a NoTreeError if a result varies.
  bool passes(const Model &M, const TermEncoding &Encoding, unsigned Count,
              bool OnLongPaths);

  /// The inputs that the last model passed.
  uint64_t replays() const { return Replays; }
  uint64_t otherInputs() const { return OtherInputs; }

  /// An input on which the last model failed, in words.
  std::string explainFailure();

private:
  std::optional<Miss> findMiss(const Model &M, const TermEncoding &Encoding,
                               unsigned Count, bool OnLongPaths);

  Prober &Probe;
  /// Calls that every model has to account for.
  std::vector<Miss> Recorded;
  std::optional<std::pair<Model, Miss>> LastFailure;
  unsigned ModelsTried = 0;
  uint64_t Replays = 0;
  uint64_t OtherInputs = 0;
};

} // namespace fprev

#endif // FPREV_REVEAL_REPLAY_MODELCHECKER_H
