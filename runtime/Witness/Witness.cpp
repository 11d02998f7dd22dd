#include "Witness/Witness.h"

#include "Model/Compare.h"
#include "Reveal/Probe/SparseInputs.h"
#include "Support/Interrupt.h"
#include "Support/Random.h"
#include "Witness/DifferingInput.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace fprev {

/// One leaf from each overlap of a child of \p At.First with one of
/// \p At.Second. Any three of them are grouped differently by binary trees.
static std::vector<NodeId> overlapLeaves(const Tree &First, const Tree &Second,
                                         const Divergence &At) {
  std::vector<NodeId> ChildOf(First.size());
  for (NodeId Child : First.children(At.First))
    First.walk(
        Child, [&](NodeId Node) { ChildOf[Node] = Child; }, [](NodeId) {});
  std::map<std::pair<NodeId, NodeId>, NodeId> Overlaps;
  for (NodeId Child : Second.children(At.Second))
    Second.walk(
        Child,
        [&](NodeId Node) {
          if (Second.isLeaf(Node))
            Overlaps.try_emplace({ChildOf[Node], Child}, Node);
        },
        [](NodeId) {});
  auto Leaves = std::views::values(Overlaps);
  return {Leaves.begin(), Leaves.end()};
}

static std::vector<NodeId> suspects(const Model &First, const Model &Second) {
  const Tree &Shape = First.tree();
  Divergence At = findDivergence(First, Second);
  if (At.InOrder)
    return overlapLeaves(Shape, Second.tree(), At);
  std::vector<NodeId> Leaves{Shape.firstLeaf(At.First)};
  for (NodeId Child : Shape.children(At.First))
    if (Shape.firstLeaf(Child) != Leaves[0])
      Leaves.push_back(Shape.firstLeaf(Child));
  // A term from outside cancels the sum, and lays its rounding bare.
  if (At.First != Shape.root())
    Leaves.push_back(Shape.firstLeaf(Shape.sibling(At.First)));
  return Leaves;
}

namespace {

class Search {
public:
  Search(const Model &First, const Model &Second)
      : First(First), Second(Second) {}
  std::optional<SparseInput> amongRoundNumbers();
  SparseInput shrink(const DenseInput &Dense) const;
  std::optional<Witness> confirm(SparseInput In) const;

private:
  /// The nearest value that both input types have.
  double fit(double Value) const {
    return Real(Value).rounded(First.Input).rounded(Second.Input).toDouble();
  }
  DenseInput expand(const SparseInput &In) const {
    return toDense(In, First.tree().leaves(), usesY(First.Term));
  }
  bool differs(const SparseInput &In) const;
  double pick(unsigned Variety);

  const Model &First;
  const Model &Second;
  Random Rng{5};
};

} // namespace

bool Search::differs(const SparseInput &In) const {
  checkInterrupt();
  constexpr size_t Few = 16;
  if (In.size() > Few) {
    DenseInput Dense = expand(In);
    return evaluate(First, Dense) != evaluate(Second, Dense);
  }
  Real A = evaluate(First, In);
  Real B = evaluate(Second, In);
  return A != B && A.isFinite() && B.isFinite();
}

/// One of the first \p Variety values, with either sign.
double Search::pick(unsigned Variety) {
  static constexpr std::array Values = {
      1.0,  1e8,  0.1,  1e17,  10.0,  3.0,   1e4,   0.3,    1e-4,  2e-4,
      4e-8, 1e-8, 1e20, 1e-16, 1e-20, 1e-40, 1e-19, 1e-310, 1e-160};
  double Value =
      fit(Values[Rng.below(std::min<size_t>(Variety, Values.size()))]);
  return !std::isfinite(Value) ? 1 : Rng.chance(0.3) ? -Value : Value;
}

std::optional<SparseInput> Search::amongRoundNumbers() {
  std::vector<NodeId> Leaves = suspects(First, Second);
  // One evaluation may climb the whole depth of the tree.
  // This many steps take about a second.
  constexpr unsigned MostSteps = 1U << 27;
  unsigned Tries = std::clamp(MostSteps / First.tree().leaves(), 64U, 8192U);
  for (unsigned Try = 0; Try < Tries; ++Try) {
    unsigned Variety = 2 + Try * 32 / Tries;
    SparseInput In;
    for (size_t I = 0; I < std::min<size_t>(Leaves.size(), 3); ++I) {
      std::swap(Leaves[I], Leaves[I + Rng.below(Leaves.size() - I)]);
      double X = pick(Variety);
      bool PlainY = Variety == 2 || Rng.chance(0.5);
      double Y = PlainY ? isProduct(First.Term) : pick(Variety);
      In.push_back({Leaves[I], X, usesY(First.Term) ? Y : 0});
    }
    if (differs(In))
      return shrink(expand(In));
  }
  return std::nullopt;
}

SparseInput Search::shrink(const DenseInput &Dense) const {
  SparseInput In = toSparse(Dense);
  for (TermInput &Term : In)
    Term = {Term.Leaf, fit(Term.X), fit(Term.Y)};
  return fprev::shrink(std::move(In), 64 + (1 << 26) / Dense.X.size(),
                       [&](const SparseInput &Less) { return differs(Less); });
}

std::optional<Witness> Search::confirm(SparseInput In) const {
  DenseInput Dense = expand(In);
  Witness Example{std::move(In), evaluate(First, Dense),
                  evaluate(Second, Dense)};
  return Example.First != Example.Second ? std::optional(Example)
                                         : std::nullopt;
}

std::optional<Witness> findWitness(const Model &First, const Model &Second) {
  Search Looking(First, Second);
  if (std::optional<SparseInput> In = Looking.amongRoundNumbers())
    return Looking.confirm(*In);
  if (std::optional<DenseInput> Dense = findDifferingInput(First, Second))
    return Looking.confirm(Looking.shrink(*Dense));
  return std::nullopt;
}

} // namespace fprev
