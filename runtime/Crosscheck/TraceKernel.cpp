#include "Crosscheck/TraceKernel.h"

#include "Reveal/Arithmetic/Fit.h"
#include "Reveal/Outputs.h"
#include "Reveal/Replay/Conditions.h"
#include "Reveal/Replay/EdgeInputs.h"
#include "Reveal/Replay/Replays.h"
#include "Support/DebugLog.h"
#include "Trace/Sums/Agreement.h"
#include "Trace/Sums/ReadSum.h"
#include "Trace/Sums/TraceInputs.h"

#include <fmt/core.h>

namespace fprev {

/// The model of \p Traced, which is a call on \p In that gave \p Output. A term
/// is missing from the kernel only if changing it leaves that output as it is.
static Result readGraph(WorkerKernel &Target, const trace::Graph &Traced,
                        DenseInput &In, Bits Output) try {
  return trace::interpret(Traced, Target.signature(), In);
} catch (const trace::MissingTerm &Missing) {
  // A large change could take another branch.
  double &X = In.X[Missing.Leaf];
  X = Real(X * (Traced.Compared ? 0.875 : -16))
          .rounded(Target.signature().Input)
          .toDouble();
  if (Target.runTraced(callOn(Target, In)).first != Output)
    throw RunError(
        fmt::format("the trace lost track of term {}", Missing.Leaf));
  throw;
}

/// Returns the model, and whether another call might give another.
static std::pair<Result, trace::GraphHeader> traceOnce(WorkerKernel &Target,
                                                       unsigned Run) {
  Signature Sig = Target.signature();
  DenseInput In = traceInput(Sig, Run);
  auto [Output, Bytes] = Target.runTraced(callOn(Target, In));
  trace::Graph Traced = trace::Graph::parse(Bytes);
  Bytes = std::vector<std::byte>();
  if (isLogged(DebugTopic::Trace))
    debugLog(Traced.dump());
  Result Revealed = readGraph(Target, Traced, In, Output);
  if (evaluate(Revealed.Spec, In) != Real::decode(Sig.Result, Output))
    throw RunError("the trace does not reproduce the result of its own run, so "
                   "it has missed a step");
  return {std::move(Revealed), Traced};
}

Result traceObject(const std::filesystem::path &Object, WorkerOptions Options,
                   bool StandsAlone, bool AssumesThreads) {
  // A traced call takes that many times as long.
  constexpr double Slowdown = 20;
  Options.Timeout *= Slowdown;
  WorkerKernel Target(Object, Options);
  auto [Revealed, Header] = traceOnce(Target, 0);
  Header.Threaded |= AssumesThreads;

  // Threads often finish in the same order, so it takes many runs to see
  // another. A branch shows in two pairs of runs with opposite signs, and that
  // is also all that a long kernel gets.
  constexpr unsigned RunsForThreads = 64;
  constexpr unsigned RunsForBranches = 4;
  constexpr uint32_t LongKernel = 1 << 16;
  unsigned Runs = Header.Threaded && Revealed.n() <= LongKernel ? RunsForThreads
                  : Header.Compared || Header.Threaded ? RunsForBranches
                                                       : 1;
  for (unsigned Run = 1; Run < Runs; ++Run)
    if (!agree(traceOnce(Target, Run).first.Spec, Revealed.Spec))
      throw NoTreeError(
          Header.Compared ? Cause::DependsOnValues : Cause::VariesBetweenCalls,
          fmt::format("in the {}, the order {}: traces 1 and {} differ",
                      Header.language(),
                      Header.Compared ? "depends on the values"
                                      : "varies between calls",
                      Run + 1));

  OneOutput Selected(Target, Target.signature().Output);
  Prober Probe(Selected);
  Probe.expect("after the trace", 0);
  measureNegativeZero(Probe, Revealed.Spec);
  // Code that compares its terms may treat others differently from these.
  if (Header.Compared && StandsAlone) {
    uint64_t Matched = 0;
    if (auto Failed = replay(
            Probe, Revealed.Spec,
            makeEdgeInputs(Revealed.Spec, termsOf(Revealed.Spec)), Matched))
      throw NoTreeError(
          Cause::Unexplained,
          fmt::format("in the {}, values are compared, and {}",
                      Header.language(),
                      explainMiss(Probe, Revealed.Spec, *Failed)));
    findConditions(Probe, Revealed);
  }
  Revealed.From = Target.origin();
  Revealed.Basis.Calls = Runs + Probe.calls() + Target.extraCalls();
  Revealed.Check.Reason = "not probed";
  return std::move(Revealed);
}

} // namespace fprev
