#include "Reveal/Probe/SameSignOracle.h"

#include "Reveal/Probe/Masks.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <fmt/core.h>

namespace fprev {

/// Each padding term adds the digits of an input, or half of them for a square.
/// So this many take squares of floats to the last digit of an f128.
static constexpr size_t MostPadding = 8;

SparseInput SameSignOracle::input(const Scale &At, const Question &Asked,
                                  double First, double Second) const {
  SparseInput In{Encoding.make(Asked.Extra, At.Large),
                 Encoding.make(Asked.I, First)};
  if (Second != 0)
    In.push_back(Encoding.make(Asked.J, Second));
  NodeId Leaf = 0;
  for (double Value : At.Padding) {
    while (Leaf == Asked.I || Leaf == Asked.J || Leaf == Asked.Extra)
      ++Leaf;
    In.push_back(Encoding.make(Leaf++, Value));
  }
  return In;
}

/// The result for the large term, the padding and \p Value.
Real SameSignOracle::runWithOneMore(const Scale &At, double Value) {
  return Probe.run(input(At, {Probe.terms() - 1, 1, 0}, Value, 0));
}

/// The largest term that can join the padding without moving the result, by
/// bisection. Nothing if even the least such term moves it.
std::optional<double> SameSignOracle::findPaddingTerm(const Scale &At,
                                                      double Ulp) {
  // The term has to be exact, whether or not a square is rounded. So the search
  // is over inputs that are short, and whose terms are multiples of the ulp.
  int Digits = Encoding.exactDigits(Encoding.Sig.Input);
  double LeastInput =
      isSquare(Encoding.Kind) ? std::ldexp(1, (std::ilogb(Ulp) + 1) >> 1) : Ulp;
  auto ExactTerm = [&](double X) {
    double Spacing =
        std::max(LeastInput, std::ldexp(1, std::ilogb(X) + 1 - Digits));
    return Encoding.termFor(std::floor(X / Spacing) * Spacing);
  };
  auto IsHidden = [&](double X) {
    return runWithOneMore(At, ExactTerm(X)) == At.Unmoved;
  };
  if (!IsHidden(LeastInput))
    return std::nullopt;

  double Hidden = LeastInput;
  double TooMuch = 2;
  // A geometric mean finds the exponent in these, and then a digit in each.
  constexpr int RoundsForExponent = 10;
  for (int Round = 0; Round < RoundsForExponent + Digits; ++Round) {
    double Middle = std::sqrt(Hidden * TooMuch);
    (IsHidden(Middle) ? Hidden : TooMuch) = Middle;
  }
  return ExactTerm(Hidden);
}

/// Makes the probe for an accumulator of \p Type, if one more ulp of that type
/// can be made to change the result.
///
/// Take a double that is returned as a float, and a large term of 1. One ulp
/// more is 1 + 2^-52, which still gives 1. With padding of 2^-24 the total is a
/// tie that goes down to 1, and one ulp more gives 1 + 2^-23.
std::optional<SameSignOracle::Scale> SameSignOracle::findScale(FloatType Type,
                                                               double Large) {
  double Ulp = std::ldexp(1, std::ilogb(Large) + 1 - precision(Type));
  Scale At{Type, Large, SmallInUlps * Ulp};
  if (std::ilogb(At.Small) < Encoding.range().Low + 2)
    return std::nullopt;
  At.Unmoved = runWithOneMore(At, 0);
  if (!At.Unmoved.isFinite())
    return std::nullopt;
  if (Encoding.isPlain() && Type <= Encoding.Sig.Result)
    return At;

  // Three leaves are taken by the question.
  size_t Room = std::min<size_t>(MostPadding, Probe.terms() - 3);
  bool ResultIsNarrower = precision(Encoding.Sig.Result) < precision(Type);
  while (runWithOneMore(At, 2 * At.Small) == At.Unmoved) {
    std::optional<double> Term = ResultIsNarrower && At.Padding.size() < Room
                                     ? findPaddingTerm(At, Ulp)
                                     : std::nullopt;
    if (!Term)
      return std::nullopt;
    At.Padding.push_back(*Term);
  }
  return At;
}

std::vector<SameSignOracle::Answer>
SameSignOracle::askAt(const Scale &At, std::span<const Question> Questions,
                      bool AsOneTerm) {
  std::vector<SparseInput> Inputs;
  for (const Question &Asked : Questions)
    Inputs.push_back(AsOneTerm ? input(At, Asked, 2 * At.Small, 0)
                               : input(At, Asked, At.Small, At.Small));
  std::vector<Answer> Answers;
  // Seven more digits measure a small term to within 2%. An ulp is 2.56 such
  // terms, so this tells it from two.
  constexpr double Tolerance = 0.2;
  bool Readable = precision(Encoding.Sig.Result) > precision(At.Type) + 6;
  for (const Real &Output : Probe.run(Inputs)) {
    // A wide result shows how much came through: one small term, both, or an
    // ulp.
    double SmallTerms =
        (Encoding.sumOf(Output.toDouble()) - At.Large) / At.Small;
    if (Output == At.Unmoved ||
        (Readable && std::abs(SmallTerms - 1) < Tolerance))
      Answers.push_back(Lost);
    else
      Answers.push_back(
          Readable && std::abs(SmallTerms - 2) < Tolerance ? Wider : Moved);
  }
  return Answers;
}

SameSignOracle::SameSignOracle(Prober &Probe, const TermEncoding &Encoding)
    : Probe(Probe), Encoding(Encoding) {
  assert(Probe.terms() >= 3 && "fewer terms have only one order");
  std::vector<Question> Questions;
  for (auto [A, B, C] : sampleTriples(Probe.terms()))
    Questions.insert(Questions.end(), {{A, B, C}, {A, C, B}, {B, C, A}});

  for (FloatType Type : AllFloatTypes) {
    // A square root or a scale merges some neighbouring sums, but not all.
    std::optional<Scale> At;
    double Octave =
        std::ldexp(1, std::min(Encoding.range().High, SafeExponent) & ~3);
    for (double X : {1.0, 1.125, 1.5, 1.25, 1.75, 1.375, 1.625, 1.875})
      if (!At)
        At = findScale(Type, Octave / 4 * (Encoding.termFor(X)));
    if (!At)
      continue;

    // In a tree of this type, exactly one pair of each three meets first.
    std::vector<Answer> Answers = askAt(*At, Questions);
    size_t Resolved = 0;
    for (auto Triple = Answers.begin(); Triple != Answers.end(); Triple += 3)
      Resolved += std::count(Triple, Triple + 3, Lost) == 2;
    if (Resolved && Accumulator == FloatType::Exact)
      Accumulator = Type;
    // The sample may have missed narrow partial sums under a wide total.
    bool HasAccumulator = Accumulator != FloatType::Exact;
    if (HasAccumulator ||
        (Type == Encoding.Sig.Input &&
         std::ranges::count(Answers, Wider) == std::ssize(Answers)))
      Scales.push_back(*At);
    if (HasAccumulator && Type >= Encoding.Sig.Result)
      return;
  }
  if (Accumulator == FloatType::Exact)
    throw NoTreeError(
        Cause::Unexplained,
        fmt::format("no order can be seen: the terms cannot cancel, and with "
                    "{} {} inputs, no accumulator that rounds to nearest "
                    "explains what becomes of small terms beside a large one",
                    Probe.terms(), name(Encoding.Sig.Input)));
}

std::vector<bool> SameSignOracle::ruleOut(std::span<const Question> Questions) {
  std::vector<bool> RuledOut(Questions.size());
  for (const Scale &At : Scales) {
    std::vector<size_t> Open;
    std::vector<Question> Asked;
    for (size_t Index = 0; Index < Questions.size(); ++Index) {
      if (!RuledOut[Index]) {
        Open.push_back(Index);
        Asked.push_back(Questions[Index]);
      }
    }
    std::vector<Answer> Apart = askAt(At, Asked);
    std::vector<Answer> Together = askAt(At, Asked, /*AsOneTerm=*/true);
    for (size_t I = 0; I < Open.size(); ++I)
      RuledOut[Open[I]] = Apart[I] == Lost && Together[I] != Lost;
  }
  return RuledOut;
}

std::vector<uint32_t> SameSignOracle::ask(std::span<const NodeId> Live,
                                          std::span<const Question> Questions) {
  assert(!Scales.empty() && "calibration has found an accumulator");
  std::vector<uint32_t> Counts(Questions.size(), 0);
  std::vector<size_t> Open;
  auto Complete = [&](size_t Index) {
    Question Asked = Questions[Index];
    if (!Live.empty())
      Asked.Extra = Live[0];
    return Asked;
  };
  for (size_t Index = 0; Index < Questions.size(); ++Index)
    if (auto [I, J, K] = Complete(Index); K != I && K != J && K != NoNode)
      Open.push_back(Index);

  // A question that one scale finds too wide goes on to the next.
  for (const Scale &At : Scales) {
    std::vector<Question> Asked;
    for (size_t Index : Open)
      Asked.push_back(Complete(Index));
    std::vector<Answer> Answers = askAt(At, Asked);
    std::vector<size_t> Left;
    for (size_t I = 0; I < Open.size(); ++I) {
      Counts[Open[I]] = Answers[I] == Moved;
      if (Answers[I] == Wider)
        Left.push_back(Open[I]);
    }
    Open = std::move(Left);
  }
  return Counts;
}

} // namespace fprev
