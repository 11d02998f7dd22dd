#include "fprev/Reveal/Reveal.h"

#include "Reveal/Grouping.h"
#include "Reveal/MachineWitness.h"
#include "Reveal/Outputs.h"
#include "Reveal/Replay/Replays.h"
#include "Reveal/Replay/Variation.h"
#include "Reveal/Revealer.h"
#include "Reveal/SharedCalls.h"

#include <algorithm>
#include <numeric>

namespace fprev {

static Result probeOutput(Kernel &Target, const RevealOptions &Options) {
  uint64_t Calls = 0;
  std::optional<Result> Revealed;
  if (Options.Method == Algorithm::Auto && !Options.Prove)
    Revealed = revealBySharing(Target, Options, Calls);
  if (!Revealed) {
    Revealed = revealSelected(Target, Options);
    Prober Probe(Target, Options.OnProgress, Options.Jobs);
    checkIndependence(Probe, Revealed->Spec);
    Calls += Probe.calls();
  }
  Revealed->Basis.Calls += Calls;
  return std::move(*Revealed);
}

static Result revealOutput(Kernel &Whole, Position Output,
                           const RevealOptions &Options,
                           MachineWitness &Witness) {
  OneOutput Target(Whole, Output);
  Result Revealed = Witness.reveal(
      Target, [&](Kernel &Counted) { return probeOutput(Counted, Options); });
  Revealed.From.Size = Whole.signature().Size;
  Revealed.From.Output = Output;
  return Revealed;
}

Result reveal(Kernel &Target, const RevealOptions &Options) {
  Signature Sig = Target.signature();
  MachineWitness Witness(Options);
  Result Revealed =
      Sig.outputs() == 1
          ? Witness.reveal(Target,
                           [&](Kernel &Counted) {
                             return revealSelected(Counted, Options);
                           })
          : revealOutput(Target, Sig.Output, Options, Witness);
  Revealed.Basis.Calls += Target.extraCalls();
  return Revealed;
}

Groups revealOutputs(Kernel &Target, const RevealOptions &Options) {
  Signature Sig = Target.signature();
  Groups All;
  All.Over = Groups::Kind::Outputs;
  All.Size = Sig.Size;
  std::vector<bool> Placed(All.size());
  std::exception_ptr FirstRefusal;
  std::vector<unsigned> Replays(ReplayCount);
  std::iota(Replays.begin(), Replays.end(), 0);
  RevealOptions Chosen = Options;
  MachineWitness Witness(Options);
  for (uint32_t First = 0; First < All.size();) {
    if (Placed[First]) {
      ++First;
      continue;
    }
    Position Output{First / Sig.Size.Column, First % Sig.Size.Column};
    Group Next;
    try {
      Next.Found = revealOutput(Target, Output, Chosen, Witness);
      All.Calls += Next.Found->Basis.Calls;
    } catch (const NoTreeError &Refusal) {
      if (isFailureToRun(Refusal.cause()) ||
          Refusal.cause() == Cause::VariesBetweenCalls)
        throw;
      FirstRefusal = FirstRefusal ? FirstRefusal : std::current_exception();
      Next.Refusal = Refusal.what();
    }

    OneOutput Selected(Target, Output);
    Prober Probe(Selected, Options.OnProgress, Options.Jobs);
    auto [Matches, Hashes] = fingerprint(
        Probe, Next.Found ? Next.Found->Spec : plainLoop(Sig), Replays);
    All.Calls += Probe.calls();
    if (Next.Found && !Matches) {
      // Sharing may have mixed two orders, so try this output by itself.
      if (!std::exchange(Chosen.Prove, true))
        continue;
      diagnoseVariation(Probe);
      uint64_t Matched = 0;
      if (auto Failed =
              replay(Probe, Next.Found->Spec, 0, ReplayCount, Matched))
        throw NoTreeError(
            Cause::Unexplained,
            "no tree of additions was found that reproduces output " +
                All.label(First) + ": " +
                explainMiss(Probe, Next.Found->Spec, *Failed));
      throw NoTreeError(Cause::NotASum, "not a sum of its own terms: output " +
                                            All.label(First) +
                                            " depends on other rows");
    }
    for (uint32_t Member = First; Member < All.size(); ++Member)
      if (!Placed[Member] && Hashes[Member] == Hashes[First])
        Next.Members.push_back(Member);
    if (Next.Found)
      All.Calls +=
          keepEqualOutputs(Selected, *Next.Found, Options, Next.Members);
    for (uint32_t Member : Next.Members)
      Placed[Member] = true;
    if (Next.Found && Next.Found->hasMismatch())
      All.Mismatches.push_back(First);
    All.add(std::move(Next));
  }
  if (std::ranges::none_of(All.list(),
                           [](const Group &G) { return G.Found.has_value(); }))
    std::rethrow_exception(FirstRefusal);
  All.Calls += Target.extraCalls();
  return All;
}

} // namespace fprev
