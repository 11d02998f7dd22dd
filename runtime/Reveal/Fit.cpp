#include "fprev/Reveal/Fit.h"

#include "fprev/Reveal/Experiments.h"
#include "fprev/Support/Random.h"

#include <algorithm>
#include <fmt/core.h>
#include <map>
#include <numeric>
#include <set>
#include <unordered_map>
#include <utility>

namespace fprev {

namespace {

using Peers = std::vector<NodeId>;

/// A trial that was run, and the kernel's answer.
struct Observation {
  SparseInput Trial;
  Real Output;
};

class Fitter {
public:
  Fitter(Model &M, Prober &Probe, const Terms &Sum, ExponentRange Range,
         Coverage Extent)
      : M(M), Shape(M.tree()), Probe(Probe), Sum(Sum), Range(Range),
        Extent(Extent) {}

  void fit(Aspect What);
  std::optional<std::string> Misfit;

private:
  std::vector<Peers> groupsFor(Aspect What) const;
  NodeId nearLeaf(NodeId Node) const;
  std::optional<SparseInput> place(const SparseInput &Trial, NodeId Node) const;
  void apply(const Candidate &Guess, NodeId Node);
  Real predict(const Candidate &Guess, NodeId Node, const SparseInput &In);
  std::vector<Observation> measure(const Experiment &Plan, NodeId Node);
  std::vector<Peers> split(Peers &Members, std::span<const Observation> Screen);
  /// A hash of what each of \p Nodes answers.
  std::vector<uint64_t> screen(std::span<const NodeId> Nodes,
                               std::span<const Observation> Screen);
  std::vector<uint64_t> screenSample(std::span<NodeId> Nodes,
                                     std::span<const Observation> Screen);
  void noteMisfit(const SparseInput &In, const Real &Output);

  Model &M;
  const Tree &Shape;
  Prober &Probe;
  const Terms &Sum;
  ExponentRange Range;
  Coverage Extent;
};

} // namespace

/// The nodes that have \p What, grouped by all that an experiment depends on.
/// Groups and members run from the root down: a node is seen through its
/// parent.
std::vector<Peers> Fitter::groupsFor(Aspect What) const {
  std::vector<Peers> Classes;
  std::unordered_map<uint64_t, size_t> Index;
  std::pair<uint64_t, size_t> Last;
  std::vector<uint16_t> TypesAbove(Shape.size(), 0);
  auto Describe = [&](NodeId Node) {
    return 2 * M.kindOf(Node) + Shape.isLeaf(Node);
  };
  auto Visit = [&](NodeId Node) {
    if (!hasAspect(M, Sum, What, Node))
      return;
    std::span<const NodeId> Children = Shape.children(Node);
    uint64_t Key = uint64_t(TypesAbove[Node]) << 32 | Describe(Node);
    auto Mix = [&](uint64_t More) { Key = Key * 0x9e3779b97f4a7c15 + More; };
    Mix(std::min<size_t>(Children.size(), 4));
    for (NodeId Child : Children | std::views::take(2))
      Mix(Describe(Child));
    // Of two products that are added, only one can be fused.
    if (Node != Shape.root() && Shape.isLeaf(Node)) {
      NodeId Sibling = Shape.sibling(Node);
      Mix(M.kindOf(Shape.parent(Node)) << 2 |
          (Shape.isLeaf(Sibling) ? 1 + (Sibling < Node) : 0));
    }
    if (Classes.empty() || Key != Last.first)
      Last = *Index.try_emplace(Key, Classes.size()).first;
    if (Last.second == Classes.size())
      Classes.emplace_back();
    Classes[Last.second].push_back(Node);
  };

  Visit(Shape.root());
  if (What == Aspect::Finish ||
      (What <= Aspect::RawProducts && Shape.size() == 2 * Shape.leaves() - 1))
    return Classes;
  for (NodeId Node : std::views::reverse(Shape.sums())) {
    for (NodeId Child : Shape.children(Node)) {
      TypesAbove[Child] = TypesAbove[Node] | 1 << int(M.at(Node).Out.To);
      Visit(Child);
    }
  }
  return Classes;
}

/// A leaf at most log n steps below \p Node.
NodeId Fitter::nearLeaf(NodeId Node) const {
  while (!Shape.isLeaf(Node))
    Node = std::ranges::min(Shape.children(Node), {}, [&](NodeId Child) {
      return Shape.leafCount(Child);
    });
  return Node;
}

/// \p Trial with leaves in place of slots, unless \p Node lacks one of them.
std::optional<SparseInput> Fitter::place(const SparseInput &Trial,
                                         NodeId Node) const {
  SparseInput In;
  for (TermInput Term : Trial) {
    if (Term.Leaf == SiblingSlot && Node == Shape.root())
      continue;
    NodeId Under = Node;
    if (Term.Leaf == SiblingSlot) {
      Under = Shape.sibling(Node);
    } else if (!Shape.isLeaf(Node)) {
      uint32_t K = (Term.Leaf - 1) / 2;
      if (K >= Shape.children(Node).size())
        return std::nullopt;
      Under = Shape.children(Node)[K];
      bool IsPartner = Term.Leaf == partnerSlot(K);
      if (!Shape.isLeaf(Under))
        Under = Shape.children(Under)[IsPartner];
      else if (IsPartner)
        return std::nullopt;
    }
    NodeId Leaf = nearLeaf(Under);
    In.push_back({Leaf, Sum.isNegated(Leaf) ? -Term.X : Term.X,
                  usesY(Sum.Kind) ? Term.Y : 0});
  }
  return In;
}

void Fitter::apply(const Candidate &Guess, NodeId Node) {
  M.set(Node, Guess.Node);
  M.Finish = Guess.Finish;
  M.Output = Guess.Output;
}

Real Fitter::predict(const Candidate &Guess, NodeId Node,
                     const SparseInput &In) {
  apply(Guess, Node);
  return evaluate(M, In);
}

void Fitter::noteMisfit(const SparseInput &In, const Real &Output) {
  if (Misfit)
    return;
  std::string Inputs;
  for (const TermInput &Term : In) {
    Inputs += fmt::format("x[{}] = {:a}, ", Term.Leaf, Term.X);
    if (usesY(Sum.Kind))
      Inputs += fmt::format("y[{}] = {:a}, ", Term.Leaf, Term.Y);
  }
  Misfit = fmt::format("with {}and every other input 0, the result is {:a}, "
                       "which no precision, rounding or fusion accounts for",
                       Inputs, Output.toDouble());
}

/// Runs each trial on which the remaining candidates differ, and leaves the
/// first survivor in the model. Returns trials enough to rule out the others.
std::vector<Observation> Fitter::measure(const Experiment &Plan, NodeId Node) {
  std::vector<const Candidate *> Left;
  for (const Candidate &Guess : Plan.Candidates)
    Left.push_back(&Guess);
  std::vector<const Candidate *> Beaten;
  std::vector<Observation> Seen;
  std::vector<Real> Predictions;
  for (const SparseInput &Trial : Plan.Trials) {
    std::optional<SparseInput> In = place(Trial, Node);
    if (!In || Left.size() == 1)
      continue;
    Predictions.clear();
    for (const Candidate *Guess : Left)
      Predictions.push_back(predict(*Guess, Node, *In));
    if (std::ranges::count(Predictions, Predictions[0]) == ssize(Predictions))
      continue;

    Real Output = Probe.run(*In);
    Seen.push_back({Trial, Output});
    if (!std::ranges::count(Predictions, Output)) {
      noteMisfit(*In, Output);
      continue;
    }
    std::vector<const Candidate *> Tried = std::exchange(Left, {});
    for (size_t I = 0; I < Tried.size(); ++I)
      (Predictions[I] == Output ? Left : Beaten).push_back(Tried[I]);
  }

  // The last trials are the sharpest, and often make the earlier ones needless.
  std::vector<Observation> Screen;
  for (Observation &Test : std::views::reverse(Seen)) {
    if (Extent == Coverage::One)
      break;
    SparseInput In = place(Test.Trial, Node).value_or(SparseInput());
    if (std::erase_if(Beaten, [&](const Candidate *Guess) {
          return predict(*Guess, Node, In) != Test.Output;
        }))
      Screen.push_back(std::move(Test));
  }
  apply(*Left[0], Node);
  return Screen;
}

static uint64_t withAnswer(uint64_t Hash, const Real &Answer, FloatType Type) {
  Bits Encoded = Answer.isZero()  ? 0
                 : Answer.isNaN() ? ~Bits(0)
                                  : Answer.encode(Type);
  return mixBits(mixBits(Hash, Encoded >> 64), Encoded);
}

std::vector<uint64_t> Fitter::screen(std::span<const NodeId> Nodes,
                                     std::span<const Observation> Screen) {
  constexpr size_t NodesPerBatch = 4096;
  std::vector<uint64_t> Hashes(Nodes.size());
  for (size_t Start = 0; Start < Nodes.size(); Start += NodesPerBatch) {
    Probe.expect("arithmetic", (Nodes.size() - Start) * Screen.size());
    std::vector<SparseInput> Inputs;
    for (NodeId Node : Nodes.subspan(Start) | std::views::take(NodesPerBatch))
      for (const Observation &Test : Screen)
        Inputs.push_back(place(Test.Trial, Node).value_or(SparseInput()));
    std::vector<Real> Outputs = Probe.run(Inputs);
    for (size_t I = 0; I < Outputs.size(); ++I) {
      uint64_t &Hash = Hashes[Start + I / Screen.size()];
      Hash = withAnswer(Hash, Outputs[I], Sum.Sig.Result);
    }
  }
  return Hashes;
}

/// Sorts \p Nodes by their place in the input. One that is not asked is taken
/// to answer as its neighbours do.
std::vector<uint64_t>
Fitter::screenSample(std::span<NodeId> Nodes,
                     std::span<const Observation> Screen) {
  std::ranges::sort(
      Nodes, {}, [&](NodeId Node) { return std::pair(nearLeaf(Node), Node); });
  size_t Last = Nodes.size() - 1;
  std::set<size_t> Next;
  for (size_t Gap = 0; Gap <= Last; Gap += 1 + Gap / 2)
    Next.insert({Gap, Last - Gap});
  std::map<size_t, uint64_t> Known;
  while (!Next.empty()) {
    std::vector<NodeId> Asked;
    for (size_t Index : Next)
      Asked.push_back(Nodes[Index]);
    for (uint64_t Hash : screen(Asked, Screen))
      Known[Next.extract(Next.begin()).value()] = Hash;
    for (auto Low = Known.begin(), High = std::next(Low); High != Known.end();
         Low = High++)
      if (Low->second != High->second && High->first > Low->first + 1)
        Next.insert((Low->first + High->first) / 2);
  }
  std::vector<uint64_t> Hashes;
  for (auto [Index, Hash] : Known)
    Hashes.resize(Index + 1, Hash);
  return Hashes;
}

/// Keeps in \p Members those that answer as the first did, and returns the rest
/// grouped by their answers.
std::vector<Peers> Fitter::split(Peers &Members,
                                 std::span<const Observation> Screen) {
  uint64_t Own = 0;
  for (const Observation &Test : Screen)
    Own = withAnswer(Own, Test.Output, Sum.Sig.Result);
  std::span<NodeId> Rest = std::span(Members).subspan(1);
  std::vector<uint64_t> Hashes = Extent == Coverage::Sample && !Rest.empty()
                                     ? screenSample(Rest, Screen)
                                     : screen(Rest, Screen);
  Peers Alike{Members[0]};
  std::map<uint64_t, Peers> Others;
  for (size_t I = 0; I < Rest.size(); ++I)
    (Hashes[I] == Own ? Alike : Others[Hashes[I]]).push_back(Rest[I]);
  Members = std::move(Alike);
  std::vector<Peers> Classes;
  for (Peers &Class : std::views::values(Others)) {
    std::ranges::sort(Class, std::greater(), [&](NodeId Node) {
      return std::pair(Shape.parent(Node), Node);
    });
    Classes.push_back(std::move(Class));
  }
  return Classes;
}

void Fitter::fit(Aspect What) {
  std::vector<Peers> Classes = groupsFor(What);
  for (size_t I = 0; I < Classes.size(); ++I) {
    Peers Members = std::move(Classes[I]);
    std::vector<Observation> Screen =
        measure(designExperiment(M, Sum, Range, What, Members[0]), Members[0]);
    if (!Screen.empty())
      std::ranges::move(split(Members, Screen), std::back_inserter(Classes));
    for (NodeId Node : Members)
      M.setLike(Node, Members[0]);
  }
  if (!Classes.empty())
    M.compact();
}

std::optional<std::string> fitArithmetic(Model &M, Prober &Probe,
                                         const Terms &Sum, ExponentRange Range,
                                         Coverage Extent) {
  // A trial can be spoilt by an aspect that is measured later. The second
  // sweep has them all.
  std::optional<std::string> Misfit;
  for (int Sweep = 0; Sweep < 2; ++Sweep) {
    Fitter Fit(M, Probe, Sum, Range, Extent);
    for (int What = 0; What <= int(Aspect::SumFlush); ++What)
      Fit.fit(Aspect(What));
    Misfit = Fit.Misfit;
    if (!Misfit)
      break;
  }
  return Misfit;
}

void measureNegativeZero(Prober &Probe, Model &M) {
  if (!canCancel(M.Term))
    return;
  DenseInput Zeros;
  for (NodeId Leaf = 0; Leaf < Probe.terms(); ++Leaf)
    Zeros.X.push_back(M.at(Leaf).Negate ? 0.0 : -0.0);
  Zeros.Y.resize(Probe.signature().HasY ? Probe.terms() : 0);
  Batch Call;
  Probe.add(Call, Zeros);
  M.KeepsNegativeZero = Probe.run(std::move(Call))[0].isNegative() !=
                        finishSum(M, Real()).isNegative();
}

} // namespace fprev
