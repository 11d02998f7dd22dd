#include "Reveal/Probe/SameSignOracle.h"

#include "Reveal/Probe/Masks.h"

#include <algorithm>
#include <cmath>
#include <fmt/core.h>

namespace fprev {

SparseInput NudgeOracle::input(const Scale &At, const Question &Asked,
                               double First, double Second) const {
  SparseInput In{Sum.make(Asked.Extra, At.Large), Sum.make(Asked.I, First)};
  if (Second != 0)
    In.push_back(Sum.make(Asked.J, Second));
  NodeId Leaf = 0;
  for (double Value : At.Ballast) {
    while (Leaf == Asked.I || Leaf == Asked.J || Leaf == Asked.Extra)
      ++Leaf;
    In.push_back(Sum.make(Leaf++, Value));
  }
  return In;
}

/// Looks for ballast with which one more ulp of \p Type changes the result.
std::optional<NudgeOracle::Scale> NudgeOracle::findScale(FloatType Type,
                                                         double Large) {
  double Ulp = std::ldexp(1, std::ilogb(Large) + 1 - precision(Type));
  Scale At{Type, Large, 0.39 * Ulp};
  if (std::ilogb(At.Nudge) < Sum.range().Low + 2)
    return std::nullopt;
  auto With = [&](double Value) {
    return Probe.run(input(At, {Probe.terms() - 1, 1, 0}, Value, 0));
  };
  At.Unmoved = With(0);
  if (!At.Unmoved.isFinite())
    return std::nullopt;
  if (Sum.isPlain() && Type <= Sum.Sig.Result)
    return At;

  // Ballast has to be exact as a term, whether or not a square is rounded.
  bool Squares = isSquare(Sum.Kind);
  int Digits = precision(Sum.Sig.Input) / (Squares ? 2 : 1);
  double Grain = Squares ? std::ldexp(1, (std::ilogb(Ulp) + 1) >> 1) : Ulp;
  auto Clean = [&](double X) {
    double Step = std::max(Grain, std::ldexp(1, std::ilogb(X) + 1 - Digits));
    X = std::floor(X / Step) * Step;
    return Squares ? X * X : X;
  };
  constexpr size_t MostBallast = 8;
  while (With(2 * At.Nudge) == At.Unmoved) {
    if (precision(Type) <= precision(Sum.Sig.Result) ||
        At.Ballast.size() == std::min<size_t>(MostBallast, Probe.terms() - 3) ||
        With(Clean(Grain)) != At.Unmoved)
      return std::nullopt;
    double Fits = Grain;
    double TooMuch = 2;
    for (int Round = 0; Round < Digits + 10; ++Round) {
      double Middle = std::sqrt(Fits * TooMuch);
      (With(Clean(Middle)) == At.Unmoved ? Fits : TooMuch) = Middle;
    }
    At.Ballast.push_back(Clean(Fits));
  }
  return At;
}

std::vector<NudgeOracle::Answer>
NudgeOracle::askAt(const Scale &At, std::span<const Question> Questions,
                   bool AsOneTerm) {
  std::vector<SparseInput> Inputs;
  for (const Question &Asked : Questions)
    Inputs.push_back(AsOneTerm ? input(At, Asked, 2 * At.Nudge, 0)
                               : input(At, Asked, At.Nudge, At.Nudge));
  std::vector<Answer> Answers;
  bool Readable = precision(Sum.Sig.Result) > precision(At.Type) + 6;
  for (const Real &Output : Probe.run(Inputs)) {
    // A wide result shows how much came through: one nudge, both, or an ulp.
    double Nudges = (Sum.sumOf(Output.toDouble()) - At.Large) / At.Nudge;
    if (Output == At.Unmoved || (Readable && std::abs(Nudges - 1) < 0.2))
      Answers.push_back(Lost);
    else
      Answers.push_back(Readable && std::abs(Nudges - 2) < 0.2 ? Wider : Moved);
  }
  return Answers;
}

NudgeOracle::NudgeOracle(Prober &Probe, const Terms &Sum)
    : Probe(Probe), Sum(Sum) {
  std::vector<Question> Questions;
  for (auto [A, B, C] : sampleTriples(Probe.terms()))
    Questions.insert(Questions.end(), {{A, B, C}, {A, C, B}, {B, C, A}});

  for (FloatType Type : AllFloatTypes) {
    // A square root or a scale merges some neighbouring sums, but not all.
    std::optional<Scale> At;
    double Octave = std::ldexp(1, std::min(Sum.range().High, 12) & ~3);
    for (double X : {1.0, 1.125, 1.5, 1.25, 1.75, 1.375, 1.625, 1.875})
      if (!At)
        At = findScale(Type, Octave / 4 * (isSquare(Sum.Kind) ? X * X : X));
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
    bool Found = Accumulator != FloatType::Exact;
    if (Found || (Type == Sum.Sig.Input &&
                  std::ranges::count(Answers, Wider) == std::ssize(Answers)))
      Scales.push_back(*At);
    if (Found && Type >= Sum.Sig.Result)
      return;
  }
  if (Accumulator == FloatType::Exact)
    throw NoTreeError(
        Cause::Unexplained,
        fmt::format("no order can be seen: the terms cannot cancel, and among "
                    "{} {} inputs, small terms beside a large one were never "
                    "lost as rounding to nearest loses them",
                    Probe.terms(), name(Sum.Sig.Input)));
}

std::vector<bool> NudgeOracle::ruleOut(std::span<const Question> Questions) {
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

std::vector<uint32_t> NudgeOracle::ask(std::span<const NodeId> Live,
                                       std::span<const Question> Questions) {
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
