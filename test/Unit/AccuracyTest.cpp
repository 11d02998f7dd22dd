// What `analyze` says of one tree has to hold for the host's own arithmetic on
// any other.

#include "Generated.h"
#include "Property.h"

#include "Model/Accuracy.h"

#include <cmath>

using namespace fprev;
using namespace fprev::test;
using enum FloatType;

namespace {

constexpr std::array EveryTermKind = {TermKind::Value,
                                      TermKind::Product,
                                      TermKind::Square,
                                      TermKind::Absolute,
                                      TermKind::SquaredDifference,
                                      TermKind::AbsoluteDifference};

/// f32 terms that are added in \p Accumulator, with an f32 result.
Model unfusedModel(Tree Shape, TermKind Term, FloatType Accumulator) {
  Model M(std::move(Shape), F32, F32, Term);
  for (NodeId Leaf = 0; Leaf < M.tree().leaves(); ++Leaf)
    M.set(Leaf, {.Operands = {F32}, .Out = {F32}});
  for (NodeId Sum : M.tree().sums())
    M.set(Sum, {.Out = {Accumulator}});
  M.normalize();
  return M;
}

Generated anotherOrder(Random &Rng, const Model &M, FloatType Accumulator) {
  uint32_t N = M.tree().leaves();
  Generated Kernel(randomTree(Rng, N), F32, Accumulator, F32, M.Term);
  std::fill_n(Kernel.Types.begin(), N, F32);
  return Kernel;
}

/// Integers of up to \p Width bits and either sign, times 2^Scale.
DenseInput scaledIntegers(Random &Rng, const Model &M, int Width, int Scale) {
  DenseInput In;
  for (std::vector<double> *Input : {&In.X, &In.Y})
    for (uint32_t I = 0; I < M.tree().leaves(); ++I)
      Input->push_back(std::ldexp(
          double(Rng.below(1 << Width)) * (Rng.below(4) ? 1 : -1), Scale));
  if (!usesY(M.Term))
    In.Y.clear();
  return In;
}

TEST(Accuracy, CallsASumOrderFreeOnlyIfNoOrderChangesIt) {
  int OrderFree = 0;
  int Changed = 0;
  forAll(2000, 2, 12, [&](Random &Rng, uint32_t N) {
    FloatType Accumulator = oneOf(Rng, {F32, F32, F64});
    Model M = unfusedModel(randomTree(Rng, N), EveryTermKind[Rng.below(6)],
                           Accumulator);
    // Around the width at which sums start to round, and the ends of the range.
    int Halves = multiplies(M.Term) ? 2 : 1;
    DenseInput In = scaledIntegers(Rng, M, 24 / Halves - int(Rng.below(4)),
                                   oneOf(Rng, {0, -149, 104}) / Halves -
                                       (Halves - 1) * int(Rng.below(2)));
    Accuracy Bounds = analyze(M, In);
    Real Value = evaluate(M, In);
    OrderFree += Bounds.IsOrderFree;
    for (int Trial = 0; Trial < 8; ++Trial) {
      Real Other = toReal(anotherOrder(Rng, M, Accumulator)(In));
      Changed += Other != Value;
      RC_ASSERT(!Bounds.IsOrderFree || Other == Value);
      if (!Other.isFinite())
        RC_ASSERT(Bounds.MayOverflow);
      else
        RC_ASSERT(magnitude(Other - Bounds.Exact) <= Bounds.AnyOrderBound ||
                  !Value.isFinite());
    }
  });
  EXPECT_GT(OrderFree, 300);
  EXPECT_GT(Changed, 300);
}

TEST(Accuracy, BoundsEveryInputWithinTheSlack) {
  forAll(500, 1, 20, [](Random &Rng, uint32_t N) {
    Model M =
        unfusedModel(randomTree(Rng, N), EveryTermKind[Rng.below(6)], F32);
    DenseInput In = scaledIntegers(Rng, M, 1 + int(Rng.below(20)), 0);
    DenseInput Slack{std::vector(In.X.size(), 0.5),
                     std::vector(In.Y.size(), 0.25)};
    Accuracy Bounds = analyze(M, In, Slack);
    for (double &X : In.X)
      X += oneOf(Rng, {-0.5, 0.5});
    for (double &Y : In.Y)
      Y += oneOf(Rng, {-0.25, 0.25});
    Real Other = toReal(anotherOrder(Rng, M, F32)(In));
    RC_ASSERT(magnitude(Other - Bounds.Exact) <= Bounds.AnyOrderBound);
  });
}

} // namespace
