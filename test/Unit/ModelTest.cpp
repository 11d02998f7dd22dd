// Each generated kernel is modelled exactly, or refused if it has a fault.

#include "Generated.h"
#include "Property.h"

#include "Format/Words/ModelWords.h"
#include "Model/FastEvaluator.h"
#include "Reveal/Replay/EdgeInputs.h"
#include "Reveal/Replay/Replays.h"

#include <cmath>
#include <gmock/gmock.h>

using namespace fprev;
using namespace fprev::test;
using enum FloatType;

namespace {

/// Fuses a product into each sum that has one, with the given probability.
void fuseAtRandom(Generated &Kernel, Random &Rng, double Probability) {
  for (NodeId Sum : Kernel.Shape.sums()) {
    NodeId Child = Kernel.Shape.children(Sum)[Rng.below(2)];
    if (!Kernel.Shape.isLeaf(Child))
      Child = Kernel.Shape.sibling(Child);
    if (Kernel.Shape.isLeaf(Child) && multiplies(Kernel.Term) &&
        Kernel.Types[Sum] >= std::max(F32, Kernel.Input) &&
        Kernel.Types[Sum] < F80)
      Kernel.Fused[Child] = Rng.chance(Probability);
  }
}

/// Compares with the kernel on inputs that played no part in revealing it.
void assertSameBits(const Model &M, const Signature &Sig,
                    const HostFunction &Call, Random &Rng) {
  RC_LOG() << describeArithmetic(M) << '\n';
  ReplayMaker Maker(M);
  FastEvaluator Fast(M);
  for (unsigned Case = 0; Case < 300; ++Case) {
    DenseInput In =
        Case % 2 ? freshInput(Rng, Sig) : Maker.make(4000 + Case / 2);
    DenseInput Copy = In;
    RC_ASSERT(Fast(Copy) == evaluate(M, In));
    RC_ASSERT(evaluate(M, In).toString(F80) == toReal(Call(In)).toString(F80) ||
              (evaluate(M, In).isZero() && Call(In) == 0) ||
              (evaluate(M, In).isNaN() && std::isnan(Call(In))));
  }
}

void assertExact(const Generated &Kernel, Random &Rng) {
  RC_LOG() << toExpr(Kernel.Shape) << " of term kind " << int(Kernel.Term)
           << ", " << name(Kernel.Input) << " to " << name(Kernel.Result)
           << ", mean " << Kernel.IsMean << ", root " << Kernel.IsRooted
           << ", flush " << Kernel.FlushToZero << ", mode "
           << Kernel.HostRounding << ":";
  for (NodeId Node = 0; Node < Kernel.Shape.size(); ++Node)
    RC_LOG() << ' ' << name(Kernel.Types[Node])
             << (Kernel.Shape.isLeaf(Node) && Kernel.Fused[Node] ? "*" : "");
  RC_LOG() << '\n';
  Result Revealed = revealHost(Kernel.signature(), Kernel);
  RC_ASSERT(toExpr(Revealed.Spec.tree()) == toExpr(Kernel.Shape));
  assertSameBits(Revealed.Spec, Kernel.signature(), Kernel, Rng);
  RC_ASSERT(parseResult(render(Revealed, Format::Json)).Spec == Revealed.Spec);
}

TermKind sumOrDot(Random &Rng) {
  return oneOf(Rng, {TermKind::Value, TermKind::Product});
}

/// A valid kernel with a precision of its own at each node.
Generated mixedKernel(Random &Rng, uint32_t N) {
  FloatType Input = oneOf(Rng, {F32, F32, F64});
  Generated Kernel(randomTree(Rng, N), Input, oneOf(Rng, {F32, F64, F80}),
                   oneOf(Rng, {F32, F64}), sumOrDot(Rng));
  double Variety = oneOf(Rng, {0.0, 0.1, 1.0});
  for (FloatType &Type : Kernel.Types)
    if (Rng.chance(Variety))
      Type = oneOf(Rng, {F32, F64, F80});
  fuseAtRandom(Kernel, Rng, oneOf(Rng, {0.0, 0.5, 1.0}));
  if (Rng.chance(0.3))
    for (NodeId Leaf = 0; Leaf < N; ++Leaf)
      Kernel.Subtracted[Leaf] = Rng.chance(0.5);
  return Kernel;
}

TEST(Model, MixedPrecisionAndFusion) {
  forAll(150, 1, 40, [](Random &Rng, uint32_t N) {
    assertExact(mixedKernel(Rng, N), Rng);
  });
}

TEST(Model, OneWiderSumAnywhere) {
  forAll(12, 20, 30, [](Random &Rng, uint32_t N) {
    Tree Shape = randomTree(Rng, N);
    Model Narrow(Shape, F64, F32, TermKind::Value);
    for (NodeId Sum : Shape.sums())
      Narrow.set(Sum, {.Out = {F64}});
    std::vector<SparseInput> Inputs =
        makeLongPathInputs(Narrow, termsOf(Narrow));
    for (NodeId Sum = Shape.leaves(); Sum < Shape.root(); ++Sum) {
      for (Arithmetic How :
           {Arithmetic{.Out = {F80}}, Arithmetic{.Via = {F80}, .Out = {F64}}}) {
        Model Wider = Narrow;
        Wider.set(Sum, How);
        RC_ASSERT(std::ranges::any_of(Inputs, [&](const SparseInput &In) {
          return evaluate(Wider, In) != evaluate(Narrow, In);
        }));
      }
    }
  });
}

TEST(Model, SmallTypes) {
  forAll(120, 1, 70, [](Random &Rng, uint32_t N) {
    auto [Input, Accumulator] =
        oneOf<std::pair<FloatType, FloatType>>(Rng, {{F16, F16},
                                                     {F16, F32},
                                                     {BF16, BF16},
                                                     {BF16, F32},
                                                     {BF16, F64},
                                                     {E4M3, E4M3},
                                                     {E4M3, F16},
                                                     {E5M2, E5M2},
                                                     {E5M2, F16},
                                                     {E5M2, F32},
                                                     {F32, F16},
                                                     {F32, BF16}});
    Generated Kernel(randomTree(Rng, N), Input, Accumulator,
                     oneOf(Rng, {Input, Accumulator, F32}), sumOrDot(Rng));
    // A result of 8 bits cannot show a unit that a wider accumulator loses.
    if (Kernel.Result < BF16)
      Kernel.Result = Accumulator;
    fuseAtRandom(Kernel, Rng, 0.5);
    assertExact(Kernel, Rng);
  });
}

TEST(Model, RoundingModesAndFlushToZero) {
  forAll(80, 1, 30, [](Random &Rng, uint32_t N) {
    FloatType Type = oneOf(Rng, {F32, F64});
    Generated Kernel(randomTree(Rng, N), Type, Type, Type, sumOrDot(Rng));
    Kernel.HostRounding =
        oneOf(Rng, {FE_TONEAREST, FE_TOWARDZERO, FE_UPWARD, FE_DOWNWARD});
    Kernel.FlushToZero = Rng.chance(0.5);
    fuseAtRandom(Kernel, Rng, 0.5);
    assertExact(Kernel, Rng);
  });
}

TEST(Model, Means) {
  forAll(60, 1, 50, [](Random &Rng, uint32_t N) {
    Generated Kernel(randomTree(Rng, N), F32, oneOf(Rng, {F32, F64}),
                     oneOf(Rng, {F32, F64}), sumOrDot(Rng));
    Kernel.IsMean = true;
    fuseAtRandom(Kernel, Rng, 0.5);
    assertExact(Kernel, Rng);
  });
}

TEST(Model, NormsAndDistances) {
  forAll(120, 8, 40, [](Random &Rng, uint32_t N) {
    FloatType Input = oneOf(Rng, {F32, F32, F64});
    FloatType Accumulator = oneOf(Rng, {Input, F64});
    Generated Kernel(randomTree(Rng, N), Input, Accumulator,
                     oneOf(Rng, {Input, Accumulator}),
                     oneOf(Rng, {TermKind::Square, TermKind::Absolute,
                                 TermKind::SquaredDifference,
                                 TermKind::AbsoluteDifference}));
    std::fill_n(Kernel.Types.begin(), N, oneOf(Rng, {Input, Accumulator}));
    Kernel.IsRooted = isSquare(Kernel.Term) && Rng.chance(0.5);
    Kernel.IsMean = Rng.chance(0.2);
    if (Kernel.Types[0] == Accumulator)
      fuseAtRandom(Kernel, Rng, 0.7);
    assertExact(Kernel, Rng);
  });
}

TEST(Model, NormsOfMixedPrecision) {
  forAll(40, 3, 30, [](Random &Rng, uint32_t N) {
    Generated Kernel(randomTree(Rng, N), F32, F32, F64,
                     oneOf(Rng, {TermKind::Square, TermKind::Absolute}));
    // Float partial sums, added in double.
    for (NodeId Sum : Kernel.Shape.sums())
      if (Kernel.Shape.leafCount(Sum) > N / 3)
        Kernel.Types[Sum] = F64;
    assertExact(Kernel, Rng);
  });
}

TEST(Model, IsRefusedIfOneReplayEverDiffered) {
  Random Rng(1);
  Generated Kernel(randomTree(Rng, 24), F32, F32, F32);
  std::vector<std::vector<double>> Seen;
  revealHost(Kernel.signature(), [&](const DenseInput &In) {
    Seen.push_back(In.X);
    return Kernel(In);
  });
  const std::vector<double> &Odd = Seen[Seen.size() - ReplayCount / 2];
  EXPECT_THROW(revealHost(Kernel.signature(),
                          [&](const DenseInput &In) {
                            return In.X == Odd ? 7 : Kernel(In);
                          }),
               NoTreeError);
}

TEST(Model, ARaceOnEitherFactorIsNamedAsOne) {
  for (auto Raced : {&DenseInput::X, &DenseInput::Y}) {
    for (unsigned Seed = 0; Seed < 16; ++Seed) {
      Random Rng(Seed);
      Generated Kernel(randomTree(Rng, 24), F32, F32, F32, TermKind::Product);
      // Now and then, the second tile overwrites the first before it is used.
      auto Racy = [&](DenseInput In) {
        if (Rng.chance(0.125))
          std::copy_n((In.*Raced).begin() + 12, 12, (In.*Raced).begin());
        return Kernel(In);
      };
      EXPECT_THAT([&] { revealHost(Kernel.signature(), Racy); },
                  testing::ThrowsMessage<NoTreeError>(
                      testing::HasSubstr("varies between calls")))
          << "seed " << Seed;
    }
  }
}

TEST(Model, FusedSums) {
  forAll(40, 3, 40, [](Random &Rng, uint32_t N) {
    Generated Kernel(randomTree(Rng, N, Style::Any, 6), oneOf(Rng, {F16, F32}),
                     F32, F32, sumOrDot(Rng));
    assertExact(Kernel, Rng);
    Model M = revealHost(Kernel.signature(), Kernel).Spec;
    for (NodeId Sum : M.tree().sums())
      if (M.tree().children(Sum).size() > 2) {
        RC_ASSERT(M.at(Sum).Align.Width == 26);
        RC_ASSERT(M.at(Sum).Align.Mode == Direction::TowardZero);
      }
  });
}

TEST(Model, PlantedFaultsNeverGiveAWrongModel) {
  forAll(150, 4, 40, [](Random &Rng, uint32_t N) {
    Generated Kernel = mixedKernel(Rng, N);
    Generated Other = Kernel;
    Other.Shape = randomTree(Rng, N);
    Other.Fused.assign(N, false);
    NodeId Leaf = Rng.below(N);
    unsigned Fault = Rng.below(7);
    unsigned Calls = 0;
    HostFunction Faulty = [&](DenseInput In) {
      if (Fault < 3)
        In.X[Leaf] *= std::array{0.0, 2.0, 0.5}[Fault];
      if (Fault == 3)
        std::ranges::sort(In.X);
      if (Fault == 4)
        In.X[Leaf] = std::min(In.X[Leaf], 1000.0);
      bool Switch =
          Fault == 5 ? ++Calls % 10 == 0 : Fault == 6 && In.X[Leaf] < 0;
      return Switch ? Other(In) : Kernel(In);
    };
    RC_LOG() << "fault " << Fault << " at " << Leaf << " of "
             << toExpr(Kernel.Shape) << '\n';
    try {
      Model M = revealHost(Kernel.signature(), Faulty).Spec;
      // Only a second tree that happens to be the first is no fault.
      RC_ASSERT(Fault >= 5U && Other.Shape == Kernel.Shape);
      assertSameBits(M, Kernel.signature(), Faulty, Rng);
    } catch (const NoTreeError &Refusal) {
      RC_LOG() << Refusal.what() << '\n';
      if (Fault < 2)
        RC_ASSERT(Refusal.cause() ==
                  (Fault ? Cause::RepeatedTerm : Cause::SkippedTerm));
      if (Fault == 5)
        RC_ASSERT(Refusal.cause() == Cause::VariesBetweenCalls);
    }
  });
}

} // namespace
