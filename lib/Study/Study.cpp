#include "Study/Study.h"

#include "Crosscheck/Agreement.h"
#include "Crosscheck/TraceKernel.h"
#include "Failure/Failure.h"
#include "Study/Crosscheck.h"

#include <future>

using namespace llvm;

namespace fprev {

namespace {
/// The traced kernel, or why there is none.
struct Instrumented {
  std::optional<TracedBuild> Ir;
  std::string Object = {};
  std::string Obstacle = {};

  Expected<Result> trace(const WorkerOptions &Worker,
                         bool StandsAlone = false) const {
    return Ir ? Ir->trace(Object, Worker, StandsAlone) : cannotRun(Obstacle);
  }
};
} // namespace

static Instrumented instrument(const Build &Kernel) {
  Expected<TracedBuild> Ir = TracedBuild::create(Kernel);
  Expected<std::string> Object =
      Ir ? Ir->build(TracedBuild::Variant::Instrumented) : Ir.takeError();
  if (!Object)
    return {std::nullopt, "", toString(Object.takeError())};
  return {std::move(*Ir), *Object};
}

/// Throws a NoTreeError if the trace vetoes \p Probed.
static void addTrace(Result &Probed, Expected<Result> Trace,
                     const Instrumented &Built, const WorkerOptions &Worker,
                     const RevealOptions &Options) try {
  Result Traced = valueOrThrow(std::move(Trace));
  crosscheck(Probed, Traced, *Built.Ir, Worker, Options);
} catch (const NoTreeError &Refusal) {
  heedTraceRefusal(Probed, Refusal);
} catch (const std::exception &Obstacle) {
  Probed.Check = {Crosscheck::Unavailable, Obstacle.what()};
}

static Expected<Result> probe(const Build &Kernel, const WorkerOptions &Worker,
                              const RevealOptions &Options) {
  Expected<std::string> Object = Kernel.buildKernel();
  if (!Object)
    return Object.takeError();
  return attempt([&] { return revealObject(*Object, Worker, Options); });
}

static Expected<Result> trace(const Build &Kernel,
                              const WorkerOptions &Worker) {
  if (!Kernel.Inputs.Output.empty() || Kernel.Cuda)
    if (Error Failed = Kernel.buildKernel().takeError())
      return Failed;
  if (Kernel.Cuda)
    return attempt([&] {
      return traceOnDevice(Kernel.kernelPath(), Worker, /*StandsAlone=*/true);
    });
  return instrument(Kernel).trace(Worker, /*StandsAlone=*/true);
}

Expected<Result> study(const Build &Kernel, Method Using,
                       const WorkerOptions &Worker,
                       const RevealOptions &Options) {
  if (Using == Method::Probe)
    return probe(Kernel, Worker, Options);
  if (Using == Method::Trace)
    return trace(Kernel, Worker);
  if (Kernel.Cuda) {
    Expected<Result> Probed = probe(Kernel, Worker, Options);
    if (!Probed)
      return Probed;
    return attempt([&] {
      crosscheckOnDevice(*Probed, Kernel.kernelPath(), Worker);
      return std::move(*Probed);
    });
  }

  // Where the tree is only sampled, the trace is the first guess, and runs
  // beside the survey. Elsewhere it is run only if there is a tree.
  bool Guides = Kernel.Info.Terms > MostProvedTerms && !Options.Prove;
  Instrumented Built;
  std::optional<Expected<Result>> Traced;
  auto Tracing = std::async(std::launch::async, [&] {
    Built = instrument(Kernel);
    if (Guides)
      Traced.emplace(Built.trace(Worker));
  });
  RevealOptions Guided = Options;
  Guided.Guess = [&]() -> const Model * {
    Tracing.wait();
    return Traced && *Traced ? &(*Traced)->Spec : nullptr;
  };
  Expected<Result> Probed = probe(Kernel, Worker, Guided);
  Tracing.get();
  if (!Probed) {
    if (Traced)
      consumeError(Traced->takeError());
    return Probed;
  }
  return attempt([&] {
    addTrace(*Probed, Traced ? std::move(*Traced) : Built.trace(Worker), Built,
             Worker, Options);
    return std::move(*Probed);
  });
}

Expected<Groups> studyOutputs(const Build &Kernel, Method Using,
                              const WorkerOptions &Worker,
                              const RevealOptions &Options) {
  Expected<std::string> Object = Kernel.buildKernel();
  if (!Object)
    return Object.takeError();
  Expected<Groups> All =
      attempt([&] { return revealObjectOutputs(*Object, Worker, Options); });
  if (!All || Using == Method::Probe)
    return All;
  Instrumented Built = Kernel.Cuda ? Instrumented() : instrument(Kernel);
  auto Check = [&](Result &Probed, const WorkerOptions &One) {
    if (Kernel.Cuda)
      crosscheckOnDevice(Probed, *Object, One);
    else
      addTrace(Probed, Built.trace(One), Built, One, Options);
  };
  if (Error Vetoed = attempt([&] { crosscheckGroups(*All, Worker, Check); }))
    return Vetoed;
  return All;
}

} // namespace fprev
