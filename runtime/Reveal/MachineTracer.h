#ifndef FPREV_REVEAL_MACHINETRACER_H
#define FPREV_REVEAL_MACHINETRACER_H

#include "Support/Refusal.h"
#include "Trace/Graph/SiteLocator.h"
#include "fprev/Model/Evaluate.h"
#include "fprev/Reveal/Reveal.h"

namespace fprev {

/// What the machine code did in one call.
struct TracedCall {
  DenseInput In;
  Real Output;
  /// Without its nodes.
  trace::Graph Traced;
  /// The sum that it made. If there is none, Failure says why.
  std::optional<Result> Sum = {};
  RefusalParts Failure = {};
  /// Unset if the trace, and not the kernel, is at fault.
  std::optional<Cause> Why = {};
  /// It was the first of a new process.
  bool IsFirst = false;
};

/// The call takes more steps than are left.
class OutOfSteps : public RunError {
public:
  OutOfSteps();
};

/// False if the trace is off, or a call has too many terms for its budget.
bool mayBeTraced(const Signature &Sig, const RevealOptions &Options);

/// Traces calls of one output of a kernel, within one budget of steps.
class MachineTracer {
public:
  /// \p Likeliest is as in MachineTraceSettings.
  MachineTracer(Kernel &Target, const RevealOptions &Options,
                Rounding Likeliest);

  /// Traces one call, and as many others as might go another way and as there
  /// are steps for. Throws a RunError if not even one can be traced.
  std::vector<TracedCall> traceCalls(bool WasRefused);
  /// Nothing if it fails, or would take more steps than are left.
  std::optional<TracedCall> tryTrace(const DenseInput &In);

  /// All calls that it has made, traced to their end or not.
  uint64_t calls() const { return Calls; }

private:
  TracedCall trace(const DenseInput &In, uint64_t MostSteps);

  Kernel &Target;
  Signature Sig;
  const RevealOptions &Options;
  Rounding Likeliest;
  trace::SiteLocator Locator;
  uint64_t StepsLeft;
  /// Of the first call that was traced.
  uint64_t StepsEach = 0;
  uint64_t Calls = 0;
};

} // namespace fprev

#endif // FPREV_REVEAL_MACHINETRACER_H
