#include "Witness/DifferingInput.h"

#include "Model/FastEvaluator.h"
#include "Reveal/Arithmetic/Experiments.h"
#include "Reveal/Arithmetic/Placement.h"
#include "Reveal/Probe/SparseInputs.h"
#include "Reveal/Replay/EdgeInputs.h"
#include "Reveal/Replay/Replays.h"
#include "Support/Interrupt.h"

#include <set>

namespace fprev {

/// One node for each way in which the arithmetic of two equal trees differs,
/// from the root down.
static std::vector<NodeId> differingNodes(const Model &A, const Model &B) {
  std::vector<NodeId> Nodes;
  std::set<std::pair<unsigned, unsigned>> Pairs;
  for (NodeId Node = A.tree().size(); Node-- > 0;)
    if (Pairs.emplace(A.kindOf(Node), B.kindOf(Node)).second &&
        A.at(Node) != B.at(Node))
      Nodes.push_back(Node);
  return Nodes;
}

/// The trials that would measure the roundings of \p Node.
static std::vector<SparseInput>
trialsAt(const Model &M, const TermEncoding &Encoding, NodeId Node) {
  constexpr size_t EveryNthGetsPadding = 8;
  std::vector<SparseInput> Inputs;
  for (Aspect Measured : {Aspect::Precision, Aspect::Term, Aspect::Via}) {
    if (!hasAspect(M, Encoding, Measured, Node))
      continue;
    size_t Count = 0;
    for (const SparseInput &Trial :
         designExperiment(M, Encoding, ordinaryRange(M), Measured, Node)
             .Trials) {
      std::optional<SparseInput> In = placeTrial(M, Trial, Node);
      if (!In)
        continue;
      Inputs.push_back(*In);
      if (hidesDigits(M) && Count++ % EveryNthGetsPadding == 0)
        for (Side Where : {Side::Before, Side::After})
          Inputs.push_back(
              placeTrial(M, withPadding(M, Encoding, Trial, Node, Where), Node)
                  .value());
    }
  }
  // A product of bf16 values loses digits in an f32 only as it underflows. Half
  // the least f32 is then lost, but if it is fused it rounds a tie.
  const Tree &Shape = M.tree();
  double Least = std::ldexp(1, traits(FloatType::F32).tiniestExponent());
  if (Shape.isLeaf(Node) && Node != Shape.root() && isProduct(M.Term) &&
      M.Input == FloatType::BF16)
    Inputs.push_back(
        {Encoding.make(Node, Least / 2),
         Encoding.make(nearLeaf(Shape, Shape.sibling(Node)), Least)});
  return Inputs;
}

/// Tries the short inputs that are made for \p M.
static std::optional<DenseInput> findShortInput(const Model &M,
                                                const Model &Other) {
  TermEncoding Encoding = termsOf(M);
  auto Search =
      [&](const std::vector<SparseInput> &Inputs) -> std::optional<DenseInput> {
    checkInterrupt();
    for (const SparseInput &In : Inputs)
      if (Real Own = evaluate(M, In), Theirs = evaluate(Other, In);
          Own != Theirs && Own.isFinite() && Theirs.isFinite())
        return toDense(In, M.tree().leaves(), usesY(M.Term));
    return std::nullopt;
  };
  if (M.tree() == Other.tree())
    for (NodeId Node : differingNodes(M, Other))
      if (std::optional<DenseInput> In = Search(trialsAt(M, Encoding, Node)))
        return In;
  return Search(makeEdgeInputs(M, Encoding, /*Ties=*/32));
}

std::optional<DenseInput> findDifferingInput(const Model &A, const Model &B) {
  for (auto [M, Other] : {std::pair(&A, &B), std::pair(&B, &A)})
    if (std::optional<DenseInput> In = findShortInput(*M, *Other))
      return In;

  std::array Makers{ReplayMaker(A), ReplayMaker(B)};
  FastEvaluator First(A);
  FastEvaluator Second(B);
  for (unsigned Index = 0; Index < ReplayCount; ++Index) {
    for (ReplayMaker &Maker : Makers) {
      checkInterrupt();
      DenseInput In = Maker.make(Index);
      DenseInput Copy = In;
      if (First(In) != Second(Copy))
        return Maker.make(Index);
    }
  }
  return std::nullopt;
}

} // namespace fprev
