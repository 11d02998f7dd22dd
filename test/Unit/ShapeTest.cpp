#include "Generated.h"
#include "Property.h"

#include "Reveal/Shape/Paper.h"
#include "Reveal/Shape/Proof.h"
#include "Reveal/Shape/Shape.h"

#include <cmath>
#include <gmock/gmock.h>

using namespace fprev;
using namespace fprev::test;
using testing::HasSubstr;
using testing::ThrowsMessage;

namespace {

using enum FloatType;

Result revealTree(const Tree &Shape, Algorithm Method) {
  Generated Kernel(Shape, F32, F32, F32);
  return revealHost(Kernel.signature(), Kernel, Method);
}

/// Answers from the tree itself, in constant time where all leaves are live.
class TreeOracle : public Oracle {
public:
  TreeOracle(const Tree &Shape, uint32_t Capacity)
      : Shape(Shape), Capacity(Capacity), Start(Shape.size()),
        Nothing({Shape.leaves()}, {}), Probe(Nothing) {
    uint32_t Next = 0;
    Shape.walk(
        Shape.root(), [&](NodeId Node) { Start[Node] = Next; },
        [&](NodeId Node) { Next += Shape.isLeaf(Node); });
  }
  uint32_t capacity() const override { return Capacity; }

  std::vector<uint32_t> ask(std::span<const NodeId> Live,
                            std::span<const Question> Questions) override {
    EXPECT_LE(Live.size(), Capacity);
    std::vector<uint32_t> Places;
    for (NodeId Leaf : Live)
      Places.push_back(Start[Leaf]);
    std::ranges::sort(Places);
    std::vector<uint32_t> Counts;
    for (auto [I, J, Extra] : Questions) {
      NodeId Top = Shape.meeting(I, J);
      uint32_t End = Start[Top] + Shape.leafCount(Top);
      auto Inside = std::ranges::lower_bound(Places, End) -
                    std::ranges::lower_bound(Places, Start[Top]);
      bool Outside =
          Extra != NoNode && (Start[Extra] < Start[Top] || Start[Extra] >= End);
      Counts.push_back(Live.size() - Inside + Outside);
    }
    Calls += Questions.size();
    return Counts;
  }

  const Tree &Shape;
  uint32_t Capacity;
  std::vector<uint32_t> Start;
  FunctionKernel Nothing;
  Prober Probe;
  uint64_t Calls = 0;
};

TEST(Shape, EveryAlgorithmRevealsRandomBinaryTrees) {
  forAll(30, 1, 40, [](Random &Rng, uint32_t N) {
    Tree Shape = randomTree(Rng, N);
    for (Algorithm Method :
         {Algorithm::Auto, Algorithm::FPRev, Algorithm::Refined,
          Algorithm::Basic, Algorithm::Modified})
      RC_ASSERT(toExpr(revealTree(Shape, Method).Spec.tree()) == toExpr(Shape));
  });
}

TEST(Shape, MultiwayAlgorithmsRevealRandomMultiwayTrees) {
  forAll(30, 3, 40, [](Random &Rng, uint32_t N) {
    Tree Shape = randomTree(Rng, N, Style::Any, 6);
    for (Algorithm Method :
         {Algorithm::Auto, Algorithm::FPRev, Algorithm::Modified})
      RC_ASSERT(toExpr(revealTree(Shape, Method).Spec.tree()) == toExpr(Shape));
  });
}

TEST(Shape, AutoWorksAtAnyCapacity) {
  forAll(300, 3, 300, [](Random &Rng, uint32_t N) {
    Tree Shape = randomTree(Rng, N, Style(Rng.below(6)), oneOf(Rng, {2, 2, 5}));
    TreeOracle Probes(Shape, oneOf(Rng, {1, 2, 8, 50, 1000}));
    RC_ASSERT(toExpr(findShape(Probes, Probes.Probe)) == toExpr(Shape));
    checkShape(Probes, Shape);
  });
}

TEST(Shape, NaiveFindsEachBracketing) {
  for (const char *Expr : {"((((0+1)+(2+3))+(4+5))+(6+7))", "(0+(1+(2+(3+4))))",
                           "((0+(1+2))+((3+4)+5))"})
    EXPECT_EQ(toExpr(revealTree(parseExpr(Expr), Algorithm::Naive).Spec.tree()),
              Expr);
}

TEST(Shape, AnAlgorithmSaysWhatIsBeyondIt) {
  Random Rng(1);
  EXPECT_THAT([&] { revealTree(randomTree(Rng, 16), Algorithm::Naive); },
              ThrowsMessage<RunError>(HasSubstr("takes 1 to 13 terms")));
  EXPECT_THAT([] { revealTree(parseExpr("((0+2)+(1+3))"), Algorithm::Naive); },
              ThrowsMessage<RunError>(HasSubstr("keep the terms in sequence")));
  for (Algorithm Method : {Algorithm::Basic, Algorithm::Refined})
    EXPECT_THAT([&] { revealTree(parseExpr("((0+1+2+3)+4+5+6+7)"), Method); },
                ThrowsMessage<RunError>(HasSubstr("Use --algorithm=auto")));
}

// Sections 4.4, 5.1.3 and 8.1.2 of the paper give these counts.
TEST(Shape, ThePapersAlgorithmsMakeThePapersCalls) {
  Random Rng(1);
  Tree Forward = randomTree(Rng, 40, Style::Forward);
  Tree Backward = randomTree(Rng, 40, Style::Backward);
  EXPECT_EQ(revealTree(Forward, Algorithm::Basic).Basis.ShapeProbes,
            40U * 39 / 2);
  EXPECT_EQ(revealTree(Forward, Algorithm::FPRev).Basis.ShapeProbes, 39U);
  EXPECT_EQ(revealTree(Backward, Algorithm::FPRev).Basis.ShapeProbes,
            40U * 39 / 2);
  EXPECT_EQ(revealTree(Forward, Algorithm::Modified).Basis.ShapeProbes,
            40U * 39 / 2);
}

TEST(Shape, ABackwardLoopNeedsNoDeepRecursion) {
  Random Rng(1);
  Tree Shape = randomTree(Rng, 2000, Style::Backward);
  auto Backward = [](std::span<const float> X) {
    float Sum = 0;
    for (float Term : std::views::reverse(X))
      Sum += Term;
    return Sum;
  };
  EXPECT_EQ(reveal<float>(Backward, 2000).Spec.tree(), Shape);

  // Algorithm 4 nests once for each term here.
  class Chain : public TreeOracle {
    using TreeOracle::TreeOracle;
    std::vector<uint32_t> ask(std::span<const NodeId>,
                              std::span<const Question> Questions) override {
      return std::vector<uint32_t>(Questions.size(),
                                   Questions.empty() ? 0 : Questions[0].I);
    }
  } Probes(Shape, 2000);
  EXPECT_EQ(onDemandFPRev(Probes, Probes.Probe, /*Multiway=*/true), Shape);
}

TEST(Shape, TheCheckRejectsAnotherTree) {
  Random Rng(1);
  Tree Truth = randomTree(Rng, 64, Style::Lanes);
  TreeOracle Probes(Truth, 64);
  EXPECT_THROW(checkShape(Probes, randomTree(Rng, 64, Style::Halving)),
               Disagreement);
}

TEST(Shape, CompressionIsNotQuadratic) {
  Random Rng(1);
  for (Style Form :
       {Style::Forward, Style::Backward, Style::Lanes, Style::Halving}) {
    Tree Shape = randomTree(Rng, 2048, Form);
    TreeOracle Probes(Shape, 256);
    EXPECT_EQ(findShape(Probes, Probes.Probe), Shape);
    EXPECT_LE(Probes.Calls, 5U * 2048) << int(Form);
  }
}

} // namespace
