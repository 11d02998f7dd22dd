#include "Study/Study.h"

#include "Study/Crosscheck.h"
#include "Support/Failure.h"
#include "fprev/Support/Error.h"

#include <future>

using namespace llvm;

namespace fprev {

namespace {
struct Instrumented {
  TracedBuild Ir;
  std::string Object;
};
} // namespace

static Expected<Instrumented> instrument(const Build &Kernel) {
  Expected<TracedBuild> Ir = TracedBuild::create(Kernel);
  Expected<std::string> Object =
      Ir ? Ir->build(TracedBuild::Variant::Instrumented) : Ir.takeError();
  if (!Object)
    return Object.takeError();
  return Instrumented{std::move(*Ir), *Object};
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
  if (!Kernel.Inputs.Output.empty())
    if (Error Failed = Kernel.buildKernel().takeError())
      return Failed;
  Expected<Instrumented> Built = instrument(Kernel);
  if (!Built)
    return Built.takeError();
  return Built->Ir.trace(Built->Object, Worker);
}

Expected<Result> study(const Build &Kernel, Method Using,
                       const WorkerOptions &Worker,
                       const RevealOptions &Options) {
  if (Using == Method::Probe)
    return probe(Kernel, Worker, Options);
  if (Using == Method::Trace)
    return trace(Kernel, Worker);

  // The traced kernel is built meanwhile, but run only if there is a tree.
  auto Building = std::async(std::launch::async, instrument, std::cref(Kernel));
  Expected<Result> Probed = probe(Kernel, Worker, Options);
  Expected<Instrumented> Built = Building.get();
  if (!Probed) {
    consumeError(Built.takeError());
    return Probed;
  }
  Error Failed = !Built ? Built.takeError() : attempt([&] {
    Result Traced = valueOrThrow(Built->Ir.trace(Built->Object, Worker));
    if (Traced.n() != Probed->n())
      throw RunError("the traced kernel uses another number of terms");
    crosscheck(*Probed, Traced, Built->Ir, Worker, Options);
  });
  if (Failed)
    Probed->Check = {Crosscheck::Unavailable, toString(std::move(Failed))};
  return Probed;
}

} // namespace fprev
