#include "Reveal/Arithmetic/Experiments.h"

#include "Reveal/Arithmetic/Finishes.h"
#include "Reveal/Replay/Boundaries.h"
#include "Support/Random.h"

#include <algorithm>
#include <cmath>

namespace fprev {

bool hasAspect(const Model &M, const TermEncoding &Encoding, Aspect Measured,
               NodeId Node) {
  const Tree &Shape = M.tree();
  switch (Measured) {
  case Aspect::Finish:
    return Node == Shape.root() && !Encoding.isPlain();
  case Aspect::Alignment:
    return Shape.children(Node).size() > 2;
  case Aspect::RawProducts:
    return M.at(Node).Align.Width && isProduct(M.Term);
  case Aspect::Floor:
    return M.at(Node).Align.RawProducts;
  case Aspect::Term:
  case Aspect::TermFlush:
    return Shape.isLeaf(Node);
  default:
    return !Shape.isLeaf(Node);
  }
}

namespace {

constexpr NodeId A = childSlot(0);
constexpr NodeId B = childSlot(1);
constexpr NodeId C = SiblingSlot;

class ExperimentDesigner {
public:
  ExperimentDesigner(const Model &M, const TermEncoding &Encoding,
                     ExponentRange Range, NodeId Node)
      : M(M),
        Encoding{Encoding.Sig, Encoding.Kind, Encoding.Scale, Encoding.Rooted},
        Range(Range), Node(Node), Now(M.at(Node)),
        Cancels(canCancel(Encoding.Kind)), IsRoot(Node == M.tree().root()) {}

  void finish();
  void alignment();
  void rawProducts();
  void sumPrecision();
  void term();
  void floor();
  void via();
  void termFlush();
  void sumFlush();

  Experiment Plan;

private:
  void guess(const Arithmetic &Value) {
    Plan.Candidates.push_back({Value, M.Finish, M.Output});
  }
  void trial(std::initializer_list<std::pair<NodeId, double>> Values);
  std::optional<double> largeFor(int Digits) const;
  void roundingTrials(FloatType Type);
  void mixedTrials(bool UsePartners);
  void underflowTrials(double Tiny, double Normal);
  void twiceRoundedSquareTrials();
  void guessRootAndFinish();
  std::vector<Rounding> roundingsBelow(int Digits) const;

  const Model &M;
  TermEncoding Encoding;
  ExponentRange Range;
  NodeId Node;
  Arithmetic Now;
  bool Cancels;
  bool IsRoot;
  Random Rng{6};
};

} // namespace

void ExperimentDesigner::trial(
    std::initializer_list<std::pair<NodeId, double>> Values) {
  int Digits = isSquare(Encoding.Kind) ? 4 : 3;
  SparseInput In;
  for (auto [Slot, Value] : Values)
    if (Value > 0 || (Cancels && Value < 0))
      In.push_back(Encoding.make(Slot, Value, Digits));
  Plan.Trials.push_back(In);
}

/// A power of two with room for \p Digits more digits below it.
std::optional<double> ExperimentDesigner::largeFor(int Digits) const {
  int Exponent = std::max(Range.Low + Digits, 0);
  if (Exponent > Range.High)
    return std::nullopt;
  return std::ldexp(1, Exponent);
}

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
      trial({{A, Size * *Large}, {B, 0.39 * U}, {C, 0.39 * U}});
      for (double Part : {0.78, 0.39, 0.5})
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
  for (int I = 0; I < 160; ++I) {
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

void ExperimentDesigner::alignment() {
  guess(Now);
  constexpr int Widest = 64;
  // Narrow inputs may not tell the directions apart, and hardware truncates.
  std::array Modes = AllDirections;
  std::swap(Modes[0], Modes[size_t(Direction::TowardZero)]);
  for (uint8_t Width = 4; Width < Widest; ++Width) {
    for (Direction Mode : Modes) {
      Arithmetic Value = Now;
      Value.Align = {Width, Mode};
      guess(Value);
    }
  }
  for (int Digits = 4; Digits <= Widest; ++Digits)
    if (std::optional<double> Large = largeFor(Digits + 2))
      for (double Part : {0.75, -0.75, 0.5})
        trial({{A, 1.5 * *Large},
               {B, -1.5 * *Large},
               {childSlot(2), std::ldexp(Part * *Large, -Digits)}});
}

void ExperimentDesigner::rawProducts() {
  for (bool Raw : {false, true}) {
    Arithmetic Value = Now;
    Value.Align.RawProducts = Raw;
    guess(Value);
  }
  std::optional<double> Large = largeFor(Now.Align.Width + 2);
  if (!Large)
    return;
  // 1.5 * 1.5 reaches 2, which costs the last digit unless it counts raw. Only
  // a leaf is a product, so try the children in turn.
  for (uint32_t K = 0; K < 3; ++K) {
    TermInput Plus = Encoding.make(childSlot(K), 1.5 * *Large / 2);
    Plus.Y *= 1.5;
    Plan.Trials.push_back(
        {Plus,
         {childSlot((K + 1) % 3), -Plus.X, Plus.Y},
         Encoding.make(childSlot((K + 2) % 3),
                       std::ldexp(*Large / 2, -Now.Align.Width))});
  }
}

void ExperimentDesigner::sumPrecision() {
  if (IsRoot && !Encoding.isPlain()) {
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

/// No rounding, then each rounding to fewer than \p Digits, the narrowest
/// first.
std::vector<Rounding> ExperimentDesigner::roundingsBelow(int Digits) const {
  std::vector<Rounding> Roundings(1);
  for (FloatType Type : AllFloatTypes)
    for (Direction Mode : AllDirections)
      if (precision(Type) < Digits)
        Roundings.push_back({Type, Mode});
  return Roundings;
}

/// Squares that are rounded only because they are subnormal, where \p Tiny is
/// the least value and \p Normal the least normal one.
void ExperimentDesigner::underflowTrials(double Tiny, double Normal) {
  trial({{A, Tiny / 2}, {C, 1.125 * Tiny}});
  // A mean scales that away. So take a normal sum, whose ulp is 8 times Tiny,
  // say. A square of 4.3 times Tiny raises it, but not once it is rounded to 4,
  // a tie.
  for (int Shift = 1; Shift <= std::ilogb(Encoding.lift()); ++Shift) {
    double Ulp = std::ldexp(1, Shift);
    for (int I = 0; I < 32; ++I)
      Plan.Trials.push_back(
          {Encoding.make(A, (Ulp / 2 + Rng.fraction() / 2) * Tiny),
           Encoding.make(C, (1 + Rng.fraction()) * Ulp * Normal)});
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

void ExperimentDesigner::term() {
  int Digits = precision(Encoding.Sig.Input);
  // A product is at least rounded to f32, if only by its range.
  int Operand =
      isDifference(Encoding.Kind) ? precision(FloatType::F128) : Digits;
  int Whole = multiplies(Encoding.Kind) ? std::max(2 * Operand, 25) : Operand;
  // A difference is always rounded, if too finely to see.
  auto IsPossible = [&](const Arithmetic &Value) {
    return !isDifference(Encoding.Kind) ||
           !(isSquare(Encoding.Kind) ? Value.Operands : Value.Out).isExact();
  };
  // The x87 fuses nothing. That is the guess where no trial can tell.
  if (!IsRoot && multiplies(Encoding.Kind) && Now.Out.isExact() &&
      Whole > precision(FloatType::F80))
    if (const Arithmetic &Above = M.at(M.tree().parent(Node));
        Above.Out.To == FloatType::F80 || Above.Via.To == FloatType::F80)
      Now.Out = {FloatType::F80};
  if (IsPossible(Now))
    guess(Now);
  std::vector<Rounding> Factors =
      roundingsBelow(multiplies(Encoding.Kind) ? Operand : 0);
  if (isProduct(Encoding.Kind) && Encoding.Sig.Input == FloatType::F32)
    for (Direction Mode : AllDirections)
      Factors.push_back({FloatType::TF32, Mode});
  for (Rounding Operands : Factors) {
    for (Rounding Out : roundingsBelow(Whole)) {
      Arithmetic Value{Operands, {}, {}, Out, Now.Negate};
      if (!IsPossible(Value))
        continue;
      // A difference that is kept in a wider type is also squared in it.
      if (isSquare(Encoding.Kind) && !Operands.isExact() &&
          Operands.To > Encoding.Sig.Input && Out.To < Operands.To) {
        Value.Via = Operands;
        guess(Value);
        Value.Via = {};
      }
      if (Out.To < Encoding.Sig.Input && Operand < Whole) {
        Value.Via = {Encoding.Sig.Input};
        guess(Value);
        Value.Via = {};
      }
      guess(Value);
      // The x87 rounds a product of doubles before it is stored as one.
      Value.Via = {FloatType::F80};
      if (Out.To == FloatType::F64 && Whole > precision(FloatType::F80))
        guess(Value);
    }
  }

  // Terms of every length, so that some are ties. Each is followed by a term
  // that cancels its leading digits, or else one that shifts its rounding.
  double Large =
      largeFor(2 * Digits + 2).value_or(std::ldexp(1, Range.High - 2));
  Large = std::min(Large,
                   std::ldexp(1, traits(Encoding.Sig.Result).MaxExponent - 2));
  Large = std::min(Large, std::ldexp(1, Range.High - 2));
  for (int I = 0; I < (Cancels ? 96 : 384); ++I) {
    double Sign = Cancels ? Rng.sign() : 1;
    double Offset = std::ldexp(Rng.fraction(), -Rng.between(3, Digits + 2));
    double Factor = 1 + Rng.fraction();
    TermInput Term =
        Encoding.makeFactored(A, Sign * Large * (1.5 + Offset), Factor);
    if (I >= 32 && I % 2) {
      int XDigits = Rng.between(2, Digits);
      Term.X = keepDigits(Term.X, XDigits);
      Term.Y = keepDigits(Term.Y, Rng.between(2, Digits));
    }
    double Other = Cancels ? -Sign * 1.5 : (1 + Rng.fraction()) / 2;
    Plan.Trials.push_back({Term, Encoding.make(C, Other * Large, 3)});
  }
  if (isDifference(Encoding.Kind)) {
    double Largest = std::ldexp(1.5, traits(Encoding.Sig.Input).MaxExponent);
    Plan.Extremes.push_back({{A, Largest, -Largest}});
  }
  if ((isSquare(Encoding.Kind) && isDifference(Encoding.Kind)) &&
      hidesDigits(M)) {
    // Half the least f32 is lost if it is rounded. Fused with an odd multiple
    // of the least, it breaks a tie, and the sum has so few digits that any
    // result shows it.
    double Least = std::ldexp(1, traits(FloatType::F32).tiniestExponent());
    for (int Odd = 1; Odd < 128; Odd += 2)
      Plan.Extremes.push_back(
          {Encoding.make(A, Least / 2), Encoding.make(C, Odd * Least)});
  }
  if (isSquare(Encoding.Kind) && isDifference(Encoding.Kind))
    twiceRoundedSquareTrials();
  if (isProduct(Encoding.Kind))
    Plan.Trials.push_back({Encoding.makeNearTie(A, 1), Encoding.make(C, -1)});
  for (FloatType Type : AllFloatTypes) {
    const FloatTraits &Traits = traits(Type);
    if (Type < Encoding.Sig.Input) {
      // A tie, and a product that is one only once it has been rounded.
      double Tie = 1 + std::ldexp(1, -Traits.Precision);
      double OddTie = 1 + std::ldexp(3, -Traits.Precision);
      double Gap = std::ldexp(1, 1 - Digits);
      Plan.Trials.push_back({{A, Tie, 1}, Encoding.make(C, Cancels ? -1 : 0)});
      Plan.Trials.push_back(
          {{A, OddTie + Gap, 1 - Gap}, Encoding.make(C, Cancels ? -1 : 0)});
    } else if (multiplies(Encoding.Kind) && Traits.Precision >= 2 * Digits &&
               Traits.MaxExponent < Encoding.range().High) {
      // The product has no digits to lose in this type; only range tells.
      double Huge = std::ldexp(1, Traits.MaxExponent);
      double Tiny = std::ldexp(1, Traits.tiniestExponent());
      if (Cancels)
        trial({{A, 2 * Huge}, {C, -1.5 * Huge}});
      else
        underflowTrials(Tiny, std::ldexp(1, Traits.MinExponent));
    }
  }
}

/// The least value of the sum's type, or half of it, and a still smaller
/// product that tips the rounding unless it has been cut.
void ExperimentDesigner::floor() {
  guess(Now);
  std::vector<NodeId> Products;
  FloatType Factor = Encoding.Sig.Input;
  std::span<const NodeId> Children = M.tree().children(Node);
  for (uint32_t K = 0; K < Children.size(); ++K) {
    if (M.tree().isLeaf(Children[K])) {
      Products.push_back(childSlot(K));
      Factor = std::min(Factor, M.at(Children[K]).Operands.To);
    }
  }
  if (Products.size() < 2)
    return;
  const FloatTraits &Out = traits(Now.Out.To);
  auto Product = [](NodeId Slot, double Sign, int Exponent) {
    return TermInput{Slot, std::ldexp(Sign, Exponent / 2),
                     std::ldexp(1, Exponent - Exponent / 2)};
  };
  bool IsNearest = Now.Out.Mode == Direction::NearestEven;
  int Large = Out.tiniestExponent() - IsNearest;
  for (int Floor = std::max(Large, -UINT8_MAX); Floor <= Out.MinExponent;
       ++Floor) {
    Arithmetic Value = Now;
    Value.Align.FloorDepth = -Floor;
    guess(Value);
    if (int Small = Floor - Now.Align.Width;
        Small < Large && Small >= 2 * traits(Factor).tiniestExponent())
      Plan.Trials.push_back({Product(Products[0], 1, Large),
                             Product(Products[1], IsNearest ? 1 : -1, Small)});
  }
}

void ExperimentDesigner::via() {
  if (IsRoot && !Encoding.isPlain()) {
    guessRootAndFinish();
    // A wide sum may be narrowed before the final steps.
    for (size_t I = 0, End = Plan.Candidates.size(); I < End; ++I) {
      Candidate Next = Plan.Candidates[I];
      for (FloatType Type : {FloatType::F32, FloatType::F64, FloatType::F80}) {
        Next.Node.Via = {Type, Next.Node.Out.Mode};
        if (Type > Next.Node.Out.To &&
            (Next.Node.Out.To == Now.Out.To || Type == Now.Out.To))
          Plan.Candidates.push_back(Next);
      }
    }
    // Two terms that the root's type may not hold, though their mean it does.
    for (FloatType Type : {Encoding.Sig.Result, Encoding.Sig.Input}) {
      double Largest =
          std::ldexp(1.5, std::min(traits(Type).MaxExponent, 1023));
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
    trial(
        {{A, std::ldexp(1.25, traits(Encoding.Sig.Input).tiniestExponent())}});
    mixedTrials(/*UsePartners=*/false);
  } else {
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

  // Sums next to a tie, or to a value of the type. A first rounding that loses
  // the difference sends them the other way.
  int Digits = precision(Now.Out.To);
  std::vector<int> Distances{Digits + 2, Digits + 4};
  for (FloatType Type : AllFloatTypes)
    if (Type > Now.Out.To)
      Distances.push_back(precision(Type) + 1);
  for (int Distance : Distances) {
    std::optional<double> Large = largeFor(Distance);
    if (!Large)
      continue;
    double Big = (Cancels ? 1.5 : 1) * *Large;
    // Both this and half its ulp have to be squares, as 2.25 and 2^-10 are in
    // f16.
    if (isSquare(Encoding.Kind))
      Big = std::ldexp(Digits % 2 ? 2.25 : 1, (std::ilogb(*Large) + 1) & ~1);
    double Ulp = std::ldexp(1, std::ilogb(Big) + 1 - Digits);
    double Excess = std::ldexp(1, std::ilogb(Big) - Distance);
    for (uint32_t K : {0, 1}) {
      NodeId First = childSlot(K);
      NodeId Second = childSlot(1 - K);
      trial({{First, Big}, {Second, Excess}, {C, -Big}});
      trial({{First, Big}, {Second, -Excess}, {C, -Big}});
      for (auto [Tie, Off] : {std::pair(0.5, 1.0), {1.5, -1.0}})
        for (uint32_t Under : {0, 1})
          trial({{First, Big},
                 {partnerSlot(Under), Tie * Ulp},
                 {Second, Off * Excess},
                 {C, -Big}});
      if (isDifference(Encoding.Kind)) {
        // One difference can be the tie and the hair.
        TermInput Both = Encoding.make(Second, 0.5 * Ulp);
        Both.Y = -Both.X * Excess / Ulp;
        Plan.Trials.push_back({Encoding.make(First, Big), Both});
      }
      // One term can be the tie: (1 + 2^-a)(1 + 2^-b) ends in 2^-(a + b).
      TermInput Tie = Encoding.make(First, *Large);
      int InY = multiplies(Encoding.Kind) ? Digits / 2 : 0;
      Tie.X *= 1 + std::ldexp(1, InY - Digits);
      Tie.Y *= 1 + std::ldexp(1, -InY);
      if (Digits - InY < precision(Encoding.Sig.Input))
        Plan.Trials.push_back({Tie, Encoding.make(Second, Excess),
                               Encoding.make(C, Cancels ? -*Large : 0)});
      if (Cancels)
        Plan.Trials.push_back({Encoding.make(First, Big),
                               Encoding.makeJustBelow(Second, 1.5 * Ulp),
                               Encoding.make(C, -Big)});
    }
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

Experiment designExperiment(const Model &M, const TermEncoding &Encoding,
                            ExponentRange Range, Aspect Measured, NodeId Node) {
  constexpr std::array Designs = {
      &ExperimentDesigner::finish,      &ExperimentDesigner::alignment,
      &ExperimentDesigner::rawProducts, &ExperimentDesigner::sumPrecision,
      &ExperimentDesigner::term,        &ExperimentDesigner::floor,
      &ExperimentDesigner::via,         &ExperimentDesigner::termFlush,
      &ExperimentDesigner::sumFlush};
  ExperimentDesigner Design(M, Encoding, Range, Node);
  (Design.*Designs[size_t(Measured)])();
  return std::move(Design.Plan);
}

} // namespace fprev
