#include "Model/Accuracy.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>

namespace fprev {

using Wide = long double;

Wide magnitude(const Real &Value) {
  return std::ldexp(Wide(Value.significand()), Value.exponent() - Real::TopBit);
}

namespace {
/// A fixed-point number that holds any sum of products of doubles: Kulisch's
/// accumulator. Each limb has 32 bits of its own and room for 2^31 carries.
class ExactSum {
public:
  void add(const Real &Value) {
    if (Value.isZero())
      return;
    int Position = Value.exponent() - Real::TopBit - Lowest;
    for (Bits Rest = Value.significand(); Rest; Rest >>= 32, Position += 32) {
      uint64_t Digits = uint64_t(uint32_t(Rest)) << Position % 32;
      int64_t Sign = Value.isNegative() ? -1 : 1;
      Limbs[Position / 32] += Sign * uint32_t(Digits);
      Limbs[Position / 32 + 1] += Sign * int64_t(Digits >> 32);
    }
  }

  Real value() {
    carry();
    bool Negative = Limbs.back() < 0;
    for (int64_t &Limb : Limbs)
      Limb = Negative ? -Limb : Limb;
    carry();
    Real Total;
    for (size_t I = 0; I < Limbs.size(); ++I)
      Total =
          Total + Real::fromInteger(Negative, Limbs[I], 32 * int(I) + Lowest);
    return Total;
  }

private:
  void carry() {
    for (size_t I = 0; I + 1 < Limbs.size(); ++I) {
      Limbs[I + 1] += Limbs[I] >> 32;
      Limbs[I] &= 0xffffffff;
    }
  }

  static constexpr int Lowest = -2304;
  std::array<int64_t, 144> Limbs = {};
};
} // namespace

/// Adds a term in parts that are each exact.
static void addExactly(ExactSum &Total, TermKind Kind, bool Negate, Real X,
                       Real Y) {
  auto Add = [&](const Real &Part) { Total.add(Negate ? -Part : Part); };
  if (isSquare(Kind) && isDifference(Kind)) {
    for (const Real &Part : {X * X, Y * Y, -(X * Y).scaled(1)})
      Add(Part);
  } else if (isDifference(Kind)) {
    assert(isMagnitude(Kind) && "any other difference needs parts of its own");
    Add(std::max(X, Y));
    Add(-std::min(X, Y));
  } else {
    Add(evaluateTerm(Kind, {}, X.toDouble(), Y.toDouble()));
  }
}

/// The error after \p Step, for a value of size \p Size with error \p Error.
static Wide afterRounding(Rounding Step, Wide Size, Wide Error) {
  if (Step.isExact())
    return Error;
  const FloatTraits &Traits = traits(Step.To);
  bool Nearest = Step.Mode == Direction::NearestEven ||
                 Step.Mode == Direction::NearestAway;
  Wide Normal = std::ldexp(Wide(1), Traits.MinExponent);
  if (Size + Error == 0)
    return 0;
  Wide Own =
      std::ldexp(std::max(Size + Error, Normal), !Nearest - Traits.Precision);
  return Error + std::max(Own, Step.Flush ? Normal : 0);
}

static Wide afterNode(const Arithmetic &Node, Wide Size, Wide Error) {
  return afterRounding(Node.Out, Size, afterRounding(Node.Via, Size, Error));
}

/// The same for the final steps, which also turn \p Value into the result.
static Wide afterFinish(const Model &M, Real &Value, Wide Error) {
  for (const FinalStep &Step : M.Finish) {
    if (Step.Op == FinalStep::SquareRoot) {
      Value = Value.sqrt();
      Error = Value.isZero() ? std::sqrt(Error) : Error / magnitude(Value);
    } else {
      bool Divides = Step.Op == FinalStep::Divide;
      Value =
          Divides ? Value / Real(Step.Constant) : Value * Real(Step.Constant);
      Error *= std::pow(std::abs(Wide(Step.Constant)), Divides ? -1 : 1);
    }
    Error = afterRounding(Step.Out, magnitude(Value), Error);
  }
  FloatType Last =
      M.Finish.empty() ? M.at(M.tree().root()).Out.To : M.Finish.back().Out.To;
  return holds(M.Output.To, Last) && !M.Output.Flush
             ? Error
             : afterRounding(M.Output, magnitude(Value), Error);
}

static Wide leastNormal(FloatType Type) {
  return Type == FloatType::Exact
             ? 0
             : std::ldexp(Wide(1), traits(Type).MinExponent);
}

/// Whether \p Size is beyond the largest number of \p Type.
static bool exceedsRange(Wide Size, FloatType Type) {
  // E4M3 spends its last value on NaN.
  int Digits = precision(Type) - (Type == FloatType::E4M3);
  return Type != FloatType::Exact &&
         Size > std::ldexp(2 - std::ldexp(Wide(1), 1 - std::min(Digits, 63)),
                           traits(Type).MaxExponent);
}

/// The most that a term, before its own rounding, can move when its inputs move
/// by \p XSlack and \p YSlack.
static Wide spreadOfTerm(TermKind Term, Rounding Operands, Wide X, Wide Y,
                         Wide XSlack, Wide YSlack) {
  if (isDifference(Term)) {
    X -= Y;
    XSlack += YSlack + (Operands.Flush ? 2 * leastNormal(Operands.To) : 0);
  }
  X = std::abs(X);
  XSlack = afterRounding(Operands, X, XSlack);
  if (!multiplies(Term))
    return XSlack;
  Y = isSquare(Term) ? X : std::abs(Y);
  YSlack = isSquare(Term) ? XSlack : afterRounding(Operands, Y, YSlack);
  return X * YSlack + Y * XSlack + XSlack * YSlack;
}

namespace {
/// The arithmetic that any partial sum may get when the terms are reordered.
struct Reordering {
  explicit Reordering(const Model &M);

  std::vector<Arithmetic> Sums;
  /// Every type that a term or a partial sum is rounded to.
  std::vector<FloatType> Types;
  /// Another build may round a product that this one fuses.
  Rounding Product;
  /// The root's rounding, if all that it does is convert wider sums to the
  /// result's type. That happens once, whatever the order.
  Rounding Conversion;
};

/// Every sum of some of the terms is a multiple of 2^Quantum, from -Negative to
/// Positive. For 6, -2 and 12 those are the even numbers from -2 to 18. That
/// takes 4 bits, so no order of these terms rounds in a type that has them.
struct PartialSums {
  void add(const Real &Term);
  Real largest() const { return std::max(Positive, Negative); }
  bool areExactIn(const Arithmetic &Node) const;

  Real Positive;
  Real Negative;
  int Quantum = traits(FloatType::Exact).MaxExponent;
};
} // namespace

Reordering::Reordering(const Model &M) {
  const Tree &Shape = M.tree();
  std::vector<bool> IsListed(2 * M.kinds().size());
  for (NodeId Node = 0; Node < Shape.size(); ++Node) {
    size_t Index = 2 * M.kindOf(Node) + Shape.isLeaf(Node);
    if (IsListed[Index])
      continue;
    IsListed[Index] = true;
    Arithmetic How = M.at(Node);
    if (Node == Shape.root() && !Sums.empty() && How.Out.To == M.Output.To &&
        std::ranges::all_of(Sums, [&](const Arithmetic &Inner) {
          return Inner.Out.To > How.Out.To;
        }))
      std::swap(Conversion, How.Out);
    if (!Shape.isLeaf(Node))
      Sums.push_back(How);
    Types.insert(Types.end(), {How.Via.To, How.Out.To});
  }
  if (multiplies(M.Term)) {
    Product.To =
        std::min(std::max(M.Input, FloatType::F32), std::ranges::min(Types));
    Types.push_back(Product.To);
  }
}

void PartialSums::add(const Real &Term) {
  if (Term.isZero())
    return;
  Real &Side = Term.isNegative() ? Negative : Positive;
  Side = Side + Term.abs();
  auto Low = uint64_t(Term.significand());
  int Zeros = Low ? std::countr_zero(Low)
                  : 64 + std::countr_zero(uint64_t(Term.significand() >> 64));
  Quantum = std::min(Quantum, Term.exponent() - Real::TopBit + Zeros);
}

bool PartialSums::areExactIn(const Arithmetic &Node) const {
  auto FitIn = [&](int Digits) {
    return !(Real::powerOfTwo(Quantum + Digits) < largest());
  };
  int Width = Node.Align.Width;
  if (Width && (!FitIn(Width) ||
                (Node.Align.floor() && Node.Align.floor() - Width > Quantum)))
    return false;
  return std::ranges::all_of(
      std::array{Node.Via, Node.Out}, [&](Rounding Step) {
        const FloatTraits &Traits = traits(Step.To);
        return FitIn(Traits.Precision) &&
               !exceedsRange(magnitude(largest()), Step.To) &&
               Quantum >= (Step.Flush || Width ? Traits.MinExponent
                                               : Traits.tiniestExponent());
      });
}

/// Sets MayOverflow and MayUnderflow for the last conversion and the final
/// steps. \p Sum, the exact total, may be off by \p Error.
static void checkRangeOfFinish(const Model &M, Wide Sum, Wide Error,
                               Accuracy &Bounds) {
  Wide Most = Sum + Error;
  Wide Least = Sum - Error;
  auto Check = [&](FloatType Type) {
    Bounds.MayOverflow |= exceedsRange(Most, Type);
    Bounds.MayUnderflow |= Most > 0 && Least < leastNormal(Type);
  };
  Check(M.at(M.tree().root()).Out.To);
  for (const FinalStep &Step : M.Finish) {
    Wide Constant = std::abs(Step.Constant);
    for (Wide *Size : {&Most, &Least})
      *Size = Step.Op == FinalStep::SquareRoot
                  ? std::sqrt(std::max<Wide>(*Size, 0))
              : Step.Op == FinalStep::Divide ? *Size / Constant
                                             : *Size * Constant;
    Check(Step.Out.To);
  }
  Check(M.Output.To);
}

Accuracy analyze(const Model &M, const DenseInput &In,
                 const DenseInput &Slack) {
  const Tree &Shape = M.tree();
  assert(In.X.size() == Shape.leaves() && "each term needs its input");
  Reordering Other(M);
  Accuracy Bounds;
  ExactSum Total;
  PartialSums Partials;
  std::vector<Real> Values(Shape.size());
  std::vector<Wide> Errors(Shape.size());
  Wide AnyOrder = 0;
  bool TermsAreExact = true;
  for (NodeId Leaf = 0; Leaf < Shape.leaves(); ++Leaf) {
    const Arithmetic &How = M.at(Leaf);
    auto At = [&](const std::vector<double> &All) {
      return All.empty() ? 0 : All[Leaf];
    };
    double X = At(In.X);
    double Y = At(In.Y);
    addExactly(Total, M.Term, How.Negate, Real(X), Real(Y));
    Real Term = Values[Leaf] =
        evaluateTerm(M.Term, {.Negate = How.Negate}, X, Y);
    Partials.add(Term);
    auto ErrorWith = [&](const Arithmetic &Steps) {
      return magnitude(evaluateTerm(M.Term, Steps, X, Y) - Term);
    };
    bool IsUncertain = At(Slack.X) != 0 || At(Slack.Y) != 0;
    Wide Spread =
        IsUncertain
            ? spreadOfTerm(M.Term, How.Operands, X, Y, At(Slack.X), At(Slack.Y))
        : How.Operands.isExact()
            ? 0
            : ErrorWith({.Operands = How.Operands, .Negate = How.Negate});
    Wide Size = magnitude(Term);
    Wide OwnError = ErrorWith(How);
    Errors[Leaf] = std::max(afterNode(How, Size, Spread), OwnError);
    AnyOrder +=
        std::max(Errors[Leaf], afterRounding(Other.Product, Size, Spread));
    TermsAreExact &=
        Spread == 0 && OwnError == 0 && Term.rounded(Other.Product) == Term;
    Wide Normal = std::max(leastNormal(M.Input), leastNormal(How.Operands.To));
    for (double Input : {X, Y})
      Bounds.MayUnderflow |= Input != 0 && std::abs(Input) < Normal;
  }
  // A fused sum may align a product by the exponent of a subnormal factor.
  Bounds.IsOrderFree =
      TermsAreExact &&
      std::ranges::all_of(Other.Sums, [&](const Arithmetic &How) {
        return Partials.areExactIn(How) &&
               !(How.Align.RawProducts && Bounds.MayUnderflow);
      });

  Wide Coarsest = 0;
  Wide Floor = 0;
  for (NodeId Sum : Shape.sums()) {
    Arithmetic How = M.at(Sum);
    Wide Largest = 0;
    for (NodeId Child : Shape.children(Sum)) {
      Values[Sum] = Values[Sum] + Values[Child];
      Errors[Sum] += Errors[Child];
      Largest = std::max(Largest, magnitude(Values[Child]) + Errors[Child]);
    }
    Wide Cut = How.Align.Width ? std::ldexp(Wide(Shape.children(Sum).size()),
                                            -How.Align.Width)
                               : 0;
    Errors[Sum] =
        afterNode(How, magnitude(Values[Sum]), Errors[Sum] + Cut * Largest);
    if (Sum == Shape.root() && !Other.Conversion.isExact())
      How.Out = {};
    Coarsest = std::max(Coarsest, Cut + afterNode(How, 1, 0));
    Floor += afterNode(How, std::numeric_limits<Wide>::min(), 0);
  }
  // No term passes through more than n - 1 additions.
  Wide Sizes = magnitude(Partials.Positive + Partials.Negative);
  AnyOrder +=
      Floor + (Sizes + AnyOrder + Floor) *
                  std::expm1((Shape.leaves() - 1) * std::log1p(Coarsest));
  if (Bounds.IsOrderFree)
    AnyOrder = 0;

  Real Sum = Bounds.Exact = Total.value();
  for (FloatType Type : Other.Types) {
    Bounds.MayOverflow |=
        exceedsRange(magnitude(Partials.largest()) + AnyOrder, Type);
    Bounds.MayUnderflow |= Partials.Quantum < traits(Type).MinExponent;
  }
  checkRangeOfFinish(M, magnitude(Sum), AnyOrder, Bounds);
  AnyOrder = afterRounding(Other.Conversion, magnitude(Sum), AnyOrder);
  Bounds.Condition = Sizes == 0 ? 1 : Sizes / magnitude(Sum);
  Bounds.TreeBound = afterFinish(M, Bounds.Exact, Errors.back());
  Bounds.AnyOrderBound =
      std::max(Bounds.TreeBound, afterFinish(M, Sum, AnyOrder));
  if (Bounds.IsOrderFree)
    if (Real Value = evaluate(M, In); Value.isFinite())
      Bounds.TreeBound = Bounds.AnyOrderBound = magnitude(Value - Bounds.Exact);
  return Bounds;
}

} // namespace fprev
