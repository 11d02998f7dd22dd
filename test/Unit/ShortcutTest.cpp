// Guesses and shared calls save work, and must not change a result.

#include "Generated.h"
#include "Property.h"

#include "Reveal/Probe/Masks.h"
#include "Reveal/Probe/Survey.h"
#include "Reveal/Replay/ChooseReplays.h"
#include "Reveal/Replay/LongPaths.h"
#include "Reveal/Replay/ReplayMaker.h"
#include "Reveal/Revealer.h"
#include "Reveal/Shape/Proof.h"

#include <bit>
#include <cmath>

using namespace fprev;
using namespace fprev::test;

namespace {

using enum FloatType;

/// \p Shape with some (a + b) + c turned into a + (b + c), or (c + b) + a.
Tree rotated(const Tree &Shape, Random &Rng) {
  NodeId Sum = Shape.leaves() + Rng.below(Shape.leaves() - 2);
  std::vector<NodeId> Parents(Shape.parents().begin(), Shape.parents().end());
  std::swap(Parents[Shape.children(Sum)[Rng.below(2)]],
            Parents[Shape.sibling(Sum)]);
  return {Shape.leaves(), Parents};
}

/// Adds up the first n of \p Values, which has room for every node.
float addUp(const Tree &Shape, std::vector<float> &Values) {
  for (NodeId Sum : Shape.sums())
    Values[Sum] =
        Values[Shape.children(Sum)[0]] + Values[Shape.children(Sum)[1]];
  return Values.back();
}

FunctionKernel kernelOf(const Tree &Shape) {
  return {{Shape.leaves()},
          [&Shape, Values = std::vector<float>(Shape.size())](
              const void *X, const void *) mutable {
            std::memcpy(Values.data(), X, Shape.leaves() * sizeof(float));
            return std::bit_cast<uint32_t>(addUp(Shape, Values));
          }};
}

TEST(Proof, AcceptsTheTreeAndNoNeighbour) {
  forAll(60, 40, 400, [](Random &Rng, uint32_t N) {
    Tree Shape = randomTree(Rng, N, Style(Rng.below(6)));
    FunctionKernel Target = kernelOf(Shape);
    Prober Probe(Target);
    TermEncoding Encoding = surveyTerms(Probe);
    MaskOracle Probes(Probe, Encoding, MaskPlanner(Probe, Encoding).current());
    RC_ASSERT(Probes.width() > 1U);
    RC_ASSERT(proveShape(Probes, Shape) == 0U);
    for (int Case = 0; Case < 10; ++Case)
      RC_ASSERT(!proveShape(Probes, rotated(Shape, Rng)));
  });
}

TEST(Guess, GivesWayToOneOddNode) {
  forAll(12, 1024, 1300, [](Random &Rng, uint32_t N) {
    Tree Shape = rotated(randomTree(Rng, N, Style(Rng.below(6))), Rng);
    FunctionKernel Target = kernelOf(Shape);
    Result Revealed = reveal(Target);
    RC_ASSERT(Revealed.Spec.tree() == Shape);
    RC_ASSERT(Revealed.Basis.Calls <= 2 * N * std::log2(N));
  });
}

TEST(Paths, ShowEveryRotationOfTermsOfOneSign) {
  forAll(12, 200, 2000, [](Random &Rng, uint32_t N) {
    Tree Shape = randomTree(Rng, N, oneOf(Rng, {Style::Lanes, Style::Forward}));
    size_t Paths = findLongPaths(Shape).size();
    RC_ASSERT(Paths > 0U);
    Model M = usualModel(Shape, {N});
    M.Term = TermKind::Absolute;
    ReplayMaker Maker(M);
    std::vector<std::vector<float>> Inputs;
    for (unsigned Index = 0; Index < ReplayMaker::GroupSize * Paths; ++Index) {
      std::vector<float> &Sizes = Inputs.emplace_back(Shape.size());
      std::ranges::transform(Maker.make(FirstLongPathReplay + Index).X,
                             Sizes.begin(),
                             [](double X) { return float(std::abs(X)); });
    }
    for (int Case = 0; Case < 100; ++Case) {
      Tree Odd = rotated(Shape, Rng);
      RC_ASSERT(std::ranges::any_of(Inputs, [&](std::vector<float> &Values) {
        return addUp(Shape, Values) != addUp(Odd, Values);
      }));
    }
  });
}

/// A GEMV in which the first \p Split rows have one tree, and the rest another.
class TwoOrders {
public:
  static constexpr uint32_t Rows = 96;
  TwoOrders(const Tree &First, const Tree &Second, uint32_t Split)
      : Sig{First.leaves(), true, F32, F32, {Rows, 1}},
        X(size_t(Rows) * Sig.Terms), Y(Sig.Terms), Values(First.size()),
        Target(Sig, Sig.rowMajor(), X.data(), Y.data(), Out.data(), [&, Split] {
          for (uint32_t Row = 0; Row < Rows; ++Row) {
            for (uint32_t Term = 0; Term < Sig.Terms; ++Term)
              Values[Term] = X[Row * Sig.Terms + Term] * Y[Term];
            Out[Row] = addUp(Row < Split ? First : Second, Values);
          }
        }) {}

  Signature Sig;
  std::vector<float> X;
  std::vector<float> Y;
  std::vector<float> Values;
  std::array<float, Rows> Out{};
  BufferKernel Target;
};

TEST(SharedCalls, UseOnlyTheOutputsOfOneOrder) {
  forAll(6, 128, 160, [](Random &Rng, uint32_t N) {
    Tree First = randomTree(Rng, N, Style::Lanes);
    Tree Second = randomTree(Rng, N, Style::Forward);
    TwoOrders Product(First, Second, 64);
    Result Revealed = reveal(Product.Target);
    RC_ASSERT(Revealed.Spec.tree() == First);
    RC_ASSERT(Revealed.Basis.SharedAmong == 64U);
    RC_ASSERT(Revealed.Basis.Calls < 2 * N);
  });
}

TEST(SharedCalls, NoticeAnOutputWithOneOddNode) {
  forAll(10, 128, 160, [](Random &Rng, uint32_t N) {
    Tree Usual = randomTree(Rng, N, Style(Rng.below(6)));
    Tree Odd = rotated(Usual, Rng);
    TwoOrders Product(Odd, Usual, oneOf(Rng, {1, 1, 48}));
    RC_ASSERT(toExpr(reveal(Product.Target).Spec.tree()) == toExpr(Odd));
  });
}

TEST(Outputs, AreGroupedThoughOneNodeDiffers) {
  forAll(6, 8, 140, [](Random &Rng, uint32_t N) {
    Tree Usual = randomTree(Rng, N, Style(Rng.below(6)));
    Tree Odd = rotated(Usual, Rng);
    TwoOrders Product(Usual, Odd, 90);
    Groups All = revealOutputs(Product.Target);
    RC_ASSERT(All.list().size() == 2U);
    RC_ASSERT(All.list()[0].Members.size() == 90U);
    RC_ASSERT(All.list()[0].Found->Spec.tree() == Usual);
    RC_ASSERT(All.list()[1].Found->Spec.tree() == Odd);
  });
}

TEST(SharedCalls, AreConfirmedOnInputsThatShowEveryRotation) {
  forAll(12, 128, 200, [](Random &Rng, uint32_t N) {
    Tree Shape = randomTree(Rng, N, Style(Rng.below(6)));
    Model M = usualModel(Shape, {N});
    ReplayMaker Maker(M);
    std::vector<std::vector<float>> Inputs;
    for (unsigned Index : chooseReplays(M, 32)) {
      DenseInput In = Maker.make(Index);
      Inputs.emplace_back(In.X.begin(), In.X.end()).resize(Shape.size());
    }
    RC_ASSERT(Inputs.size() == 32U);
    for (int Case = 0; Case < 400; ++Case) {
      Tree Odd = rotated(Shape, Rng);
      RC_ASSERT(std::ranges::any_of(Inputs, [&](std::vector<float> &Values) {
        return addUp(Shape, Values) != addUp(Odd, Values);
      }));
    }
  });
}

} // namespace
