#include "Study/Study.h"

#include "Study/IrTracer.h"
#include "Support/Attempt.h"

#include <future>

namespace fprev {

static std::unique_ptr<Tracer> chooseTracer(const Build &Kernel,
                                            const RevealOptions &Options) {
  if (Kernel.runsOnGpu())
    return std::make_unique<PtxTracer>(Kernel.kernelPath());
  return std::make_unique<IrTracer>(Kernel, Options);
}

Result study(const Build &Kernel, Method Using, const WorkerOptions &Worker,
             const RevealOptions &Options) {
  if (Using == Method::Probe)
    return revealObject(Kernel.buildKernel(), Worker, Options);
  std::unique_ptr<Tracer> Witness = chooseTracer(Kernel, Options);
  if (Using == Method::Trace) {
    if (!Kernel.Inputs.Output.empty() || Witness->usesProbedObject())
      Kernel.buildKernel();
    return Witness->trace(Worker, /*StandsAlone=*/true);
  }

  // Where the tree is only sampled, the trace is the first guess, and runs
  // beside the survey. Elsewhere it is run only if there is a tree.
  bool Guides = Kernel.Info.Terms > MostProvedTerms && !Options.Prove &&
                !Witness->usesProbedObject();
  std::shared_future<Result> Traced =
      std::async(Guides ? std::launch::async : std::launch::deferred,
                 [&] { return Witness->trace(Worker, /*StandsAlone=*/false); });
  RevealOptions Guided = Options;
  if (Guides)
    Guided.Guess = [&] {
      return attempt([&] { return &Traced.get().Spec; }).value_or(nullptr);
    };
  Result Probed = revealObject(Kernel.buildKernel(), Worker, Guided);
  Witness->crosscheck(Probed, Worker,
                      [&]() -> const Result & { return Traced.get(); });
  return Probed;
}

Groups studyOutputs(const Build &Kernel, Method Using,
                    const WorkerOptions &Worker, const RevealOptions &Options) {
  Groups All = revealObjectOutputs(Kernel.buildKernel(), Worker, Options);
  if (Using != Method::Probe)
    chooseTracer(Kernel, Options)->crosscheck(All, Worker);
  return All;
}

} // namespace fprev
