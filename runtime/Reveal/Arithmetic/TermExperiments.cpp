// The experiments on how a term is rounded before it is added.

#include "Reveal/Arithmetic/ExperimentDesigner.h"
#include "Reveal/Replay/Boundaries.h"

#include <algorithm>
#include <cmath>

namespace fprev {

/// No rounding, then each rounding to fewer than \p Digits, the narrowest
/// first.
static std::vector<Rounding> roundingsBelow(int Digits) {
  std::vector<Rounding> Roundings(1);
  for (FloatType Type : AllFloatTypes)
    for (Direction Mode : AllDirections)
      if (precision(Type) < Digits)
        Roundings.push_back({Type, Mode});
  return Roundings;
}

/// The digits that x, or x - y, can have before any rounding.
static int operandDigits(const TermEncoding &Encoding) {
  return precision(isDifference(Encoding.Kind) ? FloatType::F128
                                               : Encoding.Sig.Input);
}

/// The same for the whole term.
int ExperimentDesigner::exactTermDigits() const {
  int Operand = operandDigits(Encoding);
  // A product is at least rounded to f32, if only by its range.
  return multiplies(Encoding.Kind)
             ? std::max(2 * Operand, precision(FloatType::F32) + 1)
             : Operand;
}

/// A difference is always rounded, if too finely to see.
static bool isPossible(TermKind Kind, const Arithmetic &Value) {
  return !isDifference(Kind) ||
         !(isSquare(Kind) ? Value.Operands : Value.Out).isExact();
}

/// Guesses \p Value, and the same with each rounding that may come first.
void ExperimentDesigner::guessTermVariants(Arithmetic Value) {
  auto GuessVia = [&](Rounding Via) {
    Value.Via = Via;
    guess(Value);
  };
  FloatType Input = Encoding.Sig.Input;
  // No instruction gives a product that is narrower than its factors.
  if (isSquare(Encoding.Kind) && !Value.Operands.isExact() &&
      Value.Operands.To > Input && Value.Out.To < Value.Operands.To)
    GuessVia(Value.Operands);
  if (multiplies(Encoding.Kind) && Value.Out.To < Input)
    GuessVia({Input});
  GuessVia({});
  // The x87 rounds a product of doubles before it is stored as one.
  if (Value.Out.To == FloatType::F64 &&
      exactTermDigits() > precision(FloatType::F80))
    GuessVia({FloatType::F80});
}

/// Each rounding of the factors, with each rounding of the term.
void ExperimentDesigner::guessTermRoundings() {
  TermKind Kind = Encoding.Kind;
  // The x87 fuses nothing. That is the guess where no trial can tell.
  if (!IsRoot && multiplies(Kind) && Now.Out.isExact() &&
      exactTermDigits() > precision(FloatType::F80))
    if (const Arithmetic &Above = M.at(M.tree().parent(Node));
        Above.Out.To == FloatType::F80 || Above.Via.To == FloatType::F80)
      Now.Out = {FloatType::F80};
  if (isPossible(Kind, Now))
    guess(Now);

  std::vector<Rounding> OfFactors =
      roundingsBelow(multiplies(Kind) ? operandDigits(Encoding) : 0);
  if (isProduct(Kind) && Encoding.Sig.Input == FloatType::F32)
    for (Direction Mode : AllDirections)
      OfFactors.push_back({FloatType::TF32, Mode});
  for (Rounding Operands : OfFactors)
    for (Rounding Out : roundingsBelow(exactTermDigits()))
      if (Arithmetic Value{Operands, {}, {}, Out, Now.Negate};
          isPossible(Kind, Value))
        guessTermVariants(Value);
}

/// Terms of every length, so that some are ties. Each is followed by a term
/// that cancels its leading digits, or else one that shifts its rounding.
void ExperimentDesigner::randomTermTrials() {
  int Digits = precision(Encoding.Sig.Input);
  int Highest = std::min(Range.High, traits(Encoding.Sig.Result).MaxExponent);
  double Large = std::min(largeFor(2 * Digits + 2).value_or(INFINITY),
                          std::ldexp(1, Highest - 2));
  // A term that is not cancelled shows its last digits only now and then. Only
  // the trials on which candidates differ cost a call.
  int Count = Cancels ? 96 : 384;
  constexpr int OfFullLength = 32;
  for (int I = 0; I < Count; ++I) {
    double Sign = Cancels ? Rng.sign() : 1;
    double Offset = std::ldexp(Rng.fraction(), -Rng.between(3, Digits + 2));
    double Factor = 1 + Rng.fraction();
    TermInput Term =
        Encoding.makeFactored(A, Sign * Large * (1.5 + Offset), Factor);
    if (I >= OfFullLength && I % 2) {
      int XDigits = Rng.between(2, Digits);
      Term.X = keepDigits(Term.X, XDigits);
      Term.Y = keepDigits(Term.Y, Rng.between(2, Digits));
    }
    double Other = Cancels ? -Sign * 1.5 : (1 + Rng.fraction()) / 2;
    Plan.Trials.push_back({Term, Encoding.make(C, Other * Large, 3)});
  }
}

/// Squares that become a tie of the inputs' type when they are rounded to a
/// wider one. With x the root of a tie, and y what x has too much, about one in
/// a hundred is such a square.
void ExperimentDesigner::twiceRoundedSquareTrials() {
  FloatType Input = Encoding.Sig.Input;
  if (Input >= FloatType::F64)
    return;
  Rounding Wide{Input < FloatType::F32 ? FloatType::F32 : FloatType::F64};
  Arithmetic Once{.Operands = Wide, .Out = {Input}};
  Arithmetic Twice{.Operands = Wide, .Via = Wide, .Out = {Input}};
  Random Ties(7);
  for (int Draws = 1024, Wanted = 2; Draws && Wanted; --Draws) {
    double Tie = keepDigits(16 + 15 * Ties.fraction(), precision(Input)) +
                 std::ldexp(16, -precision(Input));
    double X = keepDigits(std::sqrt(Tie), precision(Input));
    double Y = Real(X - std::sqrt(Tie)).rounded(Input).toDouble();
    if (evaluateTerm(Encoding.Kind, Once, X, Y) !=
        evaluateTerm(Encoding.Kind, Twice, X, Y)) {
      Plan.Trials.push_back({{A, X, Y}});
      --Wanted;
    }
  }
}

/// Differences whose type shows only at the ends of its range.
void ExperimentDesigner::differenceTrials() {
  double Largest = std::ldexp(1.5, traits(Encoding.Sig.Input).MaxExponent);
  Plan.Extremes.push_back({{A, Largest, -Largest}});
  if (!isSquare(Encoding.Kind) || !hidesDigits(M))
    return;
  // Half the least f32 is lost if it is rounded. Fused with an odd multiple
  // of the least, it breaks a tie, and the sum has so few digits that any
  // result shows it.
  double Least = std::ldexp(1, traits(FloatType::F32).tiniestExponent());
  constexpr int MostMultiples = 1 << (precision(FloatType::BF16) - 1);
  for (int Odd = 1; Odd < MostMultiples; Odd += 2)
    Plan.Extremes.push_back(
        {Encoding.make(A, Least / 2), Encoding.make(C, Odd * Least)});
}

/// A tie in \p Type, and a product that is one only once it has been rounded.
void ExperimentDesigner::narrowTypeTrials(FloatType Type) {
  double Tie = 1 + std::ldexp(1, -precision(Type));
  double OddTie = 1 + std::ldexp(3, -precision(Type));
  double Gap = std::ldexp(1, 1 - precision(Encoding.Sig.Input));
  TermInput Cancelling = Encoding.make(C, Cancels ? -1 : 0);
  Plan.Trials.push_back({{A, Tie, 1}, Cancelling});
  Plan.Trials.push_back({{A, OddTie + Gap, 1 - Gap}, Cancelling});
}

/// For a \p Type in which a product has no digits to lose. Only range tells.
void ExperimentDesigner::rangeTrials(FloatType Type) {
  const FloatTraits &Traits = traits(Type);
  if (Cancels) {
    double Huge = std::ldexp(1, Traits.MaxExponent);
    trial({{A, 2 * Huge}, {C, -1.5 * Huge}});
    return;
  }
  // Squares that are rounded only because they are subnormal.
  double Tiny = std::ldexp(1, Traits.tiniestExponent());
  double Normal = std::ldexp(1, Traits.MinExponent);
  trial({{A, Tiny / 2}, {C, 1.125 * Tiny}});
  // A mean scales that away. So take a normal sum, whose ulp is 8 times Tiny,
  // say. A square of 4.3 times Tiny raises it, but not once it is rounded to 4,
  // a tie.
  for (int Shift = 1; Shift <= std::ilogb(Encoding.lift()); ++Shift) {
    double Ulp = std::ldexp(1, Shift);
    // The final steps hide the difference in most of them.
    constexpr int Draws = 32;
    for (int I = 0; I < Draws; ++I)
      Plan.Trials.push_back(
          {Encoding.make(A, (Ulp / 2 + Rng.fraction() / 2) * Tiny),
           Encoding.make(C, (1 + Rng.fraction()) * Ulp * Normal)});
  }
}

/// How is a term rounded? Take floats with x = y = 1 + 2^-12, and a sibling of
/// -1. The product is 1 + 2^-11 + 2^-24. Fused, it gives 2^-11 + 2^-24. Rounded
/// to a float, it gives 2^-11, and with factors in f16 it gives 0.
void ExperimentDesigner::term() {
  TermKind Kind = Encoding.Kind;
  guessTermRoundings();

  randomTermTrials();
  if (isDifference(Kind))
    differenceTrials();
  if (isDifference(Kind) && isSquare(Kind))
    twiceRoundedSquareTrials();
  if (isProduct(Kind))
    Plan.Trials.push_back({Encoding.makeNearTie(A, 1), Encoding.make(C, -1)});
  FloatType Input = Encoding.Sig.Input;
  for (FloatType Type : AllFloatTypes) {
    if (Type < Input)
      narrowTypeTrials(Type);
    else if (multiplies(Kind) && precision(Type) >= 2 * precision(Input) &&
             traits(Type).MaxExponent < Encoding.range().High)
      rangeTrials(Type);
  }
}

void ExperimentDesigner::termFlush() {
  guess(Now);
  bool HasOperands = multiplies(Encoding.Kind) || isDifference(Encoding.Kind);
  for (bool Operands : {false, true}) {
    for (bool Out : {false, true}) {
      Arithmetic Value = Now;
      if (Operands && HasOperands)
        Value.Operands = {std::min(Now.Operands.To, Encoding.Sig.Input),
                          Now.Operands.Mode, true};
      if (Out && !multiplies(Encoding.Kind))
        Value.Out.To = std::min(Now.Out.To, Encoding.Sig.Input);
      else if (Out && IsRoot)
        Value.Out.To = std::min(Now.Out.To, Encoding.Sig.Result);
      Value.Out.Flush = Out && !Value.Out.isExact();
      guess(Value);
    }
  }
  const FloatTraits &Input = traits(Encoding.Sig.Input);
  double Normal = std::ldexp(1, Input.MinExponent);
  if (isDifference(Encoding.Kind))
    Plan.Trials.push_back({{A, 2 * Normal * Encoding.lift(), Normal / 2}});
  else if (HasOperands)
    Plan.Trials.push_back(
        {{A, Normal / 2, std::ldexp(1, std::min(Input.MaxExponent / 2, 63))}});
  for (FloatType Type : {Encoding.Sig.Input, Now.Out.To}) {
    double Smallest = std::ldexp(1, traits(Type).MinExponent);
    trial({{A, Smallest / 4}, {C, Smallest * Encoding.lift()}});
  }
}

} // namespace fprev
