// One wrong node in a large tree has to change the result of some replay.

#include "Generated.h"
#include "Property.h"

#include "Model/Accuracy.h"
#include "Model/Compare.h"
#include "Reveal/Replay/Replays.h"
#include "Witness/Witness.h"

#include <algorithm>

using namespace fprev;
using namespace fprev::test;
using enum FloatType;

namespace {

/// A dot product in \p Type, with a product fused into each sum that has one.
Model uniformModel(Tree Shape, FloatType Input, FloatType Type) {
  Model M(std::move(Shape), Input, Input, TermKind::Product);
  for (NodeId Sum : M.tree().sums()) {
    M.set(Sum, {.Out = {Type}});
    if (std::span Pair = M.tree().children(Sum); M.tree().leafCount(Sum) == 2)
      M.set(Pair[0], {.Out = {Input}});
  }
  M.normalize();
  return M;
}

/// \p M with (a + b) + c turned into a + (b + c) at \p Sum, which is a + b.
Model rotated(const Model &M, NodeId Sum) {
  const Tree &Shape = M.tree();
  std::vector<NodeId> Parents(Shape.parents().begin(), Shape.parents().end());
  std::swap(Parents[Shape.children(Sum)[0]], Parents[Shape.sibling(Sum)]);
  std::vector<NodeId> NewId;
  Model Other(Tree(Shape.leaves(), Parents, &NewId), M.Input, M.Output.To,
              M.Term);
  for (NodeId Node = 0; Node < Shape.size(); ++Node)
    Other.set(NewId[Node], M.at(Node));
  return Other;
}

Model mutated(const Model &M, Random &Rng, unsigned Mutation) {
  const Tree &Shape = M.tree();
  NodeId Node = Shape.leaves() + Rng.below(Shape.leaves() - 2);
  if (Mutation == 0)
    return rotated(M, Node);
  if (Mutation == 1)
    Node = Rng.below(Shape.leaves());
  Arithmetic Value = M.at(Node);
  FloatType Type = Value.Out.To;
  auto Beside = [&](int Step) {
    return AllFloatTypes[(storageIndex(Type) + Step) % AllFloatTypes.size()];
  };
  Value.Out =
      std::array<Rounding, 6>{{{},
                               {Value.Out.isExact() ? M.Input : Exact},
                               {Beside(1)},
                               {Beside(-1)},
                               {Type, Direction::TowardZero},
                               {Type, Direction::NearestAway}}}[Mutation];
  Model Other = M;
  Other.set(Node, Value);
  return Other;
}

void expectMutantsCaught(FloatType Input, FloatType Type, uint32_t N) {
  Random Rng(N);
  for (Style Form :
       {Style::Forward, Style::Lanes, Style::Halving, Style::Any}) {
    Model M = uniformModel(randomTree(Rng, N, Form), Input, Type);
    ReplayMaker Maker(M);
    std::vector<std::pair<DenseInput, Real>> Replays;
    for (unsigned Index = 0; Index < ReplayCount; ++Index) {
      DenseInput In = Maker.make(Index);
      Replays.emplace_back(In, evaluate(M, In));
    }
    for (unsigned Case = 0; Case < 60; ++Case) {
      Model Mutant = mutated(M, Rng, Case % 6);
      EXPECT_TRUE(std::ranges::any_of(Replays,
                                      [&](const auto &Replay) {
                                        return evaluate(Mutant, Replay.first) !=
                                               Replay.second;
                                      }))
          << "mutation " << Case % 6 << " of style " << int(Form);
    }
  }
}

TEST(Replay, CatchesOneWrongNodeInFloat) {
  expectMutantsCaught(F32, F32, 4096);
}
TEST(Replay, CatchesOneWrongNodeInDouble) {
  expectMutantsCaught(F64, F64, 1024);
}
TEST(Replay, CatchesOneWrongNodeBehindANarrowResult) {
  expectMutantsCaught(F32, F64, 1024);
}

TEST(Witness, ShowsOneWrongNodeWithAFewTerms) {
  forAll(150, 4, 300, [](Random &Rng, uint32_t N) {
    FloatType Type = oneOf(Rng, {F32, F64});
    Model M = uniformModel(randomTree(Rng, N, Style(Rng.below(6))), Type, Type);
    unsigned Mutation = Rng.below(6);
    Model Mutant = mutated(M, Rng, Mutation);
    std::string_view Aspect =
        std::array{"order",     "fusion",   "precision",
                   "precision", "rounding", "rounding"}[Mutation];
    RC_ASSERT(differingAspects(M, Mutant).at(0) == Aspect);

    std::optional<Witness> Example = findWitness(M, Mutant);
    RC_ASSERT(Example.has_value());
    RC_ASSERT(Example->In.size() <= 6U);
    RC_ASSERT(evaluate(M, Example->In) == Example->First);
    RC_ASSERT(evaluate(Mutant, Example->In) == Example->Second);
    RC_ASSERT(Example->First != Example->Second);
  });
}

TEST(Replay, StaysWithinTheErrorBounds) {
  forAll(200, 2, 200, [](Random &Rng, uint32_t N) {
    Model M = uniformModel(randomTree(Rng, N), F32, oneOf(Rng, {F32, F64}));
    DenseInput In = freshInput(Rng, {N, true, F32, F32});
    Real Exact;
    for (uint32_t I = 0; I < N; ++I)
      Exact = Exact + Real(In.X[I]) * Real(In.Y[I]);
    Accuracy Found = analyze(M, In);
    RC_ASSERT(Found.Exact.toDouble() == Exact.toDouble());
    if (Real Value = evaluate(M, In); Value.isFinite()) {
      RC_ASSERT(magnitude(Value - Exact) <= Found.TreeBound);
      RC_ASSERT(magnitude(Value - Exact) <= Found.AnyOrderBound);
    }
  });
}

TEST(Replay, SendsARevealNodeByNode) {
  Random Rng(1);
  Generated Kernel(randomTree(Rng, 1024, Style::Lanes), F32, F32, F32);
  EXPECT_FALSE(revealHost(Kernel.signature(), Kernel).Basis.NodeByNode);

  // A sum keeps its extra digits only if its parent takes them.
  NodeId Odd = 1024 + 300;
  Kernel.Types[Odd] = Kernel.Types[Kernel.Shape.parent(Odd)] = F64;
  Result Revealed = revealHost(Kernel.signature(), Kernel);
  EXPECT_TRUE(Revealed.Basis.NodeByNode);
  for (NodeId Sum : Kernel.Shape.sums())
    EXPECT_EQ(Revealed.Spec.at(Sum).Out.To, Sum == Odd ? F64 : F32) << Sum;
}

} // namespace
