#include "Reveal/Shape/Levels.h"

#include "Reveal/Probe/Prober.h"
#include "Reveal/Shape/Interpolate.h"
#include "Support/Random.h"

#include <algorithm>
#include <fmt/core.h>

namespace fprev {

using Question = Oracle::Question;

/// Sorts \p Leaves by falling \p Keys, and returns the length of each run.
static std::vector<uint32_t> sortByKey(std::span<NodeId> Leaves,
                                       std::span<const uint32_t> Keys) {
  std::vector<uint32_t> Next(std::ranges::max(Keys) + 1, 0);
  for (uint32_t Key : Keys)
    ++Next[Key];
  std::vector<uint32_t> Runs;
  uint32_t Start = 0;
  for (uint32_t &Slot : std::views::reverse(Next)) {
    if (Slot)
      Runs.push_back(Slot);
    Start += Slot;
    Slot = Start - Slot;
  }
  std::vector<NodeId> Unsorted(Leaves.begin(), Leaves.end());
  for (size_t I = 0; I < Keys.size(); ++I)
    Leaves[Next[Keys[I]]++] = Unsorted[I];
  return Runs;
}

/// For each leaf, the terms of \p Live that meet the pivot higher up.
static std::vector<uint32_t> countAbove(Oracle &Probes, NodeId Pivot,
                                        std::span<const NodeId> Leaves,
                                        std::span<const NodeId> Live) {
  std::vector<Question> Questions;
  Questions.reserve(Leaves.size());
  for (NodeId Leaf : Leaves)
    Questions.push_back({Pivot, Leaf});
  return Probes.ask(Live, Questions);
}

static std::vector<uint32_t> sortInOnePass(Oracle &Probes, NodeId Pivot,
                                           std::span<NodeId> Leaves,
                                           bool *Guessed) {
  // Bisection asks about some 20 leaves at best, so below this it saves little.
  constexpr size_t FewestToGuess = 64;
  std::vector<uint32_t> Counts =
      Guessed && Leaves.size() >= FewestToGuess
          ? interpolateCounts(Probes, Pivot, Leaves, *Guessed)
          : countAbove(Probes, Pivot, Leaves, Leaves);
  if (!fitsATree(Counts))
    throw Disagreement(fmt::format("the sizes of the subtrees in which term {} "
                                   "meets the others fit no tree",
                                   Pivot));
  return sortByKey(Leaves, Counts);
}

/// Tests the likeliest case, a plain loop: each leaf is a level of its own,
/// further from the pivot than the last. Sorts \p Leaves if so.
static bool sortAsLoop(Oracle &Probes, NodeId Pivot, std::span<NodeId> Leaves) {
  std::vector<NodeId> Order(Leaves.begin(), Leaves.end());
  if (Pivot > Order.back())
    std::ranges::reverse(Order);
  for (size_t Stride : {Order.size() / 4 | 1, size_t(1)}) {
    std::vector<Question> Questions;
    for (size_t I = 0; I + 1 < Order.size(); I += Stride)
      Questions.push_back({Pivot, Order[I], Order[I + 1]});
    if (std::ranges::count(Probes.ask({}, Questions), 0U))
      return false;
  }
  std::ranges::copy(Order, Leaves.begin());
  return true;
}

/// For each leaf, 1 if it meets the pivot no higher than \p Lowest does.
static std::vector<uint32_t> markLevel(Oracle &Probes, NodeId Pivot,
                                       NodeId Lowest,
                                       std::span<const NodeId> Leaves) {
  std::vector<uint32_t> Marks(Leaves.size(), 1);
  std::vector<Question> Singly;
  std::vector<size_t> Places;
  Question Group{Pivot, Lowest};
  for (size_t Start = 0; Start < Leaves.size(); Start += Probes.capacity()) {
    size_t Size = std::min<size_t>(Probes.capacity(), Leaves.size() - Start);
    if (Size > 1 &&
        Probes.ask(Leaves.subspan(Start, Size), {&Group, 1})[0] == 0)
      continue;
    for (size_t I = Start; I < Start + Size; ++I) {
      if (Leaves[I] == Lowest)
        continue;
      Singly.push_back({Pivot, Lowest, Leaves[I]});
      Places.push_back(I);
    }
  }
  std::vector<uint32_t> Above = Probes.ask({}, Singly);
  for (size_t I = 0; I < Places.size(); ++I)
    Marks[Places[I]] = !Above[I];
  return Marks;
}

std::vector<uint32_t> sortIntoLevels(Oracle &Probes, NodeId Pivot,
                                     std::span<NodeId> Leaves, bool *Guessed) {
  Random Rng(Pivot);
  std::vector<uint32_t> Levels;
  std::vector<uint32_t> Unsorted{uint32_t(Leaves.size())}; // The lowest last.
  while (!Unsorted.empty()) {
    std::span<NodeId> Run = Leaves.first(Unsorted.back());
    Unsorted.pop_back();
    std::vector<uint32_t> Done;
    // Testing for a loop is wasted if it fails, and a shorter run is soon
    // sorted.
    constexpr size_t ShortestLoop = 8;
    if (Run.size() == 1) {
      Done = {1};
    } else if (Run.size() <= Probes.capacity()) {
      Done = sortInOnePass(Probes, Pivot, Run, Guessed);
    } else if (Run.size() >= ShortestLoop && sortAsLoop(Probes, Pivot, Run)) {
      Done.assign(Run.size(), 1);
    } else {
      std::vector<NodeId> Sample;
      uint32_t Stride = Run.size() / Probes.capacity();
      for (size_t I = 0; I < Probes.capacity(); ++I)
        Sample.push_back(Run[I * Stride + Rng.below(Stride)]);
      std::vector<uint32_t> Runs =
          sortByKey(Run, countAbove(Probes, Pivot, Run, Sample));
      if (Runs.size() == 1) {
        // The whole sample lies in the lowest level.
        Runs = sortByKey(Run, markLevel(Probes, Pivot, Sample[0], Run));
        Done = {Runs[0]};
        Runs.erase(Runs.begin());
      }
      Unsorted.insert(Unsorted.end(), Runs.rbegin(), Runs.rend());
    }
    for (uint32_t Level : Done) {
      Levels.push_back(Level);
      Leaves = Leaves.subspan(Level);
    }
  }
  return Levels;
}

} // namespace fprev
