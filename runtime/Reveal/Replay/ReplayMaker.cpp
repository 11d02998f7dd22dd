#include "Reveal/Replay/ReplayMaker.h"

#include "Reveal/Replay/TermPool.h"

#include <algorithm>
#include <cassert>
#include <utility>

namespace fprev {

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
        Ranks[Child] = Rank++ % TermPool::PerRole;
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

void ReplayMaker::place(unsigned Index) {
  if (std::exchange(PlacedGroup, Index / GroupSize) == Index / GroupSize)
    return;
  unsigned First = PlacedGroup * GroupSize;
  std::vector<Roles> Placed;
  if (First >= FirstLongPathReplay)
    Placed = placeOnLongPath(
        Shape,
        findLongPaths(Shape).at((First - FirstLongPathReplay) / GroupSize),
        First);
  else if (canCancel(M.Term))
    Placed = placeLargeTerms(M, First,
                             [this](unsigned Each) { return digitsOf(Each); });
  else
    Placed = placeOnRandomPath(Shape, First);
  for (std::vector<uint16_t> &Plane : Planes)
    Plane.resize(Shape.leaves());
  for (NodeId Leaf = 0; Leaf < Shape.leaves(); ++Leaf)
    for (size_t Byte = 0; Byte < Planes.size(); ++Byte)
      Planes[Byte][Leaf] = uint8_t(Placed[Leaf].IsLarge >> 8 * Byte) << 8 |
                           uint8_t(Placed[Leaf].IsNegativeOrZero >> 8 * Byte);
}

/// The replays come in rounds of 16, of which those without large terms are
/// numbers 1, 5, 9 and 11. In every other round, 1 and 5 are all ties.
void ReplayMaker::fill(TermPool &Pool, unsigned Index) const {
  unsigned Round = Index / 16;
  unsigned Place = Index % 16;
  if (Index >= FirstLongPathReplay)
    Pool.fillLongPath(Precisions[0], Index);
  else if (hasLargeTerms(Index))
    Pool.fillCancelling(
        {.Digits = digitsOf(Index),
         .IsScaledUp = Index % 8 == 6,
         .ForcesTies = Place == 1 || Place == 5,
         .AllUnderHalf = Index >= FirstOrderReplay && Index % 2 == 0});
  else if (Place == 1)
    Pool.fillSpread();
  else if (Place == 5)
    Pool.fillAnySize();
  else if (Place == 11)
    Pool.fillEveryday(Round);
  else
    Pool.fillSubnormal(Types[Round % Types.size()]);
}

void ReplayMaker::write(
    unsigned Index, DenseInput &In,
    const std::function<void(NodeId, NodeId)> &OnPart) const {
  constexpr uint32_t PartSize = 1024;
  assert(Index / GroupSize == PlacedGroup &&
         "its large terms have been placed");
  TermPool Terms(M, Encoding, Range, Index);
  fill(Terms, Index);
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
      Picks[I] =
          ((Role >> 7 | Role) & 3) * TermPool::PerRole + Ranks[Begin + I];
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
