// The experiments on how a sum is rounded, and on the steps after the last one.

#include "Reveal/Arithmetic/ExperimentDesigner.h"
#include "Reveal/Arithmetic/Finishes.h"

#include <algorithm>
#include <cmath>

namespace fprev {

/// Sums that fall between neighbours in \p Type, and are exact in wider types.
void ExperimentDesigner::roundingTrials(FloatType Type) {
  std::optional<double> Large = largeFor(precision(Type) + 1);
  if (!Large)
    return;
  double Ulp = std::ldexp(*Large, 1 - precision(Type));
  if (!Cancels) {
    // The sibling cannot cancel, but it can add to what the node left over.
    for (double X : {1.0, 1.5, 1.25, 1.75, 1.125, 1.375}) {
      double Size = Encoding.termFor(X);
      double U = Size < 2 ? Ulp : 2 * Ulp;
      trial({{A, Size * *Large}, {B, SmallInUlps * U}, {C, SmallInUlps * U}});
      for (double Part : {2 * SmallInUlps, SmallInUlps, 0.5})
        trial({{A, Size * *Large}, {B, Part * U}});
    }
    return;
  }
  for (double Part : {0.75, -0.75, 0.5, 0.25}) {
    double Big = std::copysign(1.5 * *Large, Part);
    trial({{A, Big}, {B, Part * Ulp}, {C, -Big}});
  }
  // Alignment may have cut those digits. A carry brings others into play.
  if (!Now.Align.Width || std::ilogb(*Large) + 2 > Range.High)
    return;
  for (double Part : {0.75, -0.75, 0.5, 1.5}) {
    double Big = std::copysign(*Large, Part);
    trial({{A, 1.75 * Big},
           {B, 1.75 * Big},
           {childSlot(2), 1.5 * Big},
           {childSlot(3), 4 * Part * Ulp},
           {C, -5 * Big}});
    trial({{A, 1.5 * Big},
           {B, 1.5 * Big},
           {childSlot(2), 2 * Part * Ulp},
           {C, -3 * Big}});
  }
}

/// Sums of a few short terms of unlike size, which have many digits.
void ExperimentDesigner::mixedTrials(bool UsePartners) {
  int Widest =
      std::min(precision(Encoding.Sig.Result) + 3, Range.High - Range.Low);
  double Large = largeFor(Widest).value_or(1);
  auto Pick = [&](int Digits) {
    return std::ldexp(Large * (1 + Rng.fraction()), -Rng.between(0, Digits));
  };
  // Only those on which candidates differ cost a call, so there can be many.
  constexpr int Count = 160;
  for (int I = 0; I < Count; ++I) {
    double Top = Pick(1) / 4;
    double Middle = Pick(Widest);
    double Low = std::ldexp(Pick(3), 3 - Widest);
    if (UsePartners)
      trial({{A, Top}, {partnerSlot(I % 2), Middle}, {B, Low}});
    else
      trial({{A, Top},
             {B, I % 2 ? Middle : Low},
             {C, Cancels ? 0 : Pick(Widest)}});
  }
}

void ExperimentDesigner::finish() {
  if (!M.Finish.empty())
    guess(Now);
  for (Direction Mode : AllDirections)
    for (std::vector<FinalStep> &Steps : possibleFinishes(Encoding, Mode))
      Plan.Candidates.push_back({Now, std::move(Steps), {M.Output.To, Mode}});
  for (double X : {1.0, 1.5, 1.25, 1.75})
    for (double Size : {1.0, 2.0, -1.0})
      trial({{A, Size * X}});
}

/// The root's rounding and the final steps show only together.
void ExperimentDesigner::guessRootAndFinish() {
  Rounding Likeliest{Encoding.Sig.Input};
  for (NodeId Child : M.tree().children(Node))
    if (Rounding Out = M.at(Child).Out;
        !Out.isExact() && Out.To >= Likeliest.To)
      Likeliest = {Out.To, Out.Mode};
  std::vector<Rounding> Roundings{Likeliest};
  for (FloatType Type : AllFloatTypes)
    Roundings.push_back({Type, M.Output.Mode});
  for (Rounding Out : Roundings) {
    Arithmetic Root{{}, Now.Align, {}, Out};
    Root.Out.Flush = Now.Out.Flush;
    // No instruction takes an operand that is wider than its result.
    auto Add = [&](const std::vector<FinalStep> &Steps, Rounding Output) {
      if (holds(Steps[0].Out.To, Out.To))
        Plan.Candidates.push_back({Root, Steps, Output});
    };
    // Of steps that give the same bits, the first wins, whatever an earlier
    // experiment chose. That keeps the hash stable.
    for (const std::vector<FinalStep> &Steps :
         possibleFinishes(Encoding, Out.Mode))
      Add(Steps, {M.Output.To, Out.Mode});
    Add(M.Finish, M.Output);
  }
}

void ExperimentDesigner::sumPrecision() {
  if (isFollowedBySteps()) {
    guessRootAndFinish();
  } else {
    if (!Now.Out.isExact())
      guess(Now);
    if (Now.Align.Width == precision(FloatType::E8M13) - 1)
      guess({{}, Now.Align, {}, {FloatType::E8M13, Direction::TowardZero}});
    // The result hides a wider root; via() looks for that.
    for (FloatType Type : AllFloatTypes)
      for (Direction Mode : AllDirections)
        if (!IsRoot || Type <= Encoding.Sig.Result)
          guess({{}, Now.Align, {}, {Type, Mode}});
  }
  // Narrow first: such sums are exact in a wider rounding that comes before.
  for (FloatType Type : AllFloatTypes)
    roundingTrials(Type);
  if (Now.Align.Width == precision(FloatType::E8M13) - 1)
    roundingTrials(FloatType::E8M13);
  if (!Encoding.isPlain() || !Cancels)
    mixedTrials(/*UsePartners=*/false);
}

/// A wide sum may be narrowed before the final steps.
void ExperimentDesigner::guessEarlierRoundingsOfRoot() {
  guessRootAndFinish();
  for (size_t I = 0, End = Plan.Candidates.size(); I < End; ++I) {
    Candidate Next = Plan.Candidates[I];
    Rounding Out = Next.Node.Out;
    for (FloatType Type : {FloatType::F32, FloatType::F64, FloatType::F80}) {
      Next.Node.Via = {Type, Out.Mode};
      // What was measured before is one of the two roundings.
      if (Type > Out.To && (Out.To == Now.Out.To || Type == Now.Out.To))
        Plan.Candidates.push_back(Next);
    }
  }
}

void ExperimentDesigner::guessEarlierRoundings() {
  guess(Now);
  for (FloatType Type : AllFloatTypes) {
    Arithmetic Value = Now;
    Value.Via = {Type};
    if (Type > Now.Out.To)
      guess(Value);
  }
  // The last block of a fused sum may have only two operands.
  for (const Arithmetic &Kind : M.kinds())
    if (Kind.Align.Width && !Now.Align.Width)
      guess({{}, Kind.Align, {}, Now.Out});
}

/// Sums at both ends of the range, where the types of the final steps show.
void ExperimentDesigner::finalStepTrials() {
  // Two terms that the root's type may not hold, though their mean it does.
  for (FloatType Type : {Encoding.Sig.Result, Encoding.Sig.Input}) {
    double Largest = std::ldexp(1.5, std::min(traits(Type).MaxExponent, 1023));
    Plan.Extremes.push_back(
        {Encoding.make(A, Largest, 3), Encoding.make(B, Largest, 3)});
    // 2 * sqrt(s) is sqrt(4 * s), until that overflows.
    Plan.Extremes.push_back({Encoding.make(A, Largest, 3)});
  }
  mixedTrials(/*UsePartners=*/true);
  // Scaling by a power of two shows its type only when it underflows.
  double Normal = std::ldexp(1, traits(Encoding.Sig.Input).MinExponent);
  for (double Size : {4.0 / 3, 1.2, 1.7})
    Plan.Trials.push_back({Encoding.make(A, Size * Normal)});
  trial({{A, std::ldexp(1.25, traits(Encoding.Sig.Input).tiniestExponent())}});
  mixedTrials(/*UsePartners=*/false);
}

/// Sums that miss a tie, or a value of the node's type, by an excess that lies
/// \p Distance digits below their first. A first rounding that loses the excess
/// sends them the other way.
void ExperimentDesigner::nearTieTrials(int Distance) {
  std::optional<double> Power = largeFor(Distance);
  if (!Power)
    return;
  int Digits = precision(Now.Out.To);
  double Large = (Cancels ? 1.5 : 1) * *Power;
  // Both this and half its ulp have to be squares, as 2.25 and 2^-10 are in
  // f16.
  if (isSquare(Encoding.Kind))
    Large = std::ldexp(Digits % 2 ? 2.25 : 1, (std::ilogb(*Power) + 1) & ~1);
  double Ulp = std::ldexp(1, std::ilogb(Large) + 1 - Digits);
  double Excess = std::ldexp(1, std::ilogb(Large) - Distance);

  for (auto [First, Second] : {std::pair(A, B), {B, A}}) {
    // Next to a value of the type, for a directed rounding.
    trial({{First, Large}, {Second, Excess}, {C, -Large}});
    trial({{First, Large}, {Second, -Excess}, {C, -Large}});

    // A third term makes the tie, under either operand.
    for (auto [Ulps, Sign] : {std::pair(0.5, 1.0), {1.5, -1.0}})
      for (NodeId Partner : {partnerSlot(0), partnerSlot(1)})
        trial({{First, Large},
               {Partner, Ulps * Ulp},
               {Second, Sign * Excess},
               {C, -Large}});

    // Where both operands are leaves, there is no third term. One difference
    // can be both the tie and the excess.
    if (isDifference(Encoding.Kind)) {
      TermInput Both = Encoding.make(Second, 0.5 * Ulp);
      Both.Y = -Both.X * Excess / Ulp;
      Plan.Trials.push_back({Encoding.make(First, Large), Both});
    }
    // Or the large term is the tie: (1 + 2^-a)(1 + 2^-b) ends in 2^-(a + b).
    int DigitsInY = multiplies(Encoding.Kind) ? Digits / 2 : 0;
    if (Digits - DigitsInY < precision(Encoding.Sig.Input)) {
      TermInput Tie = Encoding.make(First, *Power);
      Tie.X *= 1 + std::ldexp(1, DigitsInY - Digits);
      Tie.Y *= 1 + std::ldexp(1, -DigitsInY);
      Plan.Trials.push_back({Tie, Encoding.make(Second, Excess),
                             Encoding.make(C, Cancels ? -*Power : 0)});
    }
    // Or the small term is itself just short of a tie.
    if (Cancels)
      Plan.Trials.push_back({Encoding.make(First, Large),
                             Encoding.makeJustBelow(Second, 1.5 * Ulp),
                             Encoding.make(C, -Large)});
  }
}

/// Is a sum rounded once, or first in a wider type? With floats, the sum
/// 1 + 2^-24 + 2^-60 is just past a tie, and rounds up to 1 + 2^-23. A double
/// loses the 2^-60. That leaves a tie, which then rounds down to 1.
void ExperimentDesigner::via() {
  if (isFollowedBySteps()) {
    guessEarlierRoundingsOfRoot();
    finalStepTrials();
  } else {
    guessEarlierRoundings();
  }
  // The first two are for a fused sum, which keeps only a few more digits.
  nearTieTrials(precision(Now.Out.To) + 2);
  nearTieTrials(precision(Now.Out.To) + 4);
  for (FloatType Type : AllFloatTypes)
    if (Type > Now.Out.To)
      nearTieTrials(precision(Type) + 1);
}

void ExperimentDesigner::sumFlush() {
  guess(Now);
  for (int Flags = 0; Flags < (M.Finish.empty() || !IsRoot ? 2 : 8); ++Flags) {
    Candidate Next{Now, M.Finish, M.Output};
    Next.Node.Out.Flush = Flags & 1;
    if (IsRoot && !M.Finish.empty()) {
      for (FinalStep &Step : Next.Finish)
        Step.Out.Flush = Flags & 2;
      Next.Output.Flush = Flags & 4;
    }
    Plan.Candidates.push_back(Next);
  }
  for (FloatType Type : {Now.Out.To, Encoding.Sig.Result}) {
    double Normal = std::ldexp(1, traits(Type).MinExponent);
    if (Cancels) {
      trial({{A, 1.5 * Normal}, {B, -Normal}, {C, Normal * Encoding.lift()}});
    } else {
      trial({{A, Normal / 4}, {C, Normal * Encoding.lift()}});
      trial({{B, Normal / 4}, {C, Normal * Encoding.lift()}});
    }
    if (IsRoot)
      trial({{A, Normal}});
  }
}

} // namespace fprev
