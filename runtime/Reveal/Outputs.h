// Kernels with many outputs, such as a matrix product.

#ifndef FPREV_REVEAL_OUTPUTS_H
#define FPREV_REVEAL_OUTPUTS_H

#include "fprev/Reveal/Prober.h"

namespace fprev {

/// A kernel with another output selected at the start of each batch.
class OneOutput : public Kernel {
public:
  OneOutput(Kernel &Whole, Position Output) : Whole(Whole), Output(Output) {}
  Signature signature() const override;
  std::vector<Bits> run(const Batch &Calls, const Heartbeat &Beat) override;

private:
  Kernel &Whole;
  Position Output;
};

/// What the outputs gave when every row and column held the same inputs.
struct Fingerprints {
  /// The selected output, for each input.
  std::vector<Real> Own;
  /// For each output, row by row, a hash of its results.
  std::vector<Bits> Hashes;
};

/// Runs replays \p First to \p First + \p Count - 1 of \p M on all outputs.
Fingerprints fingerprint(Prober &Probe, const Model &M, unsigned First,
                         unsigned Count);

/// A plain loop with the types of \p Sig. Its replays tell most orders apart.
Model plainLoop(const Signature &Sig);

/// Probes leave the other rows and columns zero. This fills them, and refuses
/// a kernel whose output then leaves \p M.
void checkIndependence(Prober &Probe, const Model &M);

} // namespace fprev

#endif // FPREV_REVEAL_OUTPUTS_H
