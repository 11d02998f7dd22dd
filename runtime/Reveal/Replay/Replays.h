#ifndef FPREV_REVEAL_REPLAY_REPLAYS_H
#define FPREV_REVEAL_REPLAY_REPLAYS_H

#include "Reveal/Probe/Prober.h"
#include "Reveal/Replay/ReplayMaker.h"

namespace fprev {

/// About one replay in ten shows a given node, and one in 25 the faintest
/// fault.
inline constexpr unsigned ReplayCount = 256;

/// An input on which some model did not give the kernel's bits.
struct Miss {
  DenseInput In;
  Real Output;
};

/// Compares the kernel with \p M on \p Count inputs, from number \p First. Both
/// are multiples of ReplayMaker::CastSize. Returns the first that differs, and
/// adds those before it to \p Matched.
std::optional<Miss> replay(Prober &Probe, const Model &M, unsigned First,
                           unsigned Count, uint64_t &Matched);

/// The same for \p Inputs.
std::optional<Miss> replay(Prober &Probe, const Model &M,
                           std::span<const SparseInput> Inputs,
                           uint64_t &Matched);

/// Shrinks the input of \p Failed while the kernel and \p M still differ on it,
/// and says what each gives.
std::string explainMiss(Prober &Probe, const Model &M, const Miss &Failed);

} // namespace fprev

#endif // FPREV_REVEAL_REPLAY_REPLAYS_H
