#ifndef FPREV_REVEAL_REPLAYS_H
#define FPREV_REVEAL_REPLAYS_H

#include "fprev/Reveal/Prober.h"
#include "fprev/Reveal/ReplayMaker.h"

namespace fprev {

inline constexpr unsigned ReplayCount = 256;

/// A replay on which some model did not give the kernel's bits.
struct Miss {
  DenseInput In;
  Real Output;
  /// The same in words.
  std::string Seen;
};

/// Compares the kernel with \p M on \p Count inputs, from number \p First. Both
/// are multiples of ReplayMaker::CastSize. Returns the first that differs.
std::optional<Miss> replay(Prober &Probe, const Model &M, unsigned First,
                           unsigned Count = ReplayCount);

/// An input on which two models of the same signature differ, if a replay of
/// either finds one.
std::optional<DenseInput> findDifferingInput(const Model &A, const Model &B);

} // namespace fprev

#endif // FPREV_REVEAL_REPLAYS_H
