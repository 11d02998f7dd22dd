#include "Reveal/Replay/ChooseReplays.h"

#include "Reveal/Replay/Replays.h"
#include "Support/Interrupt.h"

#include <algorithm>
#include <optional>

namespace fprev {

namespace {

/// The value of each node on one input. Doubles are near enough for a choice.
class NodeValues {
public:
  NodeValues(const Model &M, const DenseInput &In);
  /// Whether the result changes if \p Node and its parent's sibling trade
  /// places.
  bool shows(NodeId Node) const;

private:
  double rounded(NodeId Sum, double Value) const {
    FloatType Type = M.at(Sum).Out.To;
    return Type == FloatType::F32   ? float(Value)
           : Type >= FloatType::F64 ? Value
                                    : Real(Value).rounded(Type).toDouble();
  }
  /// The value of \p Node's parent, if \p Node has \p Value.
  double above(NodeId Node, double Value) const {
    for (NodeId Other : Shape.children(Shape.parent(Node)))
      Value += Other == Node ? 0 : Values[Other];
    return rounded(Shape.parent(Node), Value);
  }

  const Model &M;
  const Tree &Shape;
  std::vector<double> Values;
};

} // namespace

NodeValues::NodeValues(const Model &M, const DenseInput &In)
    : M(M), Shape(M.tree()) {
  for (NodeId Leaf = 0; Leaf < Shape.leaves(); ++Leaf)
    Values.push_back(evaluateTerm(M.Term, M.at(Leaf), In.X[Leaf],
                                  In.Y.empty() ? 0 : In.Y[Leaf])
                         .toDouble());
  for (NodeId Sum : Shape.sums())
    Values.push_back(
        above(Shape.children(Sum)[0], Values[Shape.children(Sum)[0]]));
}

bool NodeValues::shows(NodeId Node) const {
  NodeId Inner = Shape.parent(Node);
  NodeId Outer = Shape.parent(Inner);
  double Value =
      rounded(Outer, above(Node, Values[Shape.sibling(Inner)]) + Values[Node]);
  for (; Outer != Shape.root() && Value != Values[Outer];
       Outer = Shape.parent(Outer))
    Value = above(Outer, Value);
  return Value != Values[Outer];
}

std::vector<unsigned> chooseReplays(const Model &M, size_t Count) {
  const Tree &Shape = M.tree();
  std::vector<NodeId> Unshown;
  for (NodeId Sum : Shape.sums())
    if (Sum != Shape.root() && Shape.children(Sum).size() == 2 &&
        Shape.children(Shape.parent(Sum)).size() == 2)
      Unshown.insert(Unshown.end(), Shape.children(Sum).begin(),
                     Shape.children(Sum).end());

  ReplayMaker Maker(M);
  std::vector<unsigned> Chosen;
  unsigned Next = FirstOrderReplay;
  for (unsigned Round = 0;
       Chosen.size() < Count || (!Unshown.empty() && Round < ReplayCount);
       ++Round) {
    checkInterrupt();
    // The last few are the hard ones, and cheap to try.
    constexpr size_t FewLeft = 64;
    constexpr size_t UsualTries = 12;
    size_t Tries = Unshown.empty()            ? 1
                   : Unshown.size() > FewLeft ? UsualTries
                                              : 8 * UsualTries;
    std::optional<std::pair<std::vector<NodeId>, unsigned>> Best;
    for (; Tries > 0; ++Next) {
      if (!hasLargeTerms(Next))
        continue;
      --Tries;
      std::vector<NodeId> Left = Unshown;
      NodeValues Values(M, Maker.make(Next));
      std::erase_if(Left, [&](NodeId Node) { return Values.shows(Node); });
      if (!Best || Left.size() < Best->first.size())
        Best = {std::move(Left), Next};
    }
    if (Chosen.size() < Count || Best->first.size() < Unshown.size())
      Chosen.push_back(Best->second);
    Unshown = std::move(Best->first);
  }
  return Chosen;
}

} // namespace fprev
