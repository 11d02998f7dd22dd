#include "Trace/Sums/Agreement.h"

#include "Format/Words/Subtree.h"
#include "Model/Sites.h"
#include "Witness/DifferingInput.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <fmt/core.h>
#include <map>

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

Crosscheck describeMismatch(const Result &Traced, const Model &Probed) {
  Divergence Difference = findDivergence(Traced.Spec, Probed);
  const Site *Where = Traced.Sources.at(Difference.First);
  return {Crosscheck::Mismatch,
          "the trace and the probes of the same code disagree",
          describeSide(Traced.Spec, Difference.First, Difference),
          describeSide(Probed, Difference.Second, Difference),
          Where ? describeSite(*Where) : ""};
}

void takeSites(Result &Probed, const Result &Traced) {
  SourceMap Merged;
  std::map<std::pair<const Site *, const Site *>, int32_t> Numbers{{{}, -1}};
  std::vector<NodeId> Match =
      matchNodes(Probed.Spec.tree(), Traced.Spec.tree());
  for (NodeId Node = 0; Node < Match.size(); ++Node) {
    const Site *Old = Probed.Sources.at(Node);
    const Site *New = Traced.Sources.at(Match[Node]);
    auto [Entry, IsNew] = Numbers.try_emplace({Old, New}, Merged.Sites.size());
    Merged.SiteOf.push_back(Entry->second);
    if (!IsNew)
      continue;
    Site &Both = Merged.Sites.emplace_back(New ? *New : *Old);
    if (Old) {
      Both.Instruction = Old->Instruction;
      Both.Address = Old->Address;
    }
  }
  Probed.Sources = std::move(Merged);
}

/// The instructions that made the difference: those of the sums under it that
/// \p Traced does not have, or of the one node whose arithmetic differs.
static std::vector<std::string> findInstructions(const Result &Probed,
                                                 const Model &Traced) {
  constexpr size_t MostShown = 6;
  const Tree &Shape = Probed.Spec.tree();
  Divergence Difference = findDivergence(Traced, withoutFlush(Probed.Spec));
  std::vector<NodeId> Match = matchNodes(Shape, Traced.tree());
  std::vector<std::string> Lines;
  auto Add = [&](NodeId Node) {
    const Site *Where = Probed.Sources.at(Node);
    if (Where && !Where->Instruction.empty() &&
        !std::ranges::count(Lines, describeInstruction(*Where)))
      Lines.push_back(describeInstruction(*Where));
  };
  if (Difference.InOrder)
    Shape.walk(
        Difference.Second, [](NodeId) {},
        [&](NodeId Node) {
          if (Match[Node] == NoNode)
            Add(Node);
        });
  else
    Add(Difference.Culprit);
  if (Difference.InOrder || Difference.Culprit != NoNode)
    Add(Difference.Second);
  if (Lines.size() > MostShown) {
    Lines[MostShown - 2] =
        fmt::format("… {} more", Lines.size() - MostShown + 1);
    Lines.erase(Lines.begin() + MostShown - 1, Lines.end() - 1);
  }
  return Lines;
}

void compareWithTrace(Result &Probed, const Result &Traced) {
  if (Traced.n() != Probed.n())
    throw RunError("the traced kernel uses another number of terms");
  takeSites(Probed, Traced);
  Probed.Check = {Crosscheck::Agree, ""};
  if (Model Binary = withoutFlush(Probed.Spec); !agree(Binary, Traced.Spec)) {
    Probed.Check = describeMismatch(Traced, Binary);
    Probed.Check.Instructions = findInstructions(Probed, Traced.Spec);
  }
}

} // namespace fprev
