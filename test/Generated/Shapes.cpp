// The orders in which programs add, and random ones.

#include "Reduction.h"

#include <algorithm>
#include <cassert>
#include <numeric>

namespace generated {
namespace {

using Operands = std::vector<int>;

/// Each method adds up its operands, and returns the total as an operand.
struct ShapeBuilder {
  Reduction &Sum;
  Random &Rng;
  bool JoinsParts = false;

  int add(int Left, int Right) {
    Sum.Additions.push_back({Left, Right, JoinsParts});
    return Sum.terms() + int(Sum.Additions.size()) - 1;
  }

  int inSequence(const Operands &Parts) {
    return std::accumulate(
        Parts.begin() + 1, Parts.end(), Parts[0],
        [&](int Total, int Next) { return add(Total, Next); });
  }

  /// Adds neighbours, or with \p Folds the upper half onto the lower half.
  int pairwise(Operands Parts, bool Folds) {
    while (Parts.size() > 1) {
      Operands Next((Parts.size() + 1) / 2);
      for (size_t I = 0; I < Next.size(); ++I) {
        size_t First = Folds ? I : 2 * I;
        size_t Second = First + (Folds ? Next.size() : 1);
        Next[I] = Second < Parts.size() ? add(Parts[First], Parts[Second])
                                        : Parts[First];
      }
      Parts = std::move(Next);
    }
    return Parts[0];
  }

  int joinParts(const Operands &Parts) {
    JoinsParts = true;
    return Rng.oneIn(3) ? inSequence(Parts) : pairwise(Parts, Rng.oneIn(2));
  }

  int inLanes(int Width) {
    // The tail goes into the lanes, into the first lane, or onto their total.
    int Tail = Rng.below(3);
    int Whole = Tail && Sum.terms() >= Width ? Sum.terms() / Width * Width
                                             : Sum.terms();
    Operands Lanes;
    for (int I = 0; I < (Tail == 2 ? Whole : Sum.terms()); ++I) {
      int Lane = I < Whole ? I % Width : 0;
      if (I < Width)
        Lanes.push_back(I);
      else
        Lanes[Lane] = add(Lanes[Lane], I);
    }
    int Total = joinParts(Lanes);
    for (int I = Whole; Tail == 2 && I < Sum.terms(); ++I)
      Total = add(Total, I);
    return Total;
  }

  Operands blockTotals(const Operands &Terms, int Length) {
    Operands Totals;
    for (int I = 0; I < Sum.terms(); I += Length)
      Totals.push_back(
          inSequence({Terms.begin() + I,
                      Terms.begin() + std::min(I + Length, Sum.terms())}));
    return Totals;
  }

  int atRandom(Operands Parts, bool KeepsNeighbours) {
    while (Parts.size() > 1) {
      int First = Rng.below(int(Parts.size()) - 1);
      int Second = KeepsNeighbours
                       ? First + 1
                       : Rng.between(First + 1, int(Parts.size()) - 1);
      Parts[First] = add(Parts[First], Parts[Second]);
      Parts.erase(Parts.begin() + Second);
    }
    return Parts[0];
  }
};

} // namespace

Reduction makeShape(Shape Wanted, int Terms, Random &Rng) {
  Reduction Sum;
  Sum.Leaves.resize(Terms);
  ShapeBuilder Builder{Sum, Rng};
  Operands All(Terms);
  std::iota(All.begin(), All.end(), 0);
  switch (Wanted) {
  case Shape::Forward:
    Sum.ShapeName = "forward";
    Builder.inSequence(All);
    break;
  case Shape::Backward:
    Sum.ShapeName = "backward";
    Builder.inSequence({All.rbegin(), All.rend()});
    break;
  case Shape::Lanes: {
    int Width = Rng.pick({2, 3, 4, 4, 8, 8, 16, 32});
    Sum.ShapeName = std::to_string(Width) + "-lane";
    Builder.inLanes(Width);
    break;
  }
  case Shape::Pairs: {
    Sum.ShapeName = "unrolled-pair";
    Operands Pairs = Builder.blockTotals(All, 2);
    // The first pair is also the first running total.
    if (Terms > 1)
      Sum.Additions[0].JoinsParts = true;
    Builder.JoinsParts = true;
    Builder.inSequence(Pairs);
    break;
  }
  case Shape::Blocks: {
    int Length = Rng.pick({3, 4, 5, 8, 16});
    Sum.ShapeName = std::to_string(Length) + "-term-block";
    Builder.joinParts(Builder.blockTotals(All, Length));
    break;
  }
  case Shape::Halves:
    Sum.ShapeName = "pairwise";
    Builder.pairwise(All, Rng.oneIn(2));
    break;
  case Shape::Random:
    Sum.ShapeName = "random-tree";
    Builder.atRandom(All, Rng.oneIn(2));
    break;
  }
  assert(int(Sum.Additions.size()) == Terms - 1 && "each term is added once");
  return Sum;
}

void rotateOneNode(Reduction &Sum, Random &Rng) {
  assert(Sum.terms() >= 3 && "two terms have only one order");
  for (;;) {
    Addition &Outer = Sum.Additions[Rng.below(Sum.terms() - 1)];
    // Taking the later operand keeps each addition after its operands.
    int Later = std::max(Outer.Left, Outer.Right);
    int Earlier = std::min(Outer.Left, Outer.Right);
    if (Later < Sum.terms())
      continue;
    Addition &Inner = Sum.Additions[Later - Sum.terms()];
    Outer.Left = Inner.Left;
    Outer.Right = Later;
    Inner.Left = Inner.Right;
    Inner.Right = Earlier;
    return;
  }
}

} // namespace generated
