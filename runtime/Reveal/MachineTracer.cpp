#include "Reveal/MachineTracer.h"

#include "Abi/TraceInterface.h"
#include "Support/DebugLog.h"
#include "Support/Interrupt.h"
#include "Trace/Sums/FoldZeros.h"
#include "Trace/Sums/ReadSum.h"
#include "Trace/Sums/TraceInputs.h"

#include <fmt/core.h>

namespace fprev {

/// About a second's worth; see docs/performance.md.
static constexpr uint64_t StepBudget = 4'000'000;

OutOfSteps::OutOfSteps()
    : RunError(fmt::format("a call takes more than {} million steps. "
                           "--machine-trace=always lifts that limit",
                           StepBudget / 1'000'000)) {}

bool mayBeTraced(const Signature &Sig, const RevealOptions &Options) {
  // Each term is an input and an operation, and an instruction takes 32 at
  // most.
  return Options.TracesMachineCode == MachineTrace::Always ||
         (Options.TracesMachineCode == MachineTrace::Auto &&
          Sig.Terms * (2 * trace::StepsPerNode + Sig.outputs() / 32) <
              StepBudget);
}

MachineTracer::MachineTracer(Kernel &Target, const RevealOptions &Options,
                             Rounding Likeliest)
    : Target(Target), Sig(Target.signature()), Options(Options),
      Likeliest(Likeliest),
      StepsLeft(Options.TracesMachineCode == MachineTrace::Always
                    ? UINT64_MAX
                    : StepBudget) {}

static void readSum(TracedCall &Call, const Signature &Sig) try {
  trace::foldZeros(Call.Traced);
  Result Read = trace::interpret(Call.Traced, Sig, Call.In);
  if (evaluate(Read.Spec, Call.In) != Call.Output)
    throw RunError("the sum that was read from the trace does not give the "
                   "result of its own call");
  Call.Sum = std::move(Read);
} catch (const trace::MissingTerm &Missing) {
  // Whether a term is skipped is for the probes to say.
  Call.Failure = {fmt::format("the trace does not show term {} reaching the "
                              "result",
                              Missing.Leaf)};
} catch (const NoTreeError &Refusal) {
  Call.Failure = RefusalParts::of(Refusal);
  Call.Why = Refusal.cause();
} catch (const RunError &Error) {
  Call.Failure = {Error.what()};
}

TracedCall MachineTracer::trace(const DenseInput &In, uint64_t MostSteps) {
  auto Beat = [&](size_t Steps) {
    if (Options.OnProgress)
      Options.OnProgress({"machine trace", Steps, 0, /*CountsSteps=*/true});
  };
  auto [Output, Bytes] = Target.traceMachineCode(
      callOn(Target, In), {MostSteps, Calls, Sig.Input, Sig.Result, Likeliest},
      Beat);
  ++Calls;
  TracedCall Call{In, Real::decode(Sig.Result, Output),
                  trace::Graph::parse(Bytes)};
  Bytes = std::vector<std::byte>();
  StepsLeft -= std::min(StepsLeft, Call.Traced.Steps);
  if (Call.Traced.Steps > MostSteps)
    throw OutOfSteps();
  Locator.locate(Call.Traced);
  if (isLogged(DebugTopic::Trace))
    debugLog(Call.Traced.dump());
  readSum(Call, Sig);
  Call.Traced.Operations = std::vector<trace::Node>();
  return Call;
}

std::optional<TracedCall> MachineTracer::tryTrace(const DenseInput &In) try {
  if (StepsEach > StepsLeft)
    return std::nullopt;
  // A library may take millions of steps to start, which is not worth tracing.
  constexpr uint64_t SpareSteps = 200'000;
  return trace(In, std::min(StepsLeft, 4 * StepsEach + SpareSteps));
} catch (const RunError &) {
  checkInterrupt();
  return std::nullopt;
} catch (const NoTreeError &) {
  // A crash under the trace says nothing about the kernel.
  return std::nullopt;
}

std::vector<TracedCall> MachineTracer::traceCalls(bool WasRefused) {
  if (!mayBeTraced(Sig, Options))
    throw OutOfSteps();
  DenseInput In = traceInput(Sig, 0);
  // Whatever a library does only once, it does here.
  Target.run(callOn(Target, In), {});
  ++Calls;
  std::vector<TracedCall> Traces;
  Traces.push_back(trace(In, StepsLeft));
  trace::GraphHeader Usual = Traces[0].Traced;
  StepsEach = Usual.Steps;

  // A branch shows in two pairs of runs with opposite signs. Threads take their
  // turns differently in each run.
  constexpr unsigned RunsForBranches = 4;
  constexpr unsigned RunsForThreads = 8;
  unsigned Runs = Usual.Threaded                 ? RunsForThreads
                  : Usual.Compared || WasRefused ? RunsForBranches
                                                 : 1;
  for (unsigned Run = 1; Run < Runs; ++Run)
    if (std::optional<TracedCall> Next = tryTrace(traceInput(Sig, Run)))
      Traces.push_back(std::move(*Next));
  // Probes that found a tree have tried first calls too, so a long one is left
  // to them. A thread that is still starting may be missed, so it may not read.
  constexpr uint64_t LongCall = 50'000;
  if ((WasRefused || StepsEach < LongCall) && StepsEach <= StepsLeft &&
      Target.restart())
    if (std::optional<TracedCall> First = tryTrace(In); First && First->Sum) {
      First->IsFirst = true;
      Traces.push_back(std::move(*First));
    }
  return Traces;
}

} // namespace fprev
