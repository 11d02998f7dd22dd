#include "Reveal/Probe/Survey.h"

#include "Support/Random.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <fmt/core.h>

namespace fprev {

[[noreturn]] static void notASum(const std::string &Observation) {
  throw NoTreeError(Cause::NotASum, "not a sum: " + Observation);
}

/// The result where the leaves in [Begin, End) have \p X and \p Y.
static double runFilled(Prober &Probe, NodeId Begin, NodeId End, double X,
                        double Y) {
  SparseInput In;
  for (NodeId Leaf = Begin; Leaf < End; ++Leaf)
    In.push_back({Leaf, X, Y});
  return Probe.run(In).toDouble();
}

/// The first and last few leaves and some between.
static std::vector<NodeId> sampleLeaves(uint32_t Count) {
  std::vector<NodeId> Leaves;
  for (NodeId Leaf :
       {0U, 1U, 2U, Count / 3, Count / 2, Count / 2 + 1, Count - 2, Count - 1})
    if (Leaf < Count && std::ranges::count(Leaves, Leaf) == 0)
      Leaves.push_back(Leaf);
  return Leaves;
}

/// "it is a maximum: ", or the like, if the kernel gives that of x on several
/// inputs. Otherwise nothing.
static std::string nameOtherReduction(Prober &Probe) {
  Random Rng(5);
  bool IsMaximum = true;
  bool IsMinimum = true;
  bool IsProduct = true;
  for (int Round = 0; Round < 8; ++Round) {
    // Mostly ones, so that the product stays in range.
    SparseInput In;
    for (NodeId Leaf = 0; Leaf < Probe.terms(); ++Leaf)
      In.push_back({Leaf, 1, 1});
    for (double Value :
         {Round % 2 ? 0.5 : 0.25, 2.0, Round % 4 < 2 ? 3.0 : 6.0})
      In[Rng.below(In.size())].X = Value;
    double Product = 1;
    for (const TermInput &Term : In)
      Product *= Term.X;
    double Output = Probe.run(In).toDouble();
    auto [Least, Greatest] = std::ranges::minmax(In, {}, &TermInput::X);
    IsMaximum &= Output == Greatest.X;
    IsMinimum &= Output == Least.X;
    IsProduct &= Output == Product;
  }
  return IsMaximum   ? "it is a maximum: "
         : IsMinimum ? "it is a minimum: "
         : IsProduct ? "it is a product: "
                     : "";
}

/// Explains a kernel to which no term on its own makes a difference.
[[noreturn]] static void explainSilence(Prober &Probe) {
  double Ones = runFilled(Probe, 0, Probe.terms(), 1, 1);
  if (Ones == 0)
    notASum("the result is 0 even when every input is 1. Does the kernel "
            "return its result, and read the input that it is given?");
  notASum(fmt::format("{}the result is {} when every input is 1, and 0 for "
                      "each term that was tried alone",
                      nameOtherReduction(Probe), Ones));
}

/// A leaf that makes a difference on its own, found by bisection.
static NodeId findLiveLeaf(Prober &Probe) {
  auto IsLive = [&](NodeId Begin, NodeId End) {
    return runFilled(Probe, Begin, End, 2, 1) != 0;
  };
  for (NodeId Leaf : sampleLeaves(Probe.terms()))
    if (IsLive(Leaf, Leaf + 1))
      return Leaf;
  NodeId Begin = 0;
  NodeId End = Probe.terms();
  while (End - Begin > 1) {
    NodeId Middle = Begin + (End - Begin) / 2;
    (IsLive(Begin, Middle) ? End : Begin) = Middle;
  }
  if (!IsLive(Begin, End))
    explainSilence(Probe);
  return Begin;
}

/// Whether a result that grows as |x| is the root of a sum of squares.
static bool isNorm(Prober &Probe, NodeId Leaf, double One) {
  if (Probe.terms() == 1) {
    // With no second term to go by, see whether the square underflows.
    double Tiny = std::ldexp(1, traits(Probe.signature().Input).MinExponent);
    return runFilled(Probe, 0, 1, Tiny, 0) == 0;
  }
  NodeId First = std::min(Leaf, Probe.terms() - 2);
  double Two = runFilled(Probe, First, First + 2, 1, 0) / One;
  // Nearer to the root of 2 than to a maximum's 1, or a sum's 2.
  return Two > 1.2 && Two < 1.6;
}

/// Tells the kind of term from the results for one leaf alone.
static TermEncoding classify(Prober &Probe, NodeId Leaf) {
  TermEncoding Encoding{Probe.signature()};
  auto At = [&](double X, double Y) {
    return runFilled(Probe, Leaf, Leaf + 1, X, Y);
  };
  bool Differences = false;
  double Y = 0;
  if (Encoding.Sig.HasY) {
    double OnlyX = At(1, 0);
    double OnlyY = At(0, 1);
    double Both = At(1, 1);
    Y = OnlyX == 0 && OnlyY == 0 ? 1 : 0;
    Differences = OnlyX != 0 && OnlyX == OnlyY && Both == 0;
    if (Y == 0 && !Differences && (OnlyY != 0 || Both != OnlyX))
      notASum(fmt::format(
          "(x, y) = (1, 0) gives {}, (0, 1) gives {} and "
          "(1, 1) gives {}, which fits neither x*y, (x-y)^2 nor |x-y|",
          OnlyX, OnlyY, Both));
  }

  double One = At(1, Y);
  double Minus = At(-1, Y);
  double Four = At(4, Y);
  // Two roundings of a bf16, the coarsest type that a mean is taken in.
  constexpr double Tolerance = 0.01;
  auto Grows = [&](double By) {
    return std::abs(Four / One / By - 1) < Tolerance;
  };
  // A directed rounding of a mean is not symmetric.
  double Ulp = std::ldexp(std::abs(One), 1 - precision(Encoding.Sig.Result));
  TermOperation Operation = TermOperation::None;
  if (Grows(4) && std::abs(Minus + One) <= Ulp && !Differences) {
    Operation = Y != 0 ? TermOperation::TimesY : TermOperation::None;
  } else if ((Grows(4) || Grows(16)) && Minus == One && Y == 0) {
    Encoding.Rooted = Grows(4) && isNorm(Probe, Leaf, One);
    Operation = Encoding.Rooted || Grows(16) ? TermOperation::Square
                                             : TermOperation::Magnitude;
  } else {
    notASum(fmt::format("{}with every other input 0, x[{}] = 1 gives {}, -1 "
                        "gives {} and 4 gives {}, which fits neither x, x*y, a "
                        "square nor an absolute value",
                        nameOtherReduction(Probe), Leaf, One, Minus, Four));
  }
  Encoding.Kind = findTermKind(Differences, Operation).value();
  Encoding.Scale = One;
  return Encoding;
}

/// The size of the result that most terms give for a value of 1. Of sizes that
/// are equally common it takes the least, so that a term which is counted twice
/// does not set the standard. For terms that give 1/4, 1/2, 1/4 it is 1/4.
static double findCommonWeight(Prober &Probe, const TermEncoding &Encoding) {
  std::vector<SparseInput> Singles;
  for (NodeId Leaf : sampleLeaves(Probe.terms()))
    Singles.push_back({Encoding.make(Leaf, 1)});
  std::vector<double> Weights{std::abs(Encoding.Scale)};
  for (const Real &Output : Probe.run(Singles))
    if (Output.isFinite() && !Output.isZero())
      Weights.push_back(Output.abs().toDouble());
  if (std::ranges::count(Weights, 1))
    return 1;
  return std::ranges::max(Weights, {}, [&](double Weight) {
    return std::pair(std::ranges::count(Weights, Weight), -Weight);
  });
}

/// Whether a negative weight comes from negating the sum, and not each term.
/// Only the sign of a zero tells: -(1 + -1) is -0, and -1 - -1 is +0.
static bool negatesSum(Prober &Probe, const TermEncoding &Encoding) {
  if (Encoding.Scale >= 0)
    return false;
  if (!canCancel(Encoding.Kind) || Probe.terms() == 1)
    return true;
  Real Zero = Probe.run({Encoding.make(0, 1), Encoding.make(1, -1)});
  return Zero.isZero() && Zero.isNegative();
}

/// The result for a sum of 1. \p Encoding has what one term gave.
static double findScale(Prober &Probe, const TermEncoding &Encoding) {
  double Weight = findCommonWeight(Probe, Encoding);
  return negatesSum(Probe, Encoding) ? -Weight : Weight;
}

namespace {
/// Finds how often each term counts. A range whose terms add up as they should
/// is done in a few calls; any other is split.
class WeightSearch {
public:
  WeightSearch(Prober &Probe, TermEncoding &Encoding)
      : Probe(Probe), Encoding(Encoding) {}
  void run(bool TryEachTerm);

private:
  bool addsUp(NodeId Begin, NodeId End, double Weight);
  void measure(NodeId Begin, NodeId End);
  void negate(NodeId Begin, NodeId End);
  bool keepsWeightInCompany(NodeId Leaf, double Weight) const;
  [[noreturn]] void refuse(bool FoundAll) const;

  static constexpr size_t MaxListed = 8;
  Prober &Probe;
  TermEncoding &Encoding;
  Random Rng{1};
  std::vector<std::pair<NodeId, double>> Faults;
};
} // namespace

bool WeightSearch::addsUp(NodeId Begin, NodeId End, double Weight) {
  if (End - Begin > Encoding.countLimit())
    return false;
  // Random halves show a skipped term that a repeated one would make up for.
  TermInput Unit = Encoding.make(Begin, 1);
  SparseInput In;
  In.reserve(End - Begin);
  for (int Trial = 0; Trial < 4; ++Trial) {
    In.clear();
    for (NodeId Leaf = Begin; Leaf < End; ++Leaf)
      if (Trial == 0 || Rng.chance(0.5))
        In.push_back({Leaf, Unit.X, Unit.Y});
    if (!Encoding.shows(Probe.run(In).toDouble(), Weight * double(In.size())))
      return false;
  }
  return true;
}

void WeightSearch::negate(NodeId Begin, NodeId End) {
  Encoding.Negated.resize(Probe.terms());
  for (NodeId Leaf = Begin; Leaf < End; ++Leaf)
    Encoding.Negated[Leaf].flip();
}

void WeightSearch::measure(NodeId Begin, NodeId End) {
  std::vector<SparseInput> Singles;
  for (NodeId Leaf = Begin; Leaf < End; ++Leaf)
    Singles.push_back({Encoding.make(Leaf, 1)});
  NodeId Leaf = Begin;
  for (const Real &Result : Probe.run(Singles)) {
    double Output = Result.toDouble();
    if (canCancel(Encoding.Kind) && Output == -Encoding.Scale)
      negate(Leaf, Leaf + 1);
    else if (Output != Encoding.Scale)
      Faults.emplace_back(Leaf, Encoding.sumOf(Output));
    ++Leaf;
  }
}

void WeightSearch::run(bool TryEachTerm) {
  std::vector<std::pair<NodeId, NodeId>> Ranges{{0, Probe.terms()}};
  while (!Ranges.empty() && Faults.size() <= MaxListed) {
    auto [Begin, End] = Ranges.back();
    Ranges.pop_back();
    // Splitting a shorter range costs about as much as trying each term. Where
    // each is tried anyway, the longer one is only the size of a batch.
    constexpr uint32_t ShortRange = 64;
    constexpr uint32_t TermsPerBatch = 1024;
    if (End - Begin <= (TryEachTerm ? TermsPerBatch : ShortRange)) {
      measure(Begin, End);
    } else if (!TryEachTerm && addsUp(Begin, End, 1)) {
      continue;
    } else if (!TryEachTerm && canCancel(Encoding.Kind) &&
               addsUp(Begin, End, -1)) {
      negate(Begin, End);
    } else {
      NodeId Middle = Begin + (End - Begin) / 2;
      Ranges.insert(Ranges.end(), {{Middle, End}, {Begin, Middle}});
    }
  }
  if (!Faults.empty())
    refuse(Ranges.empty());
}

/// Whether \p Leaf counts \p Weight times also where no other term is zero. A
/// loop that stops at the first zero skips nothing else, for one.
bool WeightSearch::keepsWeightInCompany(NodeId Leaf, double Weight) const {
  // The others together stay below this term.
  double Small = std::ldexp(1, -int(std::bit_width(Probe.terms()) + 1) & ~1);
  SparseInput In;
  for (NodeId Other = 0; Other < Probe.terms(); ++Other)
    In.push_back(Encoding.make(Other, Small));
  auto SumWith = [&](double Value) {
    In[Leaf] = Encoding.make(Leaf, Value);
    return Encoding.sumOf(Probe.run(In).toDouble());
  };
  double Base = SumWith(Small);
  double Tolerance = Weight == 0 ? 0 : std::min(0.1, std::abs(Weight - 1) / 4);
  return std::ranges::all_of(
      std::array{1.0, canCancel(Encoding.Kind) ? -4.0 : 4.0},
      [&](double Value) {
        double Measured = (SumWith(Value) - Base) / (Value - Small);
        return std::abs(Measured - Weight) <= Tolerance;
      });
}

void WeightSearch::refuse(bool FoundAll) const {
  auto [First, Weight] = Faults[0];
  auto Exactly = [&](double Value) {
    return Probe.toString(Real(Value + 0.0));
  };
  std::string Observed = fmt::format(
      "with every other input 0, term {} = 1 gives {}, where other terms give "
      "{}",
      First,
      Exactly(Encoding.Scale * (Encoding.Rooted ? std::sqrt(Weight) : Weight)),
      Exactly(Encoding.Scale));
  // A few ulps are rounding, as in a running mean, and no weight.
  double Noise =
      std::ldexp(1, 3 - std::min(precision(Encoding.Sig.Result), 20));
  if ((Weight != 0 && std::abs(Weight - 1) < std::min(Noise, 0.25)) ||
      !keepsWeightInCompany(First, Weight))
    throw Disagreement(Observed);

  std::string Leaves = std::to_string(First);
  size_t Count = 1;
  for (auto [Leaf, Other] : Faults | std::views::drop(1))
    if (Other == Weight && keepsWeightInCompany(Leaf, Weight) &&
        ++Count <= MaxListed)
      Leaves += fmt::format(", {}", Leaf);
  if (Count > MaxListed || (Count > 1 && !FoundAll))
    Leaves += ", ...";
  std::string Subject = Count > 1 ? fmt::format("terms {} are", Leaves)
                                  : fmt::format("term {} is", Leaves);
  double Times = std::abs(std::round(Weight));
  if (Weight == 0)
    throw NoTreeError(Cause::SkippedTerm,
                      fmt::format("{} skipped: {}", Subject, Observed));
  if (Times > 1 && std::abs(std::abs(Weight) / Times - 1) < Noise)
    throw NoTreeError(Cause::RepeatedTerm,
                      fmt::format("{} counted more than once ({} times): {}",
                                  Subject, Times, Observed));
  notASum(fmt::format("{} weighted by {:.6g}: {}", Subject, Weight, Observed));
}

/// Refuses a kernel in which two terms do not give twice what one does.
static void checkAdditive(Prober &Probe, const TermEncoding &Encoding) {
  if (Probe.terms() < 2)
    return;
  NodeId Last = Probe.terms() - 1;
  double Output =
      Probe.run({Encoding.make(0, 1), Encoding.make(Last, 1)}).toDouble();
  // Enough for rounding in any type, and short of a root of 2.
  constexpr double Tolerance = 0.4;
  if (std::abs(Encoding.sumOf(Output) - 2) > Tolerance)
    notASum(fmt::format("{}term 0 = 1 gives {}, as does term {} = 1, and the "
                        "two together give {}",
                        nameOtherReduction(Probe), Encoding.Scale, Last,
                        Output));
}

/// Whether the largest terms come out as they went in, or else overflow.
static bool takesHugeTerms(Prober &Probe, const TermEncoding &Encoding) {
  int High =
      std::min(Encoding.range().High, traits(Encoding.Sig.Input).MaxExponent);
  if (High <= LargestOrdinaryExponent || !canCancel(Encoding.Kind))
    return true;
  std::vector<SparseInput> Inputs;
  for (NodeId Leaf : {0U, Probe.terms() - 1})
    for (double Sign : {1.0, -1.0})
      Inputs.push_back({Encoding.make(Leaf, std::ldexp(1.5 * Sign, High))});
  std::vector<Real> Outputs;
  if (!Probe.survives([&] { Outputs = Probe.run(Inputs); }))
    return false;
  return std::ranges::all_of(Outputs, [&](const Real &Output) {
    return !Output.isFinite() ||
           Encoding.shows(std::abs(Output.toDouble()),
                          std::ldexp(Encoding.Scale < 0 ? -1.5 : 1.5, High));
  });
}

TermEncoding surveyTerms(Prober &Probe) {
  Real Empty = Probe.run(SparseInput());
  if (!Empty.isZero())
    notASum(fmt::format("the result is {} when every input is 0",
                        Probe.toString(Empty)));

  TermEncoding Encoding = classify(Probe, findLiveLeaf(Probe));
  Encoding.Scale = findScale(Probe, Encoding);
  WeightSearch(Probe, Encoding).run(/*TryEachTerm=*/false);
  checkAdditive(Probe, Encoding);
  Encoding.TakesHugeTerms = takesHugeTerms(Probe, Encoding);
  return Encoding;
}

void checkEveryTerm(Prober &Probe, TermEncoding Encoding) {
  WeightSearch(Probe, Encoding).run(/*TryEachTerm=*/true);
}

uint32_t findExtent(Prober &Probe) {
  // Random values keep subtracted terms from cancelling.
  Random Rng(2);
  auto RunFrom = [&](NodeId Begin) {
    SparseInput In;
    for (NodeId Leaf = 0; Leaf < Probe.terms(); ++Leaf)
      if (Leaf >= Begin)
        In.push_back({Leaf, 2 + 0.5 * Rng.below(4), 1});
    return Probe.run(In);
  };
  Real Empty = RunFrom(Probe.terms());
  auto Matters = [&](NodeId Begin) {
    return RunFrom(Begin) != Empty || RunFrom(Begin) != Empty ||
           RunFrom(Begin) != Empty || RunFrom(Begin) != Empty;
  };
  return *std::ranges::partition_point(std::views::iota(0U, Probe.terms() + 1),
                                       Matters);
}

} // namespace fprev
