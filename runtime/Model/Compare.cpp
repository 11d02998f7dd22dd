#include "Model/Compare.h"

#include "Support/Random.h"

#include <algorithm>
#include <numeric>
#include <set>

namespace fprev {

/// For each node, a hash of the set of its leaves.
static std::vector<uint64_t> leafSets(const Tree &Shape) {
  std::vector<uint64_t> Hashes(Shape.size(), 0);
  for (NodeId Node = 0; Node < Shape.size(); ++Node) {
    if (Shape.isLeaf(Node))
      Hashes[Node] = mixBits(1, Node);
    if (Node != Shape.root())
      Hashes[Shape.parent(Node)] += Hashes[Node];
  }
  return Hashes;
}

std::vector<NodeId> matchNodes(const Tree &From, const Tree &To) {
  std::vector<NodeId> Match(From.size(), NoNode);
  std::vector<uint64_t> Own = leafSets(From);
  std::vector<uint64_t> Other = leafSets(To);
  // The nodes that share a first leaf form one path up from it in each tree.
  for (NodeId Leaf = 0; Leaf < From.leaves(); ++Leaf) {
    NodeId A = Leaf;
    NodeId B = Leaf;
    while (A != NoNode && B != NoNode && From.firstLeaf(A) == Leaf &&
           To.firstLeaf(B) == Leaf) {
      if (Own[A] == Other[B])
        Match[A] = B;
      if (From.leafCount(A) <= To.leafCount(B))
        A = From.parent(A);
      else
        B = To.parent(B);
    }
  }
  return Match;
}

Divergence findDivergence(const Model &First, const Model &Second) {
  const Tree &Shape = First.tree();
  Divergence Difference{Shape != Second.tree(), Shape.root(),
                        Second.tree().root()};
  std::vector<NodeId> Match = matchNodes(Shape, Second.tree());
  bool Any = false;
  for (NodeId Node = 0; Node < Shape.size(); ++Node) {
    if (Match[Node] == NoNode)
      continue;
    bool Differs =
        Difference.InOrder
            ? !std::ranges::equal(Shape.children(Node),
                                  Second.tree().children(Match[Node]), {},
                                  [&](NodeId Child) { return Match[Child]; })
            : First.at(Node) != Second.at(Node);
    // A term means little without the sum that it goes into.
    NodeId Top =
        Shape.isLeaf(Node) && Node != Shape.root() ? Shape.parent(Node) : Node;
    if (Differs &&
        (!Any || Shape.leafCount(Top) < Shape.leafCount(Difference.First))) {
      Difference = {Difference.InOrder, Top, Match[Top],
                    Difference.InOrder ? NoNode : Node};
      Any = true;
    }
  }
  return Difference;
}

/// Whether \p Trait, a small number for each node, tells two models apart. In
/// different trees no node has a counterpart, so only its values are compared.
template <typename Fn>
static bool differsIn(const Model &First, const Model &Second, Fn Trait) {
  auto Nodes = [&](const Model &M) {
    return std::views::iota(0U, M.tree().size()) |
           std::views::transform([&](NodeId Node) {
             return Trait(M.at(Node), M.tree().isLeaf(Node));
           });
  };
  if (First.tree() == Second.tree())
    return !std::ranges::equal(Nodes(First), Nodes(Second));
  auto Values = [&](const Model &M) {
    std::set<int> Counts{0};
    for (int Value : Nodes(M))
      Counts.insert(Value);
    return Counts;
  };
  return Values(First) != Values(Second);
}

bool isFused(const Model &M, NodeId Leaf) {
  NodeId Sum = M.tree().parent(Leaf);
  if (!multiplies(M.Term) || !M.at(Leaf).Out.isExact() || Sum == NoNode)
    return false;
  const Arithmetic &How = M.at(Sum);
  FloatType Adder = How.Via.isExact() ? How.Out.To : How.Via.To;
  FloatType Factor = M.at(Leaf).Operands.To;
  if (!isDifference(M.Term))
    Factor = std::min(Factor, M.Input);
  return precision(Adder) < 2 * precision(Factor);
}

static bool fusesAny(const Model &M) {
  return std::ranges::any_of(std::views::iota(0U, M.tree().leaves()),
                             [&](NodeId Leaf) { return isFused(M, Leaf); });
}

/// The final steps, whether or not they flush.
static std::vector<FinalStep> stepsOf(const Model &M) {
  std::vector<FinalStep> Steps = M.Finish;
  for (FinalStep &Step : Steps)
    Step.Out.Flush = false;
  return Steps;
}

bool flushesAtEnd(const Model &M) {
  return M.Output.Flush ||
         std::ranges::any_of(
             M.Finish, [](const FinalStep &Step) { return Step.Out.Flush; });
}

std::vector<std::string> differingAspects(const Model &First,
                                          const Model &Second) {
  if (First.tree().leaves() != Second.tree().leaves())
    return {"number of terms"};
  if (First.Term != Second.Term)
    return {"kind of term"};
  std::vector<std::string> Aspects;
  auto Check = [&](const char *Name, bool Differs, auto Trait) {
    if (Differs || differsIn(First, Second, Trait))
      Aspects.emplace_back(Name);
  };
  using Node = const Arithmetic &;
  if (First.tree() != Second.tree())
    Aspects.emplace_back(OrderAspect);
  auto SumTypes = [](Node How, bool IsLeaf) {
    return IsLeaf ? 0 : 1 + int(How.Out.To) + 16 * int(How.Via.To);
  };
  // A wider accumulator takes products unrounded with no fusion at all.
  bool Wider = differsIn(First, Second, SumTypes);
  auto IsUnrounded = [](Node How, bool IsLeaf) {
    return IsLeaf && How.Out.isExact();
  };
  bool Fuses = fusesAny(First) || fusesAny(Second);
  if (Fuses && (!Wider || First.tree() == Second.tree()))
    Check(FusionAspect, false, IsUnrounded);
  else if (multiplies(First.Term))
    Wider |= differsIn(First, Second, IsUnrounded);
  Check("precision",
        Wider || First.Input != Second.Input ||
            First.Output.To != Second.Output.To,
        [&](Node How, bool IsLeaf) {
          bool Usual = How.Out.isExact() || How.Out.To == First.Input;
          return !IsLeaf ? How.Align.Width : Usual ? 0 : 1 + int(How.Out.To);
        });
  Check("rounding", First.Output.Mode != Second.Output.Mode,
        [](Node How, bool) { return int(How.Out.Mode); });
  Check("flush-to-zero", flushesAtEnd(First) != flushesAtEnd(Second),
        [](Node How, bool) { return flushes(How); });
  Check("signs", false, [](Node How, bool) { return How.Negate; });
  if (stepsOf(First) != stepsOf(Second))
    Aspects.emplace_back("final steps");
  if (Aspects.empty() && First != Second)
    Aspects.emplace_back("rounding");
  return Aspects;
}

} // namespace fprev
