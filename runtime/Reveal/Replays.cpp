#include "fprev/Reveal/Replays.h"

#include "fprev/Support/Interrupt.h"
#include "fprev/Support/Random.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <fmt/core.h>

namespace fprev {

namespace {

class ReplayMaker {
public:
  explicit ReplayMaker(const Model &M);
  DenseInput make(unsigned Index);

private:
  enum Role : int8_t { Minus = -1, Small = 0, Plus = 1, Zero = 2 };
  std::vector<Role> castRoles(int Digits);
  void fillCancelling(int Digits);
  void fillRandom(int Exponent, int Spread);
  void fillSubnormal(FloatType Type);
  template <typename Fn> void forEachLeaf(Fn Visit) const;
  double steered(double Size, double Bound);
  void put(const TermInput &Term);

  const Model &M;
  const Tree &Shape;
  Terms Sum;
  /// The types in which nodes round, then those of the input and the result.
  std::vector<FloatType> Types;
  /// The precisions at which sums lose digits.
  std::vector<int> Precisions;
  /// The terms that every node can hold.
  ExponentRange Range;
  Random Rng{0};
  DenseInput In;
  double Total = 0;
};

} // namespace

ReplayMaker::ReplayMaker(const Model &M)
    : M(M), Shape(M.tree()), Sum(Terms::of(M)), Range(Sum.range()) {
  auto Note = [&](FloatType Type) {
    if (Type != FloatType::Exact && !std::ranges::count(Types, Type))
      Types.push_back(Type);
  };
  for (const Arithmetic &Kind : M.kinds())
    Note(Kind.Out.To);
  if (Types.empty())
    Note(M.Input);
  for (FloatType Type : Types) {
    Range.Low = std::max(Range.Low, traits(Type).tiniestExponent());
    Range.High = std::min(Range.High, traits(Type).MaxExponent);
  }
  Range.Low = std::max(Range.Low, traits(M.Output.To).tiniestExponent());
  for (NodeId Node : Shape.sums())
    for (int Digits :
         {precision(M.at(Node).Out.To), M.at(Node).Align.Width + 1})
      if (Digits > 1 && Digits <= precision(FloatType::F128) &&
          !std::ranges::count(Precisions, Digits))
        Precisions.push_back(Digits);
  if (Precisions.empty())
    Precisions.push_back(precision(Types[0]));
  Note(M.Input);
  Note(M.Output.To);
}

/// In the order in which the tree uses them, so a subtree's leaves are a run.
template <typename Fn> void ReplayMaker::forEachLeaf(Fn Visit) const {
  if (Shape.size() == 1)
    Visit(0);
  for (NodeId Node : Shape.sums())
    for (NodeId Child : Shape.children(Node))
      if (Shape.isLeaf(Child))
        Visit(Child);
}

/// \p Size with a sign that keeps the running total near \p Bound or below.
double ReplayMaker::steered(double Size, double Bound) {
  if (!canCancel(M.Term))
    return Size;
  double Value =
      std::abs(Total) > Bound ? std::copysign(Size, -Total) : Size * Rng.sign();
  Total += Value;
  return Value;
}

void ReplayMaker::put(const TermInput &Term) {
  In.X[Term.Leaf] = Term.X;
  if (!In.Y.empty())
    In.Y[Term.Leaf] = Term.Y;
}

/// Decides, from the root down, which nodes carry a large term.
std::vector<ReplayMaker::Role> ReplayMaker::castRoles(int Digits) {
  bool Cancels = canCancel(M.Term);
  double Open = Cancels ? std::array{0.15, 0.35, 0.35, 0.7}[Rng.below(4)] : 0;
  // In a long loop, a large term should not always be the very next leaf.
  double Stay = std::array{0.0, 0.0, 0.6, 0.95}[Rng.below(4)];
  if (!Cancels)
    Stay = 1 - Rng.fraction() * Rng.fraction() * 16 / Shape.leaves();
  auto Size = [&](NodeId Node) { return Shape.leafCount(Node); };
  // A narrower node would drown what lies under it.
  auto IsWide = [&](NodeId Node) {
    return precision(M.at(Node).Out.To) >= Digits ||
           M.at(Node).Align.Width + 1 >= Digits;
  };

  std::vector<Role> Roles(Shape.size(), Zero);
  Roles.back() = Cancels ? Small : Plus;
  for (NodeId Node : std::views::reverse(Shape.sums())) {
    std::span<const NodeId> Children = Shape.children(Node);
    size_t Pick = Rng.below(Children.size());
    NodeId First = Children[Pick];
    NodeId Second = Children[Pick + 1 == Children.size() ? 0 : Pick + 1];
    Role Own = Roles[Node];
    // Terms that cannot cancel stay small only if they are few.
    if (Cancels || Own == Plus)
      for (NodeId Child : Children)
        Roles[Child] = Small;
    if (Own != Small) {
      if (Size(Second) > 2 * Size(First) && Rng.chance(Stay))
        First = Second;
      Roles[First] = Own;
    } else if (Rng.chance(Open) && IsWide(First) && IsWide(Second)) {
      Roles[First] = Plus;
      Roles[Second] = Minus;
    } else {
      Roles[First] = Small;
    }
  }
  return Roles;
}

void ReplayMaker::fillCancelling(int Digits) {
  int Highest =
      std::min(Range.High - Digits, traits(M.Output.To).MaxExponent - 6 -
                                        (canCancel(M.Term) ? 0 : Digits));
  int Wanted = std::max(Rng.between(-4, 4) - Digits, Range.Low + 30);
  int Exponent = std::max(std::min(Wanted, Highest - 4), Range.Low + 2);
  double Ulp = std::ldexp(1, std::min(Exponent, Highest));
  double Large = std::ldexp(1.5 * Ulp, Digits - 1);
  // A large product is inexact by an ulp of its factors. That tests its fusion,
  // but would drown the small terms of a wider accumulator.
  bool Noisy = Digits <= precision(M.Input) || !canCancel(M.Term);
  // A sum of several small terms is a tie only if they are all half ulps.
  bool AllTies = canCancel(M.Term) && Rng.chance(0.4);
  bool NearTies =
      M.Term == TermKind::Product && Noisy && !AllTies && Rng.chance(0.3);

  std::vector<Role> Roles = castRoles(Digits);
  forEachLeaf([&](NodeId Leaf) {
    double Factor = 1 + Rng.fraction();
    unsigned Pick = AllTies ? 3 : Rng.below(8);
    if (Roles[Leaf] == Zero)
      return;
    if (Roles[Leaf] != Small && NearTies) {
      put(Sum.makeNearTie(Leaf, double(Roles[Leaf]) * Large / 1.5));
    } else if (Roles[Leaf] != Small) {
      double Value = canCancel(M.Term) ? double(Roles[Leaf]) * Large
                                       : Large * (0.5 + Rng.fraction());
      put(Noisy && !AllTies
              ? Sum.makeFactored(Leaf, Value + Ulp * Rng.fraction(), Factor)
              : Sum.make(Leaf, Value));
    } else if (Pick < 3) {
      put(Sum.makeJustBelow(Leaf, steered(1.5 * Ulp, 2 * Ulp)));
    } else if (Pick == 3) {
      put(Sum.make(Leaf, steered(Factor < 1.75 ? 0.5 * Ulp : Ulp, 2 * Ulp)));
    } else {
      double Size = Ulp * (0.2 + 0.6 * Rng.fraction());
      put(Sum.makeFactored(Leaf, steered(Size, 2 * Ulp), Factor));
    }
  });
}

/// Terms up to 2^Exponent, over \p Spread binades.
void ReplayMaker::fillRandom(int Exponent, int Spread) {
  double Largest = std::ldexp(1, Exponent);
  forEachLeaf([&](NodeId Leaf) {
    double Size = Largest * (1 + Rng.fraction()) /
                  double(uint32_t(2) << Rng.below(Spread));
    put(Sum.makeFactored(Leaf, steered(Size, 4 * Largest), 1 + Rng.fraction()));
  });
}

/// Terms and sums on both sides of the smallest normal value of \p Type.
void ReplayMaker::fillSubnormal(FloatType Type) {
  const FloatTraits &Input = traits(M.Input);
  double Normal =
      std::ldexp(1, std::max(traits(Type).MinExponent, Sum.range().Low + 2));
  double Density = std::min(1.0, Rng.chance(0.5) ? 1 : 8.0 / Shape.leaves());
  forEachLeaf([&](NodeId Leaf) {
    if (!Rng.chance(Density))
      return;
    double Value = steered(Normal * (0.25 + 2 * Rng.fraction()), Normal);
    if (M.Term == TermKind::Product && Rng.chance(0.1))
      put({Leaf, std::ldexp(Rng.sign(), Input.MinExponent - 1), 2});
    else
      put(Sum.makeFactored(Leaf, Value, 1 + Rng.fraction()));
  });
}

DenseInput ReplayMaker::make(unsigned Index) {
  Rng = Random(Index);
  Total = 0;
  In.X.assign(Shape.leaves(), 0);
  In.Y.assign(usesY(M.Term) ? Shape.leaves() : 0, 0);
  // No partial sum may overflow: some types saturate, and some do not.
  int Growth = int(std::bit_width(Shape.leaves()));
  int Highest = std::min(Range.High, traits(M.Output.To).MaxExponent) - 3 -
                (canCancel(M.Term) ? Growth / 2 : Growth);
  switch (Index % 16) {
  case 1:
    fillRandom(std::min(0, Highest), Rng.between(1, 20));
    break;
  case 5:
    fillRandom(Rng.between(std::min(Range.Low, Highest), Highest), 4);
    break;
  case 9:
    fillSubnormal(Types[Index / 16 % Types.size()]);
    break;
  case 13:
    fillCancelling(precision(Types[Rng.below(Types.size())]));
    break;
  default:
    fillCancelling(Precisions[Rng.below(Precisions.size())]);
  }
  return std::move(In);
}

DenseInput makeReplay(const Model &M, unsigned Index) {
  return ReplayMaker(M).make(Index);
}

std::optional<std::string> replay(Prober &Probe, const Model &M,
                                  unsigned First) {
  constexpr size_t BytesPerBatch = 1 << 20;
  ReplayMaker Maker(M);
  Probe.expect("replay", ReplayCount);
  for (unsigned Done = 0; Done < ReplayCount;) {
    Batch Calls;
    std::vector<Real> Expected;
    while (Done + Calls.Calls < ReplayCount &&
           Calls.Data.size() < BytesPerBatch) {
      DenseInput In = Maker.make(First + Done + Calls.Calls);
      Expected.push_back(evaluate(M, In));
      Probe.add(Calls, In);
    }
    std::vector<Real> Outputs = Probe.run(std::move(Calls));
    for (size_t I = 0; I < Outputs.size(); ++I, ++Done)
      if (Outputs[I] != Expected[I])
        return fmt::format("on replay {} of {} the kernel gave {:a}, and the "
                           "closest model {:a}",
                           Done + 1, ReplayCount, Outputs[I].toDouble(),
                           Expected[I].toDouble());
  }
  return std::nullopt;
}

std::optional<DenseInput> findDifferingInput(const Model &A, const Model &B) {
  std::array Makers{ReplayMaker(A), ReplayMaker(B)};
  for (unsigned Index = 0; Index < ReplayCount; ++Index) {
    for (ReplayMaker &Maker : Makers) {
      checkInterrupt();
      DenseInput In = Maker.make(Index);
      if (evaluate(A, In) != evaluate(B, In))
        return In;
    }
  }
  return std::nullopt;
}

} // namespace fprev
