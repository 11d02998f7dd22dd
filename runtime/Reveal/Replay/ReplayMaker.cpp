#include "Reveal/Replay/ReplayMaker.h"

#include "Reveal/Replay/LongPaths.h"
#include "Support/Random.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace fprev {

/// The second half of the small terms undoes the first, so that a total stays
/// small however often they repeat.
static constexpr uint32_t SmallTerms = 512;
static constexpr uint32_t LargeTerms = 32;

ReplayMaker::ReplayMaker(const Model &M)
    : M(M), Shape(M.tree()),
      Encoding{{Shape.leaves(), usesY(M.Term), M.Input, M.Output.To}, M.Term},
      Range(ordinaryRange(M)), Ranks(Shape.leaves()) {
  auto Note = [&](FloatType Type) {
    if (Type != FloatType::Exact && !std::ranges::count(Types, Type))
      Types.push_back(Type);
  };
  for (const Arithmetic &Kind : M.kinds())
    Note(Kind.Out.To);
  if (Types.empty())
    Note(M.Input);
  Range.High = std::min(Range.High, traits(Types[0]).MaxExponent);

  uint32_t Rank = 0;
  for (NodeId Node : Shape.sums()) {
    for (int Digits :
         {precision(M.at(Node).Out.To), M.at(Node).Align.Width + 1})
      if (Digits > 1 && Digits <= precision(FloatType::F128) &&
          !std::ranges::count(Precisions, Digits))
        Precisions.push_back(Digits);
    for (NodeId Child : Shape.children(Node))
      if (Shape.isLeaf(Child))
        Ranks[Child] = Rank++ % SmallTerms;
  }
  if (Precisions.empty())
    Precisions.push_back(precision(Types[0]));
  Note(M.Input);
  Note(M.Output.To);
  for (NodeId Leaf = 0; Leaf < Shape.leaves(); ++Leaf)
    if (canCancel(M.Term) && M.at(Leaf).Negate)
      Subtracted.push_back(Leaf);
}

/// The precision at whose last digit replay \p Index has its small terms.
int ReplayMaker::digitsOf(unsigned Index) const {
  Random Rng(~uint64_t(Index));
  return Index % 16 == 13 ? precision(Types[Rng.below(Types.size())])
                          : Precisions[Rng.below(Precisions.size())];
}

/// From the root down, a node hands its large term to one child, or else may
/// give two children a pair that cancels.
std::vector<ReplayMaker::Roles>
ReplayMaker::placeLargeTerms(unsigned First) const {
  std::vector<Roles> Placed(Shape.size());
  // A narrower node would drown what lies under it.
  std::vector<uint64_t> IsWide;
  for (const Arithmetic &Kind : M.kinds()) {
    uint64_t &Lanes = IsWide.emplace_back();
    for (unsigned Lane = 0; Lane < GroupSize; ++Lane)
      Lanes |=
          uint64_t(std::max(precision(Kind.Out.To), Kind.Align.Width + 1) >=
                   digitsOf(First + Lane))
          << Lane;
  }
  Random Rng(First);
  // Two bits for each replay choose each of its two probabilities.
  std::array Style{Rng.next(), Rng.next(), Rng.next(), Rng.next()};
  for (NodeId Node : std::views::reverse(Shape.sums())) {
    // Each replay reads other bits of these, so rotations will do as new coins.
    std::array<uint64_t, 8> Coin{Rng.next(), Rng.next()};
    for (size_t I = 2; I < Coin.size(); ++I)
      Coin[I] = std::rotl(Coin[I - 2], 11);
    // 1/8, 3/8, 3/8 or 3/4.
    uint64_t Often = Coin[0] | Coin[1];
    uint64_t Opens =
        (Style[0] & Often & (Style[1] | Coin[2])) |
        (~Style[0] & Coin[2] & ((Style[1] & Often) | (Coin[0] & Coin[1])));
    // 0, 0, 5/8 or 15/16. In a long loop, a large term should not always be the
    // very next leaf.
    uint64_t Stays = Style[2] & (Coin[3] | (Coin[4] & Coin[5]) |
                                 (Style[3] & (Coin[4] | Coin[5] | Coin[6])));
    Roles Own = Placed[Node];
    auto Place = [&](NodeId A, NodeId B, uint64_t Lanes) {
      uint64_t Moves = Shape.leafCount(B) > 2 * Shape.leafCount(A) ? Stays : 0;
      uint64_t Pairs = ~Own.Large & Lanes & Opens & IsWide[M.kindOf(A)] &
                       IsWide[M.kindOf(B)];
      Placed[A].Large |= (Own.Large & Lanes & ~Moves) | Pairs;
      Placed[A].Other |= Own.Other & Lanes & ~Moves;
      Placed[B].Large |= (Own.Large & Lanes & Moves) | Pairs;
      Placed[B].Other |= (Own.Other & Lanes & Moves) | Pairs;
    };
    std::span<const NodeId> Children = Shape.children(Node);
    if (Children.size() == 2) {
      Place(Children[0], Children[1], Coin[7]);
      Place(Children[1], Children[0], ~Coin[7]);
      continue;
    }
    for (unsigned Lane = 0; Lane < GroupSize; ++Lane) {
      size_t Pick = Rng.below(Children.size());
      Place(Children[Pick], Children[(Pick + 1) % Children.size()],
            uint64_t(1) << Lane);
    }
  }
  return Placed;
}

/// Terms that cannot cancel stay small only if they are few. So there is one
/// large term, and one small term in each subtree that it meets.
std::vector<ReplayMaker::Roles>
ReplayMaker::placeOnRandomPath(unsigned First) const {
  std::vector<Roles> Placed(Shape.leaves(), {0, ~uint64_t(0)});
  for (unsigned Lane = 0; Lane < GroupSize; ++Lane) {
    Random Rng(First + Lane);
    uint64_t Bit = uint64_t(1) << Lane;
    auto AnyChild = [&](NodeId Node) {
      return Shape.children(Node)[Rng.below(Shape.children(Node).size())];
    };
    double Stay = 1 - Rng.fraction() * Rng.fraction() * 16 / Shape.leaves();
    NodeId Node = Shape.root();
    while (!Shape.isLeaf(Node)) {
      NodeId Next = AnyChild(Node);
      if (NodeId Other = Shape.sibling(Next);
          Shape.leafCount(Other) > 2 * Shape.leafCount(Next) &&
          Rng.chance(Stay))
        Next = Other;
      for (NodeId Small : Shape.children(Node)) {
        if (Small == Next)
          continue;
        while (!Shape.isLeaf(Small))
          Small = AnyChild(Small);
        Placed[Small].Other &= ~Bit;
      }
      Node = Next;
    }
    Placed[Node].Large |= Bit;
    Placed[Node].Other &= ~Bit;
  }
  return Placed;
}

std::vector<ReplayMaker::Roles>
ReplayMaker::placeOnLongPath(unsigned First) const {
  auto [Top, Bottom] =
      findLongPaths(Shape).at((First - FirstLongPathReplay) / GroupSize);
  // Two more steps show where the path joins the rest.
  for (int Step = 0; Step < 2 && Top != Shape.root(); ++Step)
    Top = Shape.parent(Top);

  std::vector<Roles> Placed(Shape.leaves(), {0, ~uint64_t(0)});
  Placed[Shape.firstLeaf(Bottom)] = {~uint64_t(0), 0};
  Random Rng(First);
  for (NodeId Node = Bottom; Node != Top; Node = Shape.parent(Node)) {
    NodeId Beside = Shape.sibling(Node);
    if (Shape.isLeaf(Beside))
      Placed[Beside].Other = 0;
    for (unsigned Lane = 0; Lane < GroupSize && !Shape.isLeaf(Beside); ++Lane) {
      NodeId Small = Beside;
      while (!Shape.isLeaf(Small))
        Small = Shape.children(Small)[Rng.below(2)];
      Placed[Small].Other &= ~(uint64_t(1) << Lane);
    }
  }
  return Placed;
}

void ReplayMaker::place(unsigned Index) {
  if (std::exchange(PlacedGroup, Index / GroupSize) == Index / GroupSize)
    return;
  unsigned First = PlacedGroup * GroupSize;
  std::vector<Roles> Placed = First >= FirstLongPathReplay
                                  ? placeOnLongPath(First)
                              : canCancel(M.Term) ? placeLargeTerms(First)
                                                  : placeOnRandomPath(First);
  for (std::vector<uint16_t> &Plane : Planes)
    Plane.resize(Shape.leaves());
  for (NodeId Leaf = 0; Leaf < Shape.leaves(); ++Leaf)
    for (size_t Byte = 0; Byte < Planes.size(); ++Byte)
      Planes[Byte][Leaf] = uint8_t(Placed[Leaf].Large >> 8 * Byte) << 8 |
                           uint8_t(Placed[Leaf].Other >> 8 * Byte);
}

class ReplayMaker::Pool {
public:
  Pool(const ReplayMaker &Maker, unsigned Index);

  /// Small terms, zeros, then large terms of each sign: SmallTerms of each.
  std::array<double, 4 * SmallTerms> X{};
  std::array<double, 4 * SmallTerms> Y{};

private:
  void fillCancelling(int Digits, unsigned Index);
  void fillLongPath(int Digits, unsigned Index);
  void fillRandom(int Exponent, int Spread);
  void fillSubnormal(FloatType Type);
  void fillEveryday(unsigned Style, int Exponent);
  template <typename Fn> void fillSmall(Fn Make);
  double steered(double Size, double Bound);
  void put(uint32_t Place, TermInput Term) {
    Term = Encoding.mirrored(Term, Rng.next());
    X[Place] = Term.X;
    Y[Place] = Term.Y;
  }

  const Model &M;
  const TermEncoding &Encoding;
  ExponentRange Range;
  uint32_t N;
  Random Rng;
  double Total = 0;
};

/// \p Size with a sign that keeps the running total near \p Bound or below.
double ReplayMaker::Pool::steered(double Size, double Bound) {
  if (!canCancel(M.Term))
    return Size;
  double Value =
      std::abs(Total) > Bound ? std::copysign(Size, -Total) : Size * Rng.sign();
  Total += Value;
  return Value;
}

template <typename Fn> void ReplayMaker::Pool::fillSmall(Fn Make) {
  constexpr uint32_t Half = SmallTerms / 2;
  for (uint32_t Rank = 0; Rank < std::min(N, Half); ++Rank) {
    TermInput Term = Make();
    put(Rank, Term);
    put(Rank + Half, {0, canCancel(M.Term) ? -Term.X : Term.X, Term.Y});
  }
}

void ReplayMaker::Pool::fillCancelling(int Digits, unsigned Index) {
  bool Cancels = canCancel(M.Term);
  int Highest = std::min(Range.High - Digits, traits(M.Output.To).MaxExponent -
                                                  6 - (Cancels ? 0 : Digits));
  // In some, even the small terms are large numbers.
  int Wanted = Index % 8 == 6 && Highest > 4
                   ? Rng.between(4, Highest)
                   : std::max(Rng.between(-4, 4) - Digits, Range.Low + 30);
  int Exponent = std::max(std::min(Wanted, Highest - 4), Range.Low + 2);
  double Ulp = std::ldexp(1, std::min(Exponent, Highest));
  double Large = std::ldexp(1.5 * Ulp, Digits - 1);
  // A sum of several small terms is a tie only if they are all half ulps.
  bool AllTies =
      Cancels && (Rng.chance(0.5) || Index % 32 == 17 || Index % 32 == 21);
  bool AllUnderHalf = Index >= FirstOrderReplay && Index % 2 == 0;
  // A large product is inexact by an ulp of its factors. That tests its fusion,
  // but would drown the small terms of a wider accumulator.
  bool Noisy = (Digits <= precision(M.Input) && !AllUnderHalf) || !Cancels;
  bool NearTies = isProduct(M.Term) && Noisy && !AllTies && Rng.chance(0.3);

  fillSmall([&] {
    double Factor = 1 + Rng.fraction();
    if (AllUnderHalf)
      return Encoding.make(0, Ulp * 7 / 16);
    unsigned Pick = AllTies ? 3 : Rng.below(8);
    if (Pick < 3)
      return Encoding.makeJustBelow(0, steered(1.5 * Ulp, 2 * Ulp));
    if (Pick == 3)
      return Encoding.make(0,
                           steered(Factor < 1.75 ? 0.5 * Ulp : Ulp, 2 * Ulp));
    return Encoding.makeFactored(
        0, steered(Ulp * (0.2 + 0.6 * Rng.fraction()), 2 * Ulp), Factor);
  });
  for (double Sign : {1.0, -1.0}) {
    for (uint32_t Rank = 0; Rank < std::min(N, LargeTerms); ++Rank) {
      double Value = Cancels ? Sign * Large : Large * (0.5 + Rng.fraction());
      double Factor = 1 + Rng.fraction();
      TermInput Term =
          NearTies ? Encoding.makeNearTie(0, Value / 1.5)
          : Noisy && !AllTies
              ? Encoding.makeFactored(0, Value + Ulp * Rng.fraction(), Factor)
              : Encoding.make(0, Value);
      for (uint32_t Copy = Rank; Copy < SmallTerms; Copy += LargeTerms)
        put((Sign > 0 ? 2 : 3) * SmallTerms + Copy, Term);
    }
  }
}

/// In ulps of the large term, the small terms are of one of three kinds:
///  - all 0.39, which count only if two of them meet first;
///  - 0.5 or 1, whose order decides where a tie goes: on an even total,
///    0.5 and then 1 add 1, but 1 and then 0.5 add 2;
///  - squares that are ties only once they are rounded, which shows fusion.
void ReplayMaker::Pool::fillLongPath(int Digits, unsigned Index) {
  // Half an ulp is a square.
  double Ulp = std::ldexp(1, -Digits | 1);
  std::vector<TermInput> Choices;
  for (int Whole = 0; Whole < 16 && Index % 2 && isSquare(M.Term); ++Whole) {
    Real Tie((Whole + 0.5) * Ulp);
    TermInput Term = Encoding.make(0, Tie.toDouble());
    Real Square = Real(Term.X) * Real(Term.X);
    if (Square != Tie && Square.rounded(M.Output.To) == Tie)
      Choices.push_back(Term);
  }
  if (Index % 32 == 0)
    Choices = {Encoding.make(0, 0.39 * Ulp)};
  else if (Index % 2 == 0)
    Choices = {Encoding.make(0, 0.5 * Ulp), Encoding.make(0, Ulp)};
  fillSmall([&] {
    return Choices.empty() ? Encoding.makeFactored(0, 2 * Ulp * Rng.fraction(),
                                                   1 + Rng.fraction())
                           : Choices[Rng.below(Choices.size())];
  });
  TermInput Large = Encoding.makeFactored(
      0, std::ldexp(Ulp * (1.01 + Rng.fraction() / 4), Digits - 1),
      1 + Rng.fraction());
  for (uint32_t Rank = 0; Rank < SmallTerms; ++Rank)
    put(2 * SmallTerms + Rank, Large);
}

/// Terms up to 2^Exponent, over \p Spread binades.
void ReplayMaker::Pool::fillRandom(int Exponent, int Spread) {
  double Largest = std::ldexp(1, Exponent);
  fillSmall([&] {
    double Size = Largest * (1 + Rng.fraction());
    Size =
        steered(Size / double(uint32_t(2) << Rng.below(Spread)), 4 * Largest);
    return Encoding.makeFactored(0, Size, 1 + Rng.fraction());
  });
}

/// Terms and sums on both sides of the smallest normal value of \p Type.
void ReplayMaker::Pool::fillSubnormal(FloatType Type) {
  double Normal = std::ldexp(
      1, std::max(traits(Type).MinExponent, Encoding.range().Low + 2));
  double Density = Rng.chance(0.5) ? 1 : 8.0 / std::min(N, SmallTerms);
  fillSmall([&]() -> TermInput {
    if (!Rng.chance(Density))
      return {};
    double Value = steered(Normal * (0.25 + 2 * Rng.fraction()), Normal);
    if (isProduct(M.Term) && Rng.chance(0.1))
      return {0, std::ldexp(Rng.sign(), traits(M.Input).MinExponent - 1), 2};
    return Encoding.makeFactored(0, Value, 1 + Rng.fraction());
  });
}

/// Data as programs have it, with terms of about 2^Exponent or less. Here x and
/// y are drawn, and not the term that they make.
void ReplayMaker::Pool::fillEveryday(unsigned Style, int Exponent) {
  auto Signed = [&] { return Rng.sign() * Rng.fraction(); };
  auto Draw = [&]() -> std::pair<double, double> {
    switch (Style % 8) {
    case 0:
      return {Rng.fraction(), Rng.fraction()};
    case 1:
      return {-Rng.fraction(), Rng.fraction()};
    case 2:
      return {Rng.between(-2, 2), Rng.between(-2, 2)};
    case 3:
      return {std::ldexp(Signed(), -Rng.between(0, 12)),
              std::ldexp(Signed(), -Rng.between(0, 12))};
    case 4: {
      double Value = Signed();
      return {Value, Value * (1 + Signed() / 64)};
    }
    case 5:
      return {0.1, -0.3};
    default:
      return {Signed(), Signed()};
    }
  };
  int Shift = multiplies(M.Term) ? (Exponent - 1) / 2 : Exponent;
  auto AsInput = [&](double Value) {
    return Real(Value).scaled(Shift).rounded(M.Input).toDouble();
  };
  for (uint32_t Rank = 0; Rank < std::min(N, SmallTerms); ++Rank) {
    auto [First, Second] = Draw();
    X[Rank] = AsInput(First);
    Y[Rank] = AsInput(Second);
  }
}

ReplayMaker::Pool::Pool(const ReplayMaker &Maker, unsigned Index)
    : M(Maker.M), Encoding(Maker.Encoding), Range(Maker.Range),
      N(M.tree().leaves()), Rng(mixBits(1, Index)) {
  // No partial sum may overflow: some types saturate, and some do not.
  int Growth = int(std::bit_width(N));
  int Largest = std::min(Range.High, traits(M.Output.To).MaxExponent) - 3;
  int Highest = Largest - (canCancel(M.Term) ? Growth / 2 : Growth);
  if (Index >= FirstLongPathReplay)
    fillLongPath(Maker.Precisions[0], Index);
  else if (hasLargeTerms(Index))
    fillCancelling(Maker.digitsOf(Index), Index);
  else if (Index % 16 == 1)
    fillRandom(std::min(0, Highest), Rng.between(1, 20));
  else if (Index % 16 == 5)
    fillRandom(Rng.between(std::min(Range.Low, Highest), Highest), 4);
  else if (Index % 16 == 11)
    fillEveryday(Index / 16, std::min(0, Largest - Growth - 2));
  else
    fillSubnormal(Maker.Types[Index / 16 % Maker.Types.size()]);
}

void ReplayMaker::write(
    unsigned Index, DenseInput &In,
    const std::function<void(NodeId, NodeId)> &OnPart) const {
  constexpr uint32_t PartSize = 1024;
  Pool Terms(*this, Index);
  uint32_t N = Shape.leaves();
  In.X.resize(N);
  In.Y.resize(usesY(M.Term) ? N : 0);
  const uint16_t *Plane = Planes[Index % GroupSize / 8].data();
  uint16_t Used = hasLargeTerms(Index) ? 0x101 : 0;
  auto Negative = Subtracted.begin();
  for (NodeId Begin = 0; Begin < N; Begin += PartSize) {
    uint32_t Size = std::min(PartSize, N - Begin);
    std::array<uint16_t, PartSize> Picks;
    for (size_t I = 0; I < Size; ++I) {
      uint16_t Role = Plane[Begin + I] >> Index % 8 & Used;
      Picks[I] = ((Role >> 7 | Role) & 3) * SmallTerms + Ranks[Begin + I];
    }
    for (size_t I = 0; I < Size; ++I)
      In.X[Begin + I] = Terms.X[Picks[I]];
    for (size_t I = 0; I < (In.Y.empty() ? 0 : Size); ++I)
      In.Y[Begin + I] = Terms.Y[Picks[I]];
    for (; Negative != Subtracted.end() && *Negative < Begin + Size; ++Negative)
      In.X[*Negative] = -In.X[*Negative];
    if (OnPart)
      OnPart(Begin, Begin + Size);
  }
}

} // namespace fprev
