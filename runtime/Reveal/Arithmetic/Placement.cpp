#include "Reveal/Arithmetic/Placement.h"

#include "Reveal/Arithmetic/Experiments.h"

#include <algorithm>
#include <cassert>

namespace fprev {

/// This slot, and each after it, is one of the paddingLeaves.
static constexpr NodeId FirstPaddingSlot = 1 << 16;

/// \p Term at \p Leaf, with the sign that makes up for a subtraction there.
static TermInput atLeaf(const Model &M, const TermInput &Term, NodeId Leaf) {
  return {Leaf, M.at(Leaf).Negate && canCancel(M.Term) ? -Term.X : Term.X,
          usesY(M.Term) ? Term.Y : 0};
}

std::optional<SparseInput> placeTrial(const Model &M, const SparseInput &Trial,
                                      NodeId Node) {
  const Tree &Shape = M.tree();
  SparseInput In;
  auto Term = Trial.begin();
  for (; Term != Trial.end() && Term->Leaf < FirstPaddingSlot; ++Term) {
    if (Term->Leaf == SiblingSlot && Node == Shape.root())
      continue;
    NodeId Under = Node;
    if (Term->Leaf == SiblingSlot) {
      Under = Shape.sibling(Node);
    } else if (!Shape.isLeaf(Node)) {
      uint32_t K = (Term->Leaf - 1) / 2;
      if (K >= Shape.children(Node).size())
        return std::nullopt;
      Under = Shape.children(Node)[K];
      bool IsPartner = Term->Leaf == partnerSlot(K);
      if (!Shape.isLeaf(Under))
        Under = Shape.children(Under)[IsPartner];
      else if (IsPartner)
        return std::nullopt;
    }
    In.push_back(atLeaf(M, *Term, nearLeaf(Shape, Under)));
  }
  if (Term == Trial.end())
    return In;

  std::vector<NodeId> Free = paddingLeaves(M, In);
  for (; Term != Trial.end(); ++Term) {
    assert(Term->Leaf >= FirstPaddingSlot && "padding comes last in a trial");
    if (Term->Leaf - FirstPaddingSlot >= Free.size())
      return std::nullopt;
    In.push_back(atLeaf(M, *Term, Free[Term->Leaf - FirstPaddingSlot]));
  }
  return In;
}

SparseInput withPadding(const Model &M, const TermEncoding &Encoding,
                        SparseInput Trial, NodeId Node, Side Where) {
  SparseInput In = placeTrial(M, Trial, Node).value();
  std::vector<NodeId> Free = paddingLeaves(M, In);
  for (const TermInput &Term : makePadding(M, Encoding, In, Where)) {
    Trial.push_back(atLeaf(M, Term, Term.Leaf));
    Trial.back().Leaf =
        FirstPaddingSlot + (std::ranges::find(Free, Term.Leaf) - Free.begin());
  }
  return Trial;
}

} // namespace fprev
