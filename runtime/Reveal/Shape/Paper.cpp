#include "Reveal/Shape/Paper.h"

#include "Support/Interrupt.h"
#include "Support/Random.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace fprev {

using Leaves = std::vector<NodeId>;

static Leaves allLeaves(uint32_t Count) {
  Leaves All(Count);
  std::iota(All.begin(), All.end(), 0);
  return All;
}

/// The paper's l(i, j) for i = Of[0] and every other j in \p Of.
static std::vector<uint32_t> subtreeSizes(Oracle &Probes, const Leaves &Live,
                                          std::span<const NodeId> Of) {
  std::vector<Oracle::Question> Questions;
  for (NodeId J : Of.subspan(1))
    Questions.push_back({Of[0], J});
  std::vector<uint32_t> Sizes = Probes.ask(Live, Questions);
  for (uint32_t &Size : Sizes)
    Size = Live.size() - Size;
  return Sizes;
}

namespace {
/// Enumerates the bracketings of the terms as programs for a stack machine,
/// and drops each as soon as one trial contradicts it.
class Bracketings {
public:
  struct Trial {
    std::vector<Real> Terms;
    Real Sum;
  };
  Bracketings(std::span<const Trial> Trials, FloatType Accumulator,
              FloatType Result)
      : Trials(Trials), Accumulator(Accumulator), Result(Result),
        N(Trials[0].Terms.size()) {}

  std::optional<Tree> search() {
    if (!extend(0, 0))
      return std::nullopt;
    TreeBuilder Builder(N);
    execute<NodeId>([](NodeId Leaf) { return Leaf; },
                    [&](NodeId A, NodeId B) { return Builder.join(A, B); });
    return Builder.finish();
  }

private:
  template <typename T, typename PushFn, typename AddFn>
  T execute(PushFn Push, AddFn Add) const {
    std::array<T, MaxNaiveTerms> Stack{};
    size_t Depth = 0;
    NodeId Next = 0;
    for (bool IsPush : Program) {
      Depth += IsPush ? 1 : -1;
      Stack[Depth - 1] =
          IsPush ? Push(Next++) : Add(Stack[Depth - 1], Stack[Depth]);
    }
    return Stack[0];
  }

  bool matches(const Trial &Test) const {
    Real Sum = execute<Real>([&](NodeId Leaf) { return Test.Terms[Leaf]; },
                             [&](const Real &A, const Real &B) {
                               return (A + B).rounded(Accumulator);
                             });
    return Sum.rounded(Result) == Test.Sum;
  }

  // The recursion is at most 2 * MaxNaiveTerms deep.
  bool extend(uint32_t Pushed, uint32_t Depth) { // NOLINT(misc-no-recursion)
    if (Pushed == N && Depth == 1) {
      checkInterrupt();
      return std::ranges::all_of(
          Trials, [&](const Trial &Test) { return matches(Test); });
    }
    for (bool IsPush : {false, true}) {
      if (IsPush ? Pushed == N : Depth < 2)
        continue;
      Program.push_back(IsPush);
      if (extend(Pushed + IsPush, IsPush ? Depth + 1 : Depth - 1))
        return true;
      Program.pop_back();
    }
    return false;
  }

  std::span<const Trial> Trials;
  FloatType Accumulator;
  FloatType Result;
  uint32_t N;
  std::vector<bool> Program;
};
} // namespace

Tree naiveSolution(Prober &Probe, const TermEncoding &Encoding,
                   ExponentRange Range) {
  // Two huge terms that cancel make the order matter in any accumulator.
  Random Rng(5);
  std::vector<SparseInput> Inputs(256);
  std::vector<Bracketings::Trial> Trials;
  for (SparseInput &In : Inputs) {
    std::vector<double> Values;
    for (NodeId Leaf = 0; Leaf < Probe.terms(); ++Leaf)
      Values.push_back(std::ldexp(Rng.between(1, 3), Range.Low));
    NodeId First = Rng.below(Probe.terms());
    NodeId Second = (First + 1 + Rng.below(Probe.terms() - 1)) % Probe.terms();
    Values[First] = std::ldexp(1.5, Range.High);
    Values[Second] = -Values[First];
    Trials.emplace_back();
    for (NodeId Leaf = 0; Leaf < Probe.terms(); ++Leaf) {
      In.push_back(Encoding.make(Leaf, Values[Leaf]));
      Trials.back().Terms.emplace_back(Values[Leaf]);
    }
  }
  std::vector<Real> Outputs = Probe.run(Inputs);
  double Unit = std::ldexp(1, Range.Low);
  for (size_t I = 0; I < Trials.size(); ++I)
    Trials[I].Sum =
        Real(std::round(Encoding.sumOf(Outputs[I].toDouble()) / Unit) * Unit);

  if (std::optional<Tree> Matching =
          Bracketings(Trials, std::max(Encoding.Sig.Input, Encoding.Sig.Result),
                      FloatType::F64)
              .search())
    return *Matching;
  throw Disagreement("it tries only orders that keep the terms in sequence, "
                     "and none of those matched");
}

Tree basicFPRev(Oracle &Probes, Prober &Probe) {
  uint32_t N = Probe.terms();
  Leaves All = allLeaves(N);
  Probe.expect("tree", uint64_t(N) * (N - 1) / 2);
  std::vector<std::vector<std::pair<uint16_t, uint16_t>>> PairsBySize(N + 1);
  for (NodeId I = 0; I + 1 < N; ++I) {
    NodeId J = I;
    for (uint32_t Size : subtreeSizes(Probes, All, std::span(All).subspan(I)))
      PairsBySize[Size].emplace_back(I, ++J);
  }

  TreeBuilder Builder(N);
  Leaves Above = allLeaves(2 * N); // A disjoint-set forest over the nodes.
  auto FindRoot = [&](NodeId Node) {
    while (Above[Node] != Node)
      Node = Above[Node] = Above[Above[Node]];
    return Node;
  };
  for (auto [I, J] : std::views::join(PairsBySize))
    if (NodeId A = FindRoot(I), B = FindRoot(J); A != B)
      Above[A] = Above[B] = Builder.join(A, B);
  return Builder.finish();
}

/// The last step of Algorithms 4 and 5. \p Other is a sibling of \p Root if it
/// has all the leaves of its node, and otherwise the parent.
static NodeId combine(TreeBuilder &Builder, NodeId Root, NodeId Other,
                      size_t OtherLeaves, uint32_t NodeLeaves) {
  return OtherLeaves == 1 || OtherLeaves == NodeLeaves
             ? Builder.join(Root, Other)
             : Builder.adopt(Other, Root);
}

Tree onDemandFPRev(Oracle &Probes, Prober &Probe, bool Multiway) {
  struct Frame {
    NodeId Root;
    size_t Size;
    uint32_t Largest;
    std::map<uint32_t, Leaves> Groups;
  };
  Leaves All = allLeaves(Probe.terms());
  TreeBuilder Builder(Probe.terms());
  std::vector<Frame> Stack;
  auto Enter = [&](const Leaves &Set) {
    Probe.expect("tree", Set.size() + 2 * All.size() - Builder.size());
    Frame Next{Set[0], Set.size(), 1, {}};
    size_t Index = 0;
    for (uint32_t Size : subtreeSizes(Probes, All, Set)) {
      Next.Groups[Size].push_back(Set[++Index]);
      Next.Largest = std::max(Next.Largest, Size);
    }
    Stack.push_back(std::move(Next));
  };

  Enter(All);
  while (Stack.size() > 1 || !Stack.back().Groups.empty()) {
    if (auto &Groups = Stack.back().Groups; !Groups.empty()) {
      Enter(Groups.extract(Groups.begin()).mapped());
      continue;
    }
    Frame Done = std::move(Stack.back());
    Stack.pop_back();
    Stack.back().Root = combine(Builder, Stack.back().Root, Done.Root,
                                Done.Size, Multiway ? Done.Largest : Done.Size);
  }
  return Builder.finish();
}

Tree modifiedFPRev(Oracle &Probes, Prober &Probe) {
  struct Frame {
    Leaves Top; ///< The paper's J.
    size_t TopSize;
    NodeId Pivot;
    uint32_t Largest;
    NodeId Lower = NoNode; ///< The root of I - J, once it is built.
  };
  TreeBuilder Builder(Probe.terms());
  std::vector<Frame> Stack;
  Leaves Set = allLeaves(Probe.terms());
  Leaves Compressed; // The paper's All - I: one leaf for each built subtree.
  while (true) {
    while (Set.size() > 1) {
      Probe.expect("tree", Set.size() * Set.size() / 2);
      Leaves Live = Set;
      Live.insert(Live.end(), Compressed.begin(), Compressed.end());
      std::vector<uint32_t> Sizes = subtreeSizes(Probes, Live, Set);
      Frame Next{{}, 0, Set[0], std::ranges::max(Sizes)};
      Leaves Rest{Set[0]};
      for (size_t I = 0; I < Sizes.size(); ++I)
        (Sizes[I] == Next.Largest ? Next.Top : Rest).push_back(Set[I + 1]);
      Next.TopSize = Next.Top.size();
      Stack.push_back(std::move(Next));
      Set = std::move(Rest);
    }

    // The paper's base case returns no size; it is 1.
    NodeId Root = Set[0];
    uint32_t Largest = 1;
    for (; !Stack.empty() && Stack.back().Lower != NoNode; Stack.pop_back()) {
      Frame &Done = Stack.back();
      Root = combine(Builder, Done.Lower, Root, Done.TopSize, Largest);
      Largest = Done.Largest;
      Compressed.pop_back();
    }
    if (Stack.empty())
      return Builder.finish();
    Stack.back().Lower = Root;
    Compressed.push_back(Stack.back().Pivot);
    Set = std::move(Stack.back().Top);
  }
}

} // namespace fprev
