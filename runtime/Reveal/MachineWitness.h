// Sets the probes and the machine trace side by side. Probes show what a kernel
// does on many inputs, as far as its result shows it. A trace shows all that it
// did in a few calls.
//
//   The probes find   The trace finds            The answer
//   a model           the same one               that model; they agree
//   a model           nothing that it can read   that model; no trace
//   a model           another model              the one that the kernel bears
//                                                out, or else a mismatch
//   no model          a model                    that one, if the kernel bears
//                                                it out
//   anything          that there is no tree      that cause, with its line

#ifndef FPREV_REVEAL_MACHINEWITNESS_H
#define FPREV_REVEAL_MACHINEWITNESS_H

#include "Reveal/MachineTracer.h"

namespace fprev {

class MachineWitness {
public:
  explicit MachineWitness(const RevealOptions &Options) : Options(Options) {}

  /// Has \p Probe reveal the selected output of \p Target, and then traces
  /// that. Throws a NoTreeError if either shows that there is no fixed tree.
  Result reveal(Kernel &Target, const std::function<Result(Kernel &)> &Probe);

private:
  std::vector<TracedCall> traceCalls(MachineTracer &Tracer, bool WasRefused);
  Result confirm(Kernel &Target, Result Probed);
  Result explain(Kernel &Target, const NoTreeError &Refusal);
  std::optional<Result> tryTracedModel(Kernel &Target, MachineTracer &Tracer,
                                       std::span<const TracedCall> Calls) const;

  const RevealOptions &Options;
  /// One output's call ran out of steps, and so would every other's.
  bool IsTooLong = false;
};

} // namespace fprev

#endif // FPREV_REVEAL_MACHINEWITNESS_H
