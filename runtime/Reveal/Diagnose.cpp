#include "fprev/Reveal/Diagnose.h"

#include "fprev/Support/Random.h"

#include <algorithm>
#include <cmath>
#include <fmt/core.h>

namespace fprev {

using Triple = std::array<NodeId, 3>;

[[noreturn]] static void varies(const Prober &Probe, const Real &First,
                                const Real &Second) {
  throw NoTreeError(
      Cause::VariesBetweenCalls,
      fmt::format("the order varies between calls: the same input gave {} and "
                  "then {}. Threads that combine their parts as they finish do "
                  "this (an OpenMP reduction, atomics), and so does a kernel "
                  "that keeps state",
                  Probe.toString(First), Probe.toString(Second)));
}

/// Integer inputs would hide the order, and equal factors would hide a read of
/// the wrong one. These have every digit, and each term has an opposite
/// somewhere else, so that the result is nothing but rounding.
static DenseInput cancellingInput(const Signature &Sig, Random &Rng,
                                  int Binades) {
  Binades = std::min(Binades, -traits(Sig.Input).tiniestExponent());
  auto Draw = [&](int Spread) {
    double Value = std::ldexp(1 + Rng.fraction(), -Rng.between(0, Spread));
    return Real(Value).rounded(Sig.Input).toDouble();
  };
  DenseInput In;
  for (uint32_t I = 0; I < Sig.Terms; ++I) {
    In.X.push_back(I % 2 ? -In.X.back() : Draw(Binades));
    if (Sig.HasY)
      In.Y.push_back(I % 2 ? In.Y.back() : Draw(0));
  }
  for (uint32_t I = 1; I < Sig.Terms; ++I) {
    size_t Other = Rng.below(I + 1);
    std::swap(In.X[I], In.X[Other]);
    if (Sig.HasY)
      std::swap(In.Y[I], In.Y[Other]);
  }
  return In;
}

void diagnoseVariation(Prober &Probe) {
  Probe.expect("diagnosis", 512);
  if (auto Results = Probe.repeatLastBatch())
    varies(Probe, Results->first, Results->second);

  Random Rng(7);
  for (int Round = 0; Round < 8; ++Round) {
    // Enough binades, in some round, for any accumulator to lose digits.
    DenseInput In = cancellingInput(Probe.signature(), Rng, 4 << Round);
    Batch Calls;
    Probe.add(Calls, In);
    while (Calls.Calls < 64)
      Prober::addCall(Calls);
    std::vector<Real> Outputs = Probe.run(std::move(Calls));
    for (const Real &Output : Outputs)
      if (Output != Outputs[0])
        varies(Probe, Outputs[0], Output);
  }
}

[[noreturn]] static void dependsOnValues(const std::string &Seen) {
  throw NoTreeError(Cause::DependsOnValues,
                    "the order depends on the values, as when terms are sorted "
                    "or split by sign: " +
                        Seen);
}

/// In how many of three places a large term is moved by two small ones that it
/// would swamp one at a time.
static long countNudges(Prober &Probe, const Terms &Sum, const Triple &At) {
  double Small = std::ldexp(0.75, -precision(Sum.Sig.Result));
  std::vector<SparseInput> Inputs;
  for (int Place = 0; Place < 3; ++Place)
    Inputs.push_back({Sum.make(At[Place], 1),
                      Sum.make(At[(Place + 1) % 3], Small),
                      Sum.make(At[(Place + 2) % 3], Small)});
  return 3 - std::ranges::count(Probe.run(Inputs), Real(Sum.Scale));
}

/// Looks for a small term that is lost when it meets a large one, and yet comes
/// back when a second small term follows. No tree does that.
static void findLostTermReturning(Prober &Probe, const Terms &Sum,
                                  const MaskPlan &Plan, NodeId First,
                                  long Stride) {
  auto Leaf = [&](int K) { return NodeId(First + K * Stride); };
  if (Leaf(2) >= Probe.terms())
    return;
  bool HasFourth = Leaf(3) < Probe.terms();
  for (FloatType Type : AllFloatTypes) {
    int Exponent = std::max(0, Plan.Range.Low + precision(Type) + 2);
    if (Exponent > Plan.Range.High)
      return;
    double Large = std::ldexp(1.5, Exponent);
    double Small = std::ldexp(0.75, Exponent - precision(Type));
    auto Run = [&](double Second, double Third, double Fourth) {
      SparseInput In{Sum.make(Leaf(0), Large), Sum.make(Leaf(1), Second),
                     Sum.make(Leaf(2), Third)};
      if (HasFourth)
        In.push_back(Sum.make(Leaf(3), Fourth));
      return Probe.run(In);
    };
    // The first two meet first, and each small term alone is lost.
    double Cancel = HasFourth ? -Large : 0;
    Real Alone = Run(0, 0, Cancel);
    if (!Run(Small, -Large, 0).isZero() || Run(-Large, Small, 0).isZero() ||
        Run(0, Small, Cancel) != Alone)
      continue;
    if (Run(Small, Small, Cancel) != Alone)
      throw NoTreeError(
          Cause::Compensated,
          fmt::format("the sum is compensated (Kahan's method, or one like "
                      "it): term {} = {:g} is lost when it is added to term {} "
                      "= {:g}, but comes back once term {} is as small",
                      Leaf(1), Small, Leaf(0), Large, Leaf(2)));
    return;
  }
}

[[noreturn]] static void explainNothingLost(Prober &Probe, const Terms &Sum,
                                            const MaskPlan &Plan,
                                            const Triple &At) {
  std::string Seen = fmt::format(
      "{:g} comes through {:g} and {:g} unharmed, however they are placed "
      "among terms {}, {} and {}",
      Plan.unit(), Plan.mask(), -Plan.mask(), At[0], At[1], At[2]);
  int Span = Plan.Range.High - Plan.Range.Low;
  if (Span <= precision(FloatType::F128))
    throw NoTreeError(
        Cause::TooWide,
        fmt::format("no order can be seen with {} inputs: the accumulator is "
                    "wider than the {} bits that they span, or it is exact. {}",
                    name(Sum.Sig.Input), Span + 1, Seen));
  if (Sum.isPlain() && Sum.Sig.Result <= FloatType::F64 &&
      countNudges(Probe, Sum, At) == 0)
    dependsOnValues(Seen + ", yet small terms are lost to a large one");
  throw NoTreeError(Cause::Compensated,
                    "the sum is compensated (Neumaier's method, or one like "
                    "it) or exact: " +
                        Seen);
}

void diagnoseSummation(Prober &Probe, const Terms &Sum, const MaskPlan &Plan) {
  std::vector<Triple> Triples = sampleTriples(Probe.terms());
  double M = Plan.mask();
  size_t Unresolved = 0;
  for (const Triple &At : Triples) {
    std::array Seen = survivals(Probe, Sum, At, M, -M, Plan.unit());
    if (std::ranges::count(Seen, true) == 3)
      explainNothingLost(Probe, Sum, Plan, At);
    if (Seen != survivals(Probe, Sum, At, -M, M, Plan.unit()) ||
        Seen != survivals(Probe, Sum, At, M, -M, -Plan.unit()) ||
        Seen != survivals(Probe, Sum, At, -M, M, -Plan.unit()))
      dependsOnValues(fmt::format("which of terms {}, {} and {} meet first "
                                  "changes with their signs",
                                  At[0], At[1], At[2]));
    Unresolved += std::ranges::count(Seen, true) == 0;
  }
  if (Unresolved && Unresolved == Triples.size())
    dependsOnValues("two huge terms of opposite sign always meet last, "
                    "wherever they are placed");

  for (long Stride = 1; Stride <= 64; Stride *= 2) {
    findLostTermReturning(Probe, Sum, Plan, 0, Stride);
    findLostTermReturning(Probe, Sum, Plan, Probe.terms() - 1, -Stride);
  }
}

} // namespace fprev
