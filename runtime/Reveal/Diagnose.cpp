#include "Reveal/Diagnose.h"

#include "Reveal/Probe/SparseInputs.h"
#include "Support/Random.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <fmt/core.h>

namespace fprev {

using Triple = std::array<NodeId, 3>;

std::optional<std::string> findAlteredTerm(Prober &Probe,
                                           const TermEncoding &Encoding) {
  int Reach = std::min({traits(Encoding.Sig.Input).MaxExponent,
                        traits(Encoding.Sig.Result).MaxExponent,
                        LargestOrdinaryExponent}) -
              2;
  // From 1 outward, so that the example is the plainest there is.
  std::vector<SparseInput> Inputs;
  std::vector<double> Values;
  for (int Step = 2; Step < 2 * Reach; Step *= 2) {
    for (int Exponent : {std::min(Step, Reach), -std::min(Step, Reach)}) {
      for (unsigned Choice : {0, 1}) {
        double Sign = Choice && canCancel(Encoding.Kind) ? -1 : 1;
        NodeId Leaf = Choice ? Probe.terms() - 1 : 0;
        Values.push_back(std::ldexp(Sign, Exponent & ~1));
        Inputs.push_back(
            {Encoding.mirrored(Encoding.make(Leaf, Values.back()), Choice)});
      }
    }
  }
  std::vector<Real> Outputs = Probe.run(Inputs);
  for (size_t I = 0; I < Inputs.size(); ++I) {
    double Wanted =
        Encoding.Scale * (Encoding.Rooted ? std::sqrt(Values[I]) : Values[I]);
    // More than any rounding: a bf16 square root is off by under 1%.
    constexpr double Tolerance = 0.2;
    // A scale may take a term out of the result's range.
    if (std::abs(std::ilogb(Wanted)) <= Reach + 1 &&
        !(std::abs(Outputs[I].toDouble() / Wanted - 1) < Tolerance))
      return fmt::format(
          "with {}, the result is {}, where a sum would give {:.6g}",
          describeInput(Inputs[I], Encoding.Sig.Input, usesY(Encoding.Kind)),
          Probe.toString(Outputs[I]), Wanted);
  }
  return std::nullopt;
}

namespace {

/// Three terms, and what plain additions in the result's type make of them.
struct ThreeTerms {
  SparseInput In;
  /// The result if term i is added last.
  std::array<Real, 3> Plain;
  /// The result with one rounding, which a compensated or wide sum tends to.
  Real Exact;
};

} // namespace

static ThreeTerms drawThreeTerms(const TermEncoding &Encoding, const Triple &At,
                                 Random &Rng) {
  FloatType Type = Encoding.Sig.Result;
  auto Finish = [&](const Real &Total) {
    Real Value = Total.rounded(Type);
    Value = Encoding.Rooted ? Value.sqrt().rounded(Type) : Value;
    return (Value * Real(Encoding.Scale)).rounded(Type);
  };
  int Top =
      Rng.between(-2, std::min(SafeExponent, traits(Type).MaxExponent - 4));
  int Spread = Rng.chance(0.5) ? 3 : precision(Type);
  // So few digits that no product is rounded.
  int Digits = Encoding.exactDigits(Type);
  ThreeTerms Drawn;
  std::array<Real, 3> Values;
  for (int I = 0; I < 3; ++I) {
    double Value = std::ldexp(1 + Rng.fraction(), Top - Rng.between(0, Spread));
    TermInput Term = Encoding.make(
        At[I], canCancel(Encoding.Kind) ? Rng.sign() * Value : Value, Digits);
    Values[I] = evaluateTerm(
        Encoding.Kind, {.Negate = Encoding.isNegated(At[I])}, Term.X, Term.Y);
    Drawn.In.push_back(Encoding.mirrored(Term, Rng.next()));
  }
  for (int I = 0; I < 3; ++I)
    Drawn.Plain[I] = Finish(
        (Values[(I + 1) % 3] + Values[(I + 2) % 3]).rounded(Type) + Values[I]);
  Drawn.Exact = Finish(Values[0] + Values[1] + Values[2]);
  return Drawn;
}

/// Inputs on which the three orders differ, and some on which all three miss
/// the exact sum. Empty if too few of those were found.
static std::vector<ThreeTerms> chooseThreeTerms(const TermEncoding &Encoding,
                                                const Triple &At) {
  // If each input misled with a chance of one half, all would in 2^-16 of runs
  // at most.
  constexpr size_t WantedInexact = 16;
  constexpr size_t WantedDiffering = 40;
  constexpr int MostDraws = 8192;
  Random Rng(At[2]);
  std::vector<ThreeTerms> Chosen;
  size_t Inexact = 0;
  for (int Try = 0; Try < MostDraws; ++Try) {
    ThreeTerms Drawn = drawThreeTerms(Encoding, At, Rng);
    if (!std::ranges::count(Drawn.Plain, Drawn.Exact) &&
        Inexact < WantedInexact)
      ++Inexact;
    else if (std::ranges::count(Drawn.Plain, Drawn.Plain[0]) == 3 ||
             Chosen.size() - Inexact == WantedDiffering)
      continue;
    Chosen.push_back(std::move(Drawn));
    if (Chosen.size() == WantedInexact + WantedDiffering)
      return Chosen;
  }
  return {};
}

void diagnoseOrder(Prober &Probe, const TermEncoding &Encoding) {
  std::optional<Triple> Changing;
  for (const Triple &At : sampleTriples(Probe.terms())) {
    std::vector<ThreeTerms> Chosen = chooseThreeTerms(Encoding, At);
    std::vector<SparseInput> Inputs;
    for (const ThreeTerms &Drawn : Chosen)
      Inputs.push_back(Drawn.In);
    std::vector<Real> Outputs = Probe.run(Inputs);
    std::array<int, 3> Misses{};
    for (size_t I = 0; I < Chosen.size(); ++I) {
      if (!std::ranges::count(Chosen[I].Plain, Outputs[I]))
        return;
      for (int Last = 0; Last < 3; ++Last)
        Misses[Last] += Chosen[I].Plain[Last] != Outputs[I];
    }
    // A sum that is rounded twice may give another order's result, but rarely.
    constexpr int MostByChance = 3;
    if (!Changing && std::ranges::min(Misses) > MostByChance)
      Changing = At;
  }
  if (Changing)
    throw NoTreeError(
        Cause::DependsOnValues,
        fmt::format("the order depends on the values: terms {}, {} and {} are "
                    "plainly added, but which two meet first changes with them",
                    (*Changing)[0], (*Changing)[1], (*Changing)[2]));
}

/// In how many of three places a large term is moved by two small ones that it
/// would swamp one at a time. Plain additions move it in one place at most,
/// unless they are wider than the result or take small terms first.
static long countSmallTerms(Prober &Probe, const TermEncoding &Encoding,
                            const Triple &At) {
  double Small = std::ldexp(0.75, -precision(Encoding.Sig.Result));
  std::vector<SparseInput> Inputs;
  for (int Place = 0; Place < 3; ++Place)
    Inputs.push_back({Encoding.make(At[Place], 1),
                      Encoding.make(At[(Place + 1) % 3], Small),
                      Encoding.make(At[(Place + 2) % 3], Small)});
  return 3 - std::ranges::count(Probe.run(Inputs), Real(Encoding.Scale));
}

/// A wide sum that takes its largest terms first also lets a small term through
/// two masks. But it never loses one among two pairs of masks, as a compensated
/// sum does, and it does lose one that an exact sum needs to break a tie.
static bool mayTakeLargestFirst(Prober &Probe, const TermEncoding &Encoding,
                                const MaskPlan &Plan) {
  constexpr uint32_t TwoPairsAndOneMore = 5;
  if (Probe.terms() < TwoPairsAndOneMore)
    return false;
  double Middle = std::ldexp(1, (Plan.Range.Low + Plan.Range.High) / 2);
  SparseInput Nested;
  for (double Value : {Plan.mask(), Middle, Plan.unit(), -Middle, -Plan.mask()})
    Nested.push_back(Encoding.make(Nested.size(), Value));
  double Large = Plan.mask() / 3;
  SparseInput Tie{
      Encoding.make(0, Large),
      Encoding.make(1, std::ldexp(Large, -precision(Encoding.Sig.Result)))};
  Real Unbroken = Probe.run(Tie);
  Tie.push_back(Encoding.make(2, Plan.unit()));
  return Encoding.shows(Probe.run(Nested).toDouble(), Plan.unit()) &&
         Probe.run(Tie) == Unbroken;
}

/// Looks for a small term that is lost when it meets a large one, and yet comes
/// back when a second small term follows. No tree does that.
static void findLostTermReturning(Prober &Probe, const TermEncoding &Encoding,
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
    auto ComesBack = [&](double Sign) {
      auto Run = [&](double Second, double Third, double Fourth) {
        SparseInput In{Encoding.make(Leaf(0), Sign * Large),
                       Encoding.make(Leaf(1), Sign * Second),
                       Encoding.make(Leaf(2), Sign * Third)};
        if (HasFourth)
          In.push_back(Encoding.make(Leaf(3), Sign * Fourth));
        return Probe.run(In);
      };
      // The first two meet first, and each small term alone is lost.
      double Cancel = HasFourth ? -Large : 0;
      Real Alone = Run(0, 0, Cancel);
      if (!Run(Small, -Large, 0).isZero() || Run(-Large, Small, 0).isZero() ||
          Run(0, Small, Cancel) != Alone)
        return std::optional<bool>();
      double Returned =
          Sign * Encoding.sumOf((Run(Small, Small, Cancel) - Alone).toDouble());
      return std::optional(Returned > Small && Returned < 4 * Small);
    };
    std::optional<bool> Returns = ComesBack(1);
    if (!Returns)
      continue;
    // A term that loses its sign does not cancel where it should, and so mimics
    // it.
    auto KeepsSign = [&](int K) {
      auto SumOf = [&](double Value) {
        return Encoding.sumOf(
            Probe.run({Encoding.make(Leaf(K), Value)}).toDouble());
      };
      return Leaf(K) >= Probe.terms() ||
             (SumOf(Large) > 0 && SumOf(-Large) < 0);
    };
    // Compensation works for either sign; a test of one value does not.
    if (*Returns && ComesBack(-1).value_or(false) &&
        std::ranges::all_of(std::array{0, 1, 2, 3}, KeepsSign))
      throw NoTreeError(
          Cause::Compensated,
          fmt::format("the sum is compensated (Kahan's method, or one like "
                      "it): term {} = {:g} is lost when it is added to term {} "
                      "= {:g}, but comes back once term {} is as small",
                      Leaf(1), Small, Leaf(0), Large, Leaf(2)));
    return;
  }
}

void diagnoseAccuracy(Prober &Probe, const TermEncoding &Encoding,
                      const MaskPlan &Plan) {
  assert(canCancel(Encoding.Kind) && "the experiments use masks");
  // Four accumulators of 16 floats, the most that a vector loop usually has.
  constexpr long MostLanes = 64;
  for (long Stride = 1; Stride <= MostLanes; Stride *= 2) {
    findLostTermReturning(Probe, Encoding, Plan, 0, Stride);
    findLostTermReturning(Probe, Encoding, Plan, Probe.terms() - 1, -Stride);
  }

  int Span = Plan.Range.High - Plan.Range.Low;
  for (const Triple &At : sampleTriples(Probe.terms())) {
    auto Survivals = [&](double Mask) {
      return std::ranges::count(
          survivals(Probe, Encoding, At, Mask, -Mask, Plan.unit()), true);
    };
    // In a tree, the unit comes through in one place of the three.
    long Places = std::min(Survivals(Plan.mask()), Survivals(-Plan.mask()));
    if (Places < 2)
      continue;
    std::string Observed = fmt::format(
        "{:g} comes through {:g} and {:g} unharmed, {} among terms {}, {} and "
        "{}",
        Plan.unit(), Plan.mask(), -Plan.mask(),
        Places == 3 ? "however they are placed" : "in two of its three places",
        At[0], At[1], At[2]);
    // A wide enough accumulator explains that, if the terms span few bits.
    if (Span <= precision(FloatType::F128)) {
      if (Places == 3 && Plan.Range.High == Encoding.range().High)
        throw NoTreeError(
            Cause::TooWide,
            fmt::format("no order can be seen with {} inputs: the accumulator "
                        "is wider than the {} bits that they span, or else it "
                        "loses nothing. {}",
                        name(Encoding.Sig.Input), Span + 1, Observed));
    } else if ((Encoding.Sig.Result > FloatType::F64 ||
                countSmallTerms(Probe, Encoding, At) >= 2) &&
               !mayTakeLargestFirst(Probe, Encoding, Plan)) {
      throw NoTreeError(
          Cause::Compensated,
          fmt::format("the sum is compensated (Kahan's method, or one like "
                      "it){}: {}",
                      Places == 3 ? " or exact" : "", Observed));
    }
  }
}

} // namespace fprev
