#include "Study/Crosscheck.h"

#include "Support/Failure.h"
#include "fprev/Format/Difference.h"
#include "fprev/Format/Writers.h"
#include "fprev/Reveal/Replays.h"

#include <future>

using namespace llvm;

namespace fprev {

/// Flush-to-zero is a mode of the CPU, which the IR does not describe.
static Model withoutFlush(Model M) {
  for (NodeId Node = 0; Node < M.tree().size(); ++Node) {
    Arithmetic How = M.at(Node);
    How.Operands.Flush = How.Via.Flush = How.Out.Flush = false;
    M.set(Node, How);
  }
  for (FinalStep &Step : M.Finish)
    Step.Out.Flush = false;
  M.Output.Flush = false;
  M.normalize();
  return M;
}

/// The trace sees roundings that no input can expose, and probes do not.
static bool agree(const Model &A, const Model &B) {
  return A == B || (A.tree() == B.tree() && A.Term == B.Term &&
                    !findDifferingInput(A, B));
}

/// Returns what is wrong unless the object in \p Path has the model \p Wanted.
static std::string probeAgain(Expected<std::string> Path, const Model &Wanted,
                              const WorkerOptions &Worker,
                              RevealOptions Options) {
  Options.Method = Algorithm::Auto;
  Expected<Result> Found =
      Path ? attempt([&] { return revealObject(*Path, Worker, Options); })
           : Path.takeError();
  if (!Found)
    return "fails (" + toString(Found.takeError()) + ")";
  return agree(withoutFlush(Found->Spec), Wanted) ? "" : "gives another result";
}

static void runExperiment(Crosscheck &Check, const Model &Probed,
                          const Model &Traced, const TracedBuild &Ir,
                          const WorkerOptions &Worker,
                          const RevealOptions &Options) {
  auto Control = std::async(std::launch::async, [&] {
    return probeAgain(Ir.build(TracedBuild::Variant::Free), Probed, Worker, {});
  });
  std::string Settled = probeAgain(Ir.build(TracedBuild::Variant::Settled),
                                   Traced, Worker, Options);
  std::string Free = Control.get();
  Check.Status = Crosscheck::Mismatch;
  if (!Settled.empty()) {
    Check.Reason = "nothing explains the difference: compiled with no freedom "
                   "for the code generator, the IR still " +
                   Settled;
  } else if (!Free.empty()) {
    Check.Reason = "the traced IR is not that of the probed binary: compiled "
                   "with the same flags, it " +
                   Free;
  } else {
    Check.Status = Crosscheck::Codegen;
    Check.Reason = std::string("the code generator changed the ") +
                   (Probed.tree() == Traced.tree() ? "arithmetic" : "order") +
                   "; rebuilt without that freedom, the binary matches the IR";
  }
}

void crosscheck(Result &Probed, const Result &Traced, const TracedBuild &Ir,
                const WorkerOptions &Worker, const RevealOptions &Options) {
  Probed.Sources.Sites = Traced.Sources.Sites;
  for (NodeId Node : matchNodes(Probed.Spec.tree(), Traced.Spec.tree()))
    Probed.Sources.SiteOf.push_back(
        Node == NoNode ? -1 : Traced.Sources.SiteOf[Node]);

  Crosscheck &Check = Probed.Check = {Crosscheck::Agree, ""};
  Model Binary = withoutFlush(Probed.Spec);
  if (agree(Binary, Traced.Spec))
    return;
  Divergence Found = findDivergence(Traced.Spec, Binary);
  Check.Traced = describeSide(Traced.Spec, Found.First, Found);
  Check.Probed = describeSide(Binary, Found.Second, Found);
  if (const Site *Where = Traced.Sources.at(Found.First))
    Check.Location = describeSite(*Where);
  runExperiment(Check, Binary, Traced.Spec, Ir, Worker, Options);
}

} // namespace fprev
