#include "fprev/Model/Accuracy.h"

#include <algorithm>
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
  if (Kind == TermKind::SquaredDifference) {
    for (const Real &Part : {X * X, Y * Y, -(X * Y).scaled(1)})
      Add(Part);
  } else if (Kind == TermKind::AbsoluteDifference) {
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

Accuracy analyze(const Model &M, const DenseInput &In) {
  const Tree &Shape = M.tree();
  ExactSum Total;
  std::vector<Real> Values(Shape.size());
  std::vector<Wide> Errors(Shape.size());
  Wide Sizes = 0;
  Wide AnyOrder = 0;
  for (NodeId Leaf = 0; Leaf < Shape.leaves(); ++Leaf) {
    const Arithmetic &How = M.at(Leaf);
    double X = In.X[Leaf];
    double Y = In.Y.empty() ? 0 : In.Y[Leaf];
    addExactly(Total, M.Term, How.Negate, Real(X), Real(Y));
    Values[Leaf] = evaluateTerm(M.Term, {.Negate = How.Negate}, X, Y);
    Wide Size = magnitude(Values[Leaf]);
    Errors[Leaf] =
        std::max(afterNode(How, Size, 0),
                 magnitude(evaluateTerm(M.Term, How, X, Y) - Values[Leaf]));
    Sizes += Size;
    // Another build may round a product that this one fuses.
    Rounding Unfused{multiplies(M.Term) ? std::max(M.Input, FloatType::F32)
                                        : FloatType::Exact};
    AnyOrder += std::max(Errors[Leaf], afterRounding(Unfused, Size, 0));
  }

  Wide Coarsest = 0;
  Wide Floor = 0;
  for (NodeId Sum : Shape.sums()) {
    const Arithmetic &How = M.at(Sum);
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
    Coarsest = std::max(Coarsest, Cut + afterNode(How, 1, 0));
    Floor += afterNode(How, std::numeric_limits<Wide>::min(), 0);
  }
  // No term passes through more than n - 1 additions.
  AnyOrder +=
      Floor + (Sizes + AnyOrder + Floor) *
                  std::expm1((Shape.leaves() - 1) * std::log1p(Coarsest));

  Accuracy Found;
  Real Sum = Found.Exact = Total.value();
  Found.Condition = Sizes == 0 ? 1 : Sizes / magnitude(Sum);
  Found.TreeBound = afterFinish(M, Found.Exact, Errors.back());
  Found.AnyOrderBound =
      std::max(Found.TreeBound, afterFinish(M, Sum, AnyOrder));
  return Found;
}

} // namespace fprev
