#include "Crosscheck/Tracer.h"

#include "Abi/Device.h"
#include "Crosscheck/TraceKernel.h"
#include "Support/Interrupt.h"
#include "Trace/Sums/Agreement.h"
#include "fprev/Support/Error.h"

#include <fmt/core.h>

namespace fprev {

void Tracer::crosscheck(Result &Probed, const WorkerOptions &Worker,
                        const std::function<const Result &()> &Started) const
    try {
  std::optional<Result> Fresh;
  const Result &Traced =
      Started ? Started() : Fresh.emplace(trace(Worker, /*StandsAlone=*/false));
  compareWithTrace(Probed, Traced);
  if (Probed.Check.Status == Crosscheck::Mismatch)
    explainMismatch(Probed, Traced.Spec, Worker);
} catch (const NoTreeError &Refusal) {
  if (!isFailureToRun(Refusal.cause()) && Refusal.cause() != Cause::NotASum)
    throw NoTreeError(Refusal.cause(),
                      fmt::format("{}. The probes did not meet this, and "
                                  "--method=probe shows the tree that they saw",
                                  Refusal.what()));
  Probed.Check = {Crosscheck::Unavailable, Refusal.what()};
} catch (const std::exception &Failure) {
  checkInterrupt();
  Probed.Check = {Crosscheck::Unavailable, Failure.what()};
}

void Tracer::crosscheck(Groups &All, const WorkerOptions &Worker) const {
  All.forEachResult([&](Result &Probed) {
    WorkerOptions One = Worker;
    auto [Row, Column] = One.Output = Probed.From.Output;
    crosscheck(Probed, One);
    if (Probed.Check.Status == Crosscheck::Mismatch &&
        Probed.MachineCheck.Status != Crosscheck::Mismatch)
      All.Mismatches.push_back(Row * All.Size.Column + Column);
  });
}

Result PtxTracer::trace(const WorkerOptions &Worker, bool StandsAlone) const {
  if (!Device::parse(Worker.Device).Simulated)
    throw RunError("a GPU cannot be traced; --device=sim:MODEL can");
  // Without probes, nothing has shown that the threads keep one order.
  return traceObject(Object, Worker, StandsAlone,
                     /*AssumesThreads=*/StandsAlone);
}

void crosscheckObject(Report &Probed, const std::filesystem::path &Object,
                      const WorkerOptions &Worker) {
  bool HasPtx = false;
  auto Note = [&](const Result &Each) {
    HasPtx |= !Each.From.Device.empty() && Each.From.Library.empty();
  };
  if (auto *All = std::get_if<Groups>(&Probed))
    All->forEachResult(Note);
  else
    Note(std::get<Result>(Probed));
  if (HasPtx)
    std::visit([&](auto &Each) { PtxTracer(Object).crosscheck(Each, Worker); },
               Probed);
}

} // namespace fprev
