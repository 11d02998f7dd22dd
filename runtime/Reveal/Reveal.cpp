#include "fprev/Reveal/Reveal.h"

#include "fprev/Reveal/Outputs.h"
#include "fprev/Reveal/Replays.h"
#include "fprev/Reveal/Revealer.h"

#include <algorithm>

namespace fprev {

static Result revealOutput(Kernel &Whole, Position Output,
                           const RevealOptions &Options) {
  OneOutput Target(Whole, Output);
  Result Found = revealSelected(Target, Options);
  Prober Probe(Target, Options);
  checkIndependence(Probe, Found.Spec);
  Found.Basis.Calls += Probe.calls();
  Found.From.Size = Probe.signature().Size;
  Found.From.Output = Output;
  return Found;
}

Result reveal(Kernel &Target, const RevealOptions &Options) {
  Signature Sig = Target.signature();
  Result Found = Sig.outputs() == 1 ? revealSelected(Target, Options)
                                    : revealOutput(Target, Sig.Output, Options);
  Found.Basis.Calls += Target.extraCalls();
  return Found;
}

/// Whether \p Refusal says nothing about the other outputs.
static bool isLocal(const NoTreeError &Refusal) {
  Cause Why = Refusal.cause();
  return Why != Cause::Crash && Why != Cause::Hang &&
         Why != Cause::OutOfBounds && Why != Cause::VariesBetweenCalls;
}

Groups revealOutputs(Kernel &Target, const RevealOptions &Options) {
  Signature Sig = Target.signature();
  Groups All;
  All.Over = Groups::Kind::Outputs;
  All.Size = Sig.Size;
  std::vector<bool> Placed(All.size());
  std::exception_ptr FirstRefusal;
  for (uint32_t First = 0; First < All.size(); ++First) {
    if (Placed[First])
      continue;
    Position Output{First / Sig.Size.Column, First % Sig.Size.Column};
    Group Next;
    try {
      Next.Found = revealOutput(Target, Output, Options);
      All.Calls += Next.Found->Basis.Calls;
    } catch (const NoTreeError &Refusal) {
      if (!isLocal(Refusal))
        throw;
      FirstRefusal = FirstRefusal ? FirstRefusal : std::current_exception();
      Next.Refusal = Refusal.what();
    }

    OneOutput Selected(Target, Output);
    Prober Probe(Selected, Options);
    std::vector<Bits> Hashes =
        fingerprint(Probe, Next.Found ? Next.Found->Spec : plainLoop(Sig), 0,
                    ReplayCount)
            .Hashes;
    All.Calls += Probe.calls();
    for (uint32_t Member = First; Member < All.size(); ++Member) {
      if (!Placed[Member] && Hashes[Member] == Hashes[First]) {
        Placed[Member] = true;
        Next.Members.push_back(Member);
      }
    }
    All.add(std::move(Next));
  }
  if (std::ranges::none_of(All.list(),
                           [](const Group &G) { return G.Found.has_value(); }))
    std::rethrow_exception(FirstRefusal);
  All.Calls += Target.extraCalls();
  return All;
}

} // namespace fprev
