#include "Trace/Sums/Agreement.h"

#include "Format/Words/Subtree.h"
#include "Model/Sites.h"
#include "Witness/DifferingInput.h"
#include "fprev/Support/Error.h"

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
  Divergence Difference = findDivergence(Traced.Spec, Binary);
  Check = {Crosscheck::Mismatch,
           "the trace and the probes of the same code disagree",
           describeSide(Traced.Spec, Difference.First, Difference),
           describeSide(Binary, Difference.Second, Difference)};
  if (const Site *Where = Traced.Sources.at(Difference.First))
    Check.Location = describeSite(*Where);
}

} // namespace fprev
