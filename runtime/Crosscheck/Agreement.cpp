#include "Crosscheck/Agreement.h"

#include "Crosscheck/TraceKernel.h"
#include "Format/Words/Subtree.h"
#include "Model/Sites.h"
#include "Witness/DifferingInput.h"
#include "fprev/Support/Error.h"

#include <fmt/core.h>

namespace fprev {

Model withoutFlush(Model M) {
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

bool agree(const Model &First, const Model &Second) {
  return First.tree() == Second.tree() &&
         (First == Second ||
          (First.Term == Second.Term && !findDifferingInput(First, Second)));
}

void compareWithTrace(Result &Probed, const Result &Traced) {
  if (Traced.n() != Probed.n())
    throw RunError("the traced kernel uses another number of terms");
  Probed.Sources.Sites = Traced.Sources.Sites;
  for (NodeId Node : matchNodes(Probed.Spec.tree(), Traced.Spec.tree()))
    Probed.Sources.SiteOf.push_back(
        Node == NoNode ? -1 : Traced.Sources.SiteOf[Node]);

  Crosscheck &Check = Probed.Check = {Crosscheck::Agree, ""};
  Model Binary = withoutFlush(Probed.Spec);
  if (agree(Binary, Traced.Spec))
    return;
  Divergence Found = findDivergence(Traced.Spec, Binary);
  Check = {Crosscheck::Mismatch,
           "the trace and the probes of the same code disagree",
           describeSide(Traced.Spec, Found.First, Found),
           describeSide(Binary, Found.Second, Found)};
  if (const Site *Where = Traced.Sources.at(Found.First))
    Check.Location = describeSite(*Where);
}

void heedTraceRefusal(Result &Probed, const NoTreeError &Refusal) {
  if (!isFailureToRun(Refusal.cause()) && Refusal.cause() != Cause::NotASum)
    throw NoTreeError(Refusal.cause(),
                      fmt::format("{}. The probes did not meet this, and "
                                  "--method=probe shows the tree that they saw",
                                  Refusal.what()));
  Probed.Check = {Crosscheck::Unavailable, Refusal.what()};
}

void crosscheckOnDevice(Result &Probed, const std::filesystem::path &Object,
                        const WorkerOptions &Worker) try {
  if (!Probed.From.Device.empty() && Probed.From.Library.empty())
    compareWithTrace(Probed,
                     traceOnDevice(Object, Worker, /*StandsAlone=*/false));
} catch (const NoTreeError &Refusal) {
  heedTraceRefusal(Probed, Refusal);
} catch (const std::runtime_error &Obstacle) {
  Probed.Check = {Crosscheck::Unavailable, Obstacle.what()};
}

void crosscheckGroups(
    Groups &All, const WorkerOptions &Worker,
    const std::function<void(Result &, const WorkerOptions &)> &Check) {
  All.forEachResult([&](Result &Probed) {
    WorkerOptions One = Worker;
    auto [Row, Column] = One.Output = Probed.From.Output;
    Check(Probed, One);
    if (Probed.Check.Status == Crosscheck::Mismatch)
      All.Mismatches.push_back(Row * All.Size.Column + Column);
  });
}

} // namespace fprev
