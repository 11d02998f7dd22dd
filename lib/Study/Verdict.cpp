#include "Study/Verdict.h"

#include "Format/Words/ModelWords.h"
#include "Reveal/Outputs.h"
#include "Reveal/Replay/Replays.h"

#include <numeric>

namespace fprev {

/// Nothing if the kernel in \p Object fails, or does not repeat its results.
static std::vector<Bits> fingerprintOf(const std::string &Object,
                                       const WorkerOptions &Worker) try {
  WorkerKernel Target(Object, Worker);
  Prober Probe(Target);
  Model Plain = plainLoop(Target.signature());
  std::vector<unsigned> Replays(ReplayCount);
  std::iota(Replays.begin(), Replays.end(), 0);
  std::vector<Bits> Hashes = fingerprint(Probe, Plain, Replays).Hashes;
  return Hashes == fingerprint(Probe, Plain, Replays).Hashes
             ? Hashes
             : std::vector<Bits>();
} catch (const NoTreeError &) {
  return {};
}

Verdict Verdict::of(const std::string &Object, const WorkerOptions &Worker,
                    RevealOptions Options) try {
  Options.IsControl = true;
  if (Options.TracesMachineCode == MachineTrace::Off)
    Options.TracesMachineCode = MachineTrace::Auto;
  return {withoutFlush(revealObject(Object, Worker, Options).Spec)};
} catch (const NoTreeError &Refusal) {
  if (isFailureToRun(Refusal.cause()) ||
      Refusal.cause() == Cause::VariesBetweenCalls)
    return {std::nullopt, Refusal.what()};
  return {std::nullopt, Refusal.what(), fingerprintOf(Object, Worker)};
}

bool Verdict::matches(const Verdict &Other) const {
  if (Spec && Other.Spec)
    return agree(*Spec, *Other.Spec);
  return !Fingerprint.empty() && Fingerprint == Other.Fingerprint;
}

std::string Verdict::describe() const {
  if (!Spec)
    return "no tree: " + Refusal;
  return describeOrder(Spec->tree()) + "; " + describeArithmetic(*Spec);
}

} // namespace fprev
