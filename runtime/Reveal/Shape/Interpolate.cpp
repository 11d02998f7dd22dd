#include "Reveal/Shape/Interpolate.h"

#include "Support/Random.h"

#include <utility>

namespace fprev {

bool fitsATree(std::span<const uint32_t> Counts) {
  std::vector<uint32_t> Having(Counts.size() + 1);
  for (uint32_t Count : Counts)
    ++Having[std::min<size_t>(Count, Counts.size())];
  uint32_t Above = 0;
  for (uint32_t Count = 0; Count < Having.size(); Above += Having[Count++])
    if (Having[Count] && Count != Above)
      return false;
  return true;
}

namespace {

class Interpolator {
public:
  Interpolator(Oracle &Probes, NodeId Pivot, std::span<const NodeId> Leaves)
      : Counts(Leaves.size()), Probes(Probes), Pivot(Pivot), Leaves(Leaves),
        Known(Leaves.size()) {}

  /// Gives up after about \p Budget calls.
  bool attempt(uint32_t Period, size_t Budget);
  void want(uint32_t Position) {
    if (!Known[Position])
      Wanted.push_back(Position);
    Known[Position] = true;
  }
  void learn();

  std::vector<uint32_t> Counts;
  size_t Asked = 0;

private:
  /// Every Period-th position from First to Last, and two of them in between.
  struct Piece {
    uint32_t First;
    uint32_t Last;
    std::array<uint32_t, 2> Tests = {};
  };
  /// What a straight \p Part has at \p Position, times its length.
  int64_t scaledLine(const Piece &Part, uint32_t Position) const {
    return int64_t(Counts[Part.First]) * (Part.Last - Position) +
           int64_t(Counts[Part.Last]) * (Position - Part.First);
  }

  Oracle &Probes;
  NodeId Pivot;
  std::span<const NodeId> Leaves;
  std::vector<bool> Known;
  std::vector<uint32_t> Wanted;
  Random Rng{8};
};

} // namespace

void Interpolator::learn() {
  std::vector<Oracle::Question> Questions;
  for (uint32_t Position : Wanted)
    Questions.push_back({Pivot, Leaves[Position]});
  std::vector<uint32_t> Answers = Probes.ask(Leaves, Questions);
  for (size_t I = 0; I < Answers.size(); ++I)
    Counts[Wanted[I]] = Answers[I];
  Asked += Wanted.size();
  Wanted.clear();
}

bool Interpolator::attempt(uint32_t Period, size_t Budget) {
  Budget += Asked;
  std::vector<Piece> Open;
  std::vector<Piece> Straight;
  for (uint32_t First = 0; First < Period; ++First)
    Open.push_back({First, uint32_t(First + (Leaves.size() - 1 - First) /
                                                Period * Period)});
  while (!Open.empty()) {
    if (Asked > Budget)
      return false;
    for (Piece &Part : Open) {
      // Near the thirds, but not in step with any pattern.
      uint32_t Steps = (Part.Last - Part.First) / Period;
      for (uint32_t Third : {1, 2})
        Part.Tests[Third - 1] =
            Part.First +
            Period * ((Third * Steps + 1) / 3 + Rng.below(Steps / 8 + 1));
      for (uint32_t Position :
           {Part.First, Part.Tests[0], Part.Tests[1], Part.Last})
        want(Position);
    }
    learn();
    for (const Piece &Part : std::exchange(Open, {})) {
      if (std::ranges::all_of(Part.Tests, [&](uint32_t Test) {
            return scaledLine(Part, Test) ==
                   int64_t(Counts[Test]) * (Part.Last - Part.First);
          })) {
        Straight.push_back(Part);
        continue;
      }
      for (Piece Next : {Piece{Part.First, Part.Tests[0]},
                         Piece{Part.Tests[0], Part.Tests[1]},
                         Piece{Part.Tests[1], Part.Last}})
        if (Next.Last - Next.First > Period)
          Open.push_back(Next);
    }
  }
  for (const Piece &Part : Straight)
    for (uint32_t Position = Part.First; Position < Part.Last;
         Position += Period)
      if (!Known[Position])
        Counts[Position] =
            scaledLine(Part, Position) / (Part.Last - Part.First);
  return fitsATree(Counts);
}

std::vector<uint32_t> interpolateCounts(Oracle &Probes, NodeId Pivot,
                                        std::span<const NodeId> Leaves,
                                        bool &Guessed) {
  // Each period covers all its divisors. A period of 1 with more patience
  // covers a few large blocks. Each has a budget of calls that grows with it.
  static constexpr std::array<std::pair<uint32_t, size_t>, 8> Attempts = {
      {{1, 100},
       {8, 300},
       {64, 2000},
       {1, 4000},
       {384, 8000},
       {1, 20000},
       {5120, 60000},
       {1, MaxTerms}}};
  Interpolator Work(Probes, Pivot, Leaves);
  // Counts that miss the lowest levels altogether would still fit a tree. The
  // pivot's nearest relatives are usually a round number of places away.
  size_t Place = std::ranges::lower_bound(Leaves, Pivot) - Leaves.begin();
  for (size_t Gap = 1; Gap <= Leaves.size(); Gap *= 2)
    for (size_t Position : {Place + Gap - 1, Place + 3 * Gap - 1, Place - Gap})
      if (Position < Leaves.size())
        Work.want(Position);
  // A residue with fewer leaves is not worth bisecting.
  constexpr size_t FewestForEach = 8;
  for (auto [Period, Budget] : Attempts) {
    if (Leaves.size() >= FewestForEach * Period &&
        Work.attempt(Period, Budget)) {
      Guessed |= Work.Asked < Leaves.size();
      return std::move(Work.Counts);
    }
  }
  for (uint32_t Position = 0; Position < Leaves.size(); ++Position)
    Work.want(Position);
  Work.learn();
  return std::move(Work.Counts);
}

} // namespace fprev
