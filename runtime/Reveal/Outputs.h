// Kernels with many outputs, such as a matrix product.

#ifndef FPREV_REVEAL_OUTPUTS_H
#define FPREV_REVEAL_OUTPUTS_H

#include "Reveal/Probe/Prober.h"

namespace fprev {

/// A kernel with another output selected at the start of each batch.
class OneOutput : public Kernel {
public:
  OneOutput(Kernel &Whole, Position Output) : Whole(Whole), Output(Output) {}
  Signature signature() const override;
  std::vector<Bits> run(const Batch &Calls, const Heartbeat &Beat) override;
  Recording traceMachineCode(const Batch &Call,
                             const trace::MachineTraceSettings &Settings,
                             const Heartbeat &Beat) override;
  uint64_t extraCalls() const override { return Whole.extraCalls(); }
  bool restart() override { return Whole.restart(); }

private:
  Kernel &Whole;
  Position Output;
};

/// What the outputs gave when every row and column held the same replays.
struct Fingerprints {
  /// Whether the selected output gave what the model does.
  bool Matches = true;
  /// For each output, row by row, a hash of its results.
  std::vector<Bits> Hashes;
};

/// Runs those replays of \p M on all outputs that have these \p Numbers.
Fingerprints fingerprint(Prober &Probe, const Model &M,
                         std::span<const unsigned> Numbers);

/// A plain loop with the types of \p Sig. Its replays tell most orders apart.
Model plainLoop(const Signature &Sig);

/// Probes leave the other rows and columns zero. This fills them, and refuses
/// a kernel whose output then leaves \p M.
void checkIndependence(Prober &Probe, const Model &M);

} // namespace fprev

#endif // FPREV_REVEAL_OUTPUTS_H
