#include "Reveal/MachineWitness.h"

#include "Model/Sites.h"
#include "Reveal/Arithmetic/Fit.h"
#include "Reveal/CheckedKernel.h"
#include "Reveal/Outputs.h"
#include "Reveal/Replay/Conditions.h"
#include "Reveal/Replay/ModelChecker.h"
#include "Reveal/Revealer.h"
#include "Reveal/TracedCauses.h"
#include "Support/Interrupt.h"
#include "Trace/Sums/Agreement.h"
#include "Trace/Sums/TraceInputs.h"
#include "Witness/DifferingInput.h"

#include <algorithm>

namespace fprev {

/// The narrowest rounding in \p M, which code is likeliest to do in integers.
static Rounding narrowestRounding(const Model &M) {
  Rounding Narrowest = M.Output;
  for (const Arithmetic &How : M.kinds())
    for (Rounding Each : {How.Operands, How.Via, How.Out})
      if (Each.To < Narrowest.To ||
          (Each.To == Narrowest.To && Each != Rounding{Each.To}))
        Narrowest = Each;
  return Narrowest;
}

std::vector<TracedCall> MachineWitness::traceCalls(MachineTracer &Tracer,
                                                   bool WasRefused) try {
  if (IsTooLong)
    throw OutOfSteps();
  return Tracer.traceCalls(WasRefused);
} catch (const OutOfSteps &) {
  IsTooLong = true;
  throw;
} catch (const NoTreeError &Failure) {
  // The probes' calls went well, so this says nothing about the kernel.
  throw RunError(std::string("under the trace, ") + Failure.what());
}

/// The first call whose sum could not be read, or null.
static const TracedCall *findUnread(std::span<const TracedCall> Calls) {
  auto Unread = std::ranges::find_if(
      Calls, [](const TracedCall &Call) { return !Call.Sum; });
  return Unread == Calls.end() ? nullptr : &*Unread;
}

static bool isFixed(const TracedCall &Call) {
  return !Call.Traced.Compared && !Call.Traced.Threaded;
}

/// The model of \p Calls, if the kernel gives its bits wherever it is tried.
///
/// Code that never looks at its values runs the same instructions on them all.
/// Other code is traced on terms of all sizes too. And it may have left the
/// model on just the probe that failed, so the probes are made again, and each
/// is compared with the model.
std::optional<Result>
MachineWitness::tryTracedModel(Kernel &Target, MachineTracer &Tracer,
                               std::span<const TracedCall> Calls) const {
  if (findUnread(Calls) || Options.Method != Algorithm::Auto)
    return std::nullopt;
  Result Traced = *Calls[0].Sum;
  const Model &M = Traced.Spec;
  if (!std::ranges::all_of(Calls, [&](const TracedCall &Call) {
        return evaluate(M, Call.In) == Call.Output;
      }))
    return std::nullopt;

  bool MayBranch = !std::ranges::all_of(Calls, isFixed);
  size_t Traces = Calls.size();
  for (const DenseInput &In : MayBranch
                                  ? makeScaledTraceInputs(M, Target.signature())
                                  : std::vector<DenseInput>()) {
    std::optional<TracedCall> Call = Tracer.tryTrace(In);
    if (!Call || !Call->Sum || Call->Sum->Spec.tree() != M.tree() ||
        evaluate(M, In) != Call->Output)
      return std::nullopt;
    ++Traces;
  }
  CheckedKernel Checked(Target, M);
  Prober CheckedProbe(Checked, Options.OnProgress, Options.Jobs);
  ModelChecker Checks(CheckedProbe);
  if (!Checks.passes(M, termsOf(M), ReplayCount, /*OnLongPaths=*/false))
    return std::nullopt;
  uint64_t Replays =
      Checks.replays() - std::min(Checks.replays(), Checked.excusedReplays());
  try {
    if (MayBranch)
      revealSelected(Checked, {.OnProgress = Options.OnProgress,
                               .TriesSpecialValues = false});
  } catch (const NoTreeError &Refusal) {
    if (isFailureToRun(Refusal.cause()))
      throw;
  }
  if (!Checked.allMatched())
    return std::nullopt;

  Prober Probe(Target, Options.OnProgress, Options.Jobs);
  if (Target.signature().outputs() > 1)
    checkIndependence(Probe, M);
  measureNegativeZero(Probe, Traced.Spec);
  Traced.Basis = {.Probed = true,
                  .Algorithm = std::string(AlgorithmNames[0]),
                  .CheckProbes = Checked.calls() - Replays,
                  .Replays = Replays,
                  .MachineCalls = uint32_t(Traces),
                  .FromMachineTrace = true};
  if (Options.TriesSpecialValues)
    findConditions(Probe, Traced);
  // An exception is made only where the result states it.
  for (SpecialValue Kind : Checked.scaledKinds())
    if (!Options.IsControl && !std::ranges::count(Traced.ConditionKinds, Kind))
      return std::nullopt;
  Traced.Basis.Calls = Probe.calls() + Checked.calls();
  Traced.MachineCheck = {Crosscheck::Agree, ""};
  return Traced;
}

/// An input on which the kernel does not give what \p Probed does. It is one of
/// \p Calls, or tells \p Probed from their model.
static std::optional<Miss> findMiss(Prober &Probe, const Model &Probed,
                                    std::span<const TracedCall> Calls) {
  for (const TracedCall &Call : Calls)
    if (evaluate(Probed, Call.In) != Call.Output)
      return Miss{Call.In, Call.Output};
  const std::optional<Result> &Traced = Calls[0].Sum;
  if (!Traced || Traced->Spec == Probed || Traced->Spec.Term != Probed.Term)
    return std::nullopt;
  std::optional<DenseInput> In = findDifferingInput(Probed, Traced->Spec);
  if (!In)
    return std::nullopt;
  Batch Call;
  Probe.add(Call, *In);
  Real Output = Probe.run(std::move(Call))[0];
  if (Output == evaluate(Probed, *In))
    return std::nullopt;
  return Miss{std::move(*In), Output};
}

static Crosscheck compare(const Model &Probed,
                          std::span<const TracedCall> Calls) {
  if (const TracedCall *Unread = findUnread(Calls))
    return {Crosscheck::Unavailable, Unread->Failure.sentence()};
  const Result &Traced = *Calls[0].Sum;
  if (agree(Probed, Traced.Spec))
    return {Crosscheck::Agree, ""};
  const trace::Graph &Graph = Calls[0].Traced;
  bool HasSameOrder = Probed.tree() == Traced.Spec.tree();
  if (Graph.SuspectSite)
    return {Crosscheck::Unavailable,
            "the trace cannot follow " +
                describeInstruction(Graph.Sites[Graph.SuspectSite])};
  if (HasSameOrder && Graph.InferredConversion)
    return {Crosscheck::Unavailable,
            "the order is the same, but the trace cannot tell how a conversion "
            "in integer arithmetic rounds"};
  if (HasSameOrder && Graph.Compared && Probed.Term != Traced.Spec.Term)
    return {Crosscheck::Unavailable,
            "the order is the same, but the trace cannot tell what a branch "
            "does to the terms"};
  Crosscheck Mismatch = describeMismatch(Traced, Probed);
  Mismatch.Reason = "the machine trace and the probes disagree";
  return Mismatch;
}

Result MachineWitness::confirm(Kernel &Target, Result Probed) {
  MachineTracer Tracer(Target, Options, narrowestRounding(Probed.Spec));
  std::vector<TracedCall> Calls;
  try {
    Calls = traceCalls(Tracer, /*WasRefused=*/false);
  } catch (const RunError &Failure) {
    checkInterrupt();
    Probed.MachineCheck = {Crosscheck::Unavailable, Failure.what()};
    Probed.Basis.Calls += Tracer.calls();
    return Probed;
  }
  if (std::optional<DetailedRefusal> Veto = findTracedCause(Calls, Tracer)) {
    Veto->Parts.Advice =
        "The probes did not meet this. With no trace (--method=probe, or "
        "--machine-trace=off) they show the tree that they saw";
    throw DetailedRefusal(Veto->cause(), Veto->Parts);
  }

  Prober Probe(Target, Options.OnProgress);
  std::optional<Miss> Missed = findMiss(Probe, Probed.Spec, Calls);
  Probed.Basis.Calls += Probe.calls();
  if (Missed) {
    std::optional<Result> Traced = tryTracedModel(Target, Tracer, Calls);
    if (!Traced)
      throw NoTreeError(Cause::Unexplained,
                        "no tree of additions was found that reproduces the "
                        "kernel: " +
                            explainMiss(Probe, Probed.Spec, *Missed));
    Traced->Basis.Calls += Probed.Basis.Calls + Tracer.calls();
    return std::move(*Traced);
  }
  Probed.MachineCheck = compare(Probed.Spec, Calls);
  Probed.Basis.Calls += Tracer.calls();
  Probed.Basis.MachineCalls = Calls.size();
  if (Calls[0].Sum)
    takeSites(Probed, *Calls[0].Sum);
  return Probed;
}

/// \p Refusal, with \p More in place of what it could only suggest.
static DetailedRefusal extended(const NoTreeError &Refusal, std::string More) {
  RefusalParts Parts = RefusalParts::of(Refusal);
  More[0] = char(std::toupper(More[0]));
  Parts.Advice = std::move(More);
  return {Refusal.cause(), std::move(Parts)};
}

/// It is called while \p Refusal is being handled, and may throw that on.
Result MachineWitness::explain(Kernel &Target, const NoTreeError &Refusal) {
  Cause Why = Refusal.cause();
  bool NamesCause = Why != Cause::Unexplained && Why != Cause::TooWide;
  MachineTracer Tracer(Target, Options, {Target.signature().Result});
  std::vector<TracedCall> Calls;
  try {
    Calls = traceCalls(Tracer, /*WasRefused=*/true);
  } catch (const OutOfSteps &) {
    if (!NamesCause)
      throw extended(Refusal, "the call is too long for the machine trace, "
                              "which --machine-trace=always would let try");
  } catch (const RunError &) {
    checkInterrupt();
  }
  if (Calls.empty())
    throw;

  if (std::optional<DetailedRefusal> Traced = findTracedCause(Calls, Tracer)) {
    // What the probes saw stands, unless it was only that nothing fits.
    if (!NamesCause || (Why == Cause::Compensated && Traced->cause() == Why))
      throw DetailedRefusal(*Traced);
    const RefusalParts &Parts = Traced->Parts;
    throw extended(
        Refusal, RefusalParts{Parts.Observation, "", Parts.Advice}.sentence());
  }
  if (Why == Cause::RepeatedTerm && Calls[0].Why == Why)
    throw extended(Refusal, Calls[0].Failure.sentence());
  if (Why != Cause::VariesBetweenCalls)
    if (std::optional<Result> Traced = tryTracedModel(Target, Tracer, Calls)) {
      Traced->Basis.Calls += Tracer.calls();
      return std::move(*Traced);
    }
  if (NamesCause || Options.Method != Algorithm::Auto)
    throw;
  const TracedCall *Unread = findUnread(Calls);
  throw extended(Refusal, !Unread ? "the machine trace saw a tree, which could "
                                    "not be confirmed for all ordinary inputs"
                          : Unread->Why ? Unread->Failure.sentence()
                                        : "in the machine code, " +
                                              Unread->Failure.sentence());
}

Result MachineWitness::reveal(Kernel &Target,
                              const std::function<Result(Kernel &)> &Probe) {
  if (Options.TracesMachineCode == MachineTrace::Off)
    return Probe(Target);
  Result Probed;
  CountedKernel Counted(Target);
  try {
    Probed = Probe(Counted);
  } catch (const NoTreeError &Refusal) {
    if (isFailureToRun(Refusal.cause()))
      throw;
    Result Traced = explain(Target, Refusal);
    Traced.Basis.Calls += Counted.calls();
    return Traced;
  }
  if (Options.IsControl)
    return Probed;
  return confirm(Target, std::move(Probed));
}

} // namespace fprev
