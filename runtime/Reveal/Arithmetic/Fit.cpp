#include "Reveal/Arithmetic/Fit.h"

#include "Reveal/Arithmetic/Experiments.h"
#include "Reveal/Arithmetic/Placement.h"
#include "Reveal/Probe/SparseInputs.h"
#include "Support/Random.h"

#include <algorithm>
#include <cassert>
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

/// The candidates for one node, as trials sort them out.
struct Elimination {
  NodeId Node;
  std::vector<const Candidate *> Left = {};
  std::vector<const Candidate *> Beaten = {};
  std::vector<Observation> Observations = {};
};

class Fitter {
public:
  Fitter(Model &M, Prober &Probe, const TermEncoding &Encoding,
         ExponentRange Range, Coverage Extent)
      : M(M), Shape(M.tree()), Probe(Probe), Encoding(Encoding), Range(Range),
        Extent(Extent) {}

  void fit(Aspect Measured);
  /// Aspect::Via, and then again what that has outdated.
  void fitEarlierRoundings();
  std::optional<std::string> Misfit;

private:
  std::vector<Peers> groupsFor(Aspect Measured) const;
  void apply(const Candidate &Guess, NodeId Node);
  Real predict(const Candidate &Guess, NodeId Node, const SparseInput &In);
  std::optional<Real> eliminate(Elimination &Round, const SparseInput &In,
                                bool MustFit);
  void runTrial(Elimination &Round, const SparseInput &Trial, bool MustFit);
  void exposeHiddenDigits(Elimination &Round, const Experiment &Plan);
  std::vector<Observation> measure(Aspect Measured, NodeId Node);
  std::vector<Peers> split(Peers &Members, std::span<const Observation> Screen);
  /// A hash of what each of \p Nodes answers.
  std::vector<uint64_t> screen(std::span<const NodeId> Nodes,
                               std::span<const Observation> Screen);
  std::vector<uint64_t> screenSample(std::span<NodeId> Nodes,
                                     std::span<const Observation> Screen);

  Model &M;
  const Tree &Shape;
  Prober &Probe;
  const TermEncoding &Encoding;
  ExponentRange Range;
  Coverage Extent;
};

} // namespace

/// A hash of all that an experiment on \p Node depends on. \p TypesAbove has a
/// bit for each type in which its value is rounded on the way to the root.
static uint64_t hashSurroundings(const Model &M, NodeId Node,
                                 uint16_t TypesAbove) {
  const Tree &Shape = M.tree();
  auto Describe = [&](NodeId Each) {
    return 2 * M.kindOf(Each) + Shape.isLeaf(Each);
  };
  uint64_t Hash = uint64_t(TypesAbove) << 32 | Describe(Node);
  // This runs for every node, so it is cheaper than mixBits.
  auto Mix = [&](uint64_t More) { Hash = Hash * 0x9e3779b97f4a7c15 + More; };

  // No trial has slots under more than four children.
  std::span<const NodeId> Children = Shape.children(Node);
  Mix(std::min<size_t>(Children.size(), 4));
  for (NodeId Child : Children | std::views::take(2))
    Mix(Describe(Child));
  // Of two products that are added, only one can be fused.
  if (Node != Shape.root() && Shape.isLeaf(Node)) {
    enum Place { BesideSum, FirstOfTwo, SecondOfTwo };
    NodeId Sibling = Shape.sibling(Node);
    Mix(M.kindOf(Shape.parent(Node)) << 2 | (!Shape.isLeaf(Sibling) ? BesideSum
                                             : Node < Sibling ? FirstOfTwo
                                                              : SecondOfTwo));
  }
  return Hash;
}

/// Whether only the root can have \p Measured, which saves a walk.
static bool isOnlyAtRoot(const Tree &Shape, Aspect Measured) {
  bool IsBinary = Shape.size() == 2 * Shape.leaves() - 1;
  return Measured == Aspect::Finish ||
         (IsBinary &&
          (Measured == Aspect::Alignment || Measured == Aspect::RawProducts));
}

/// The nodes that have \p Measured, grouped by their surroundings. Groups and
/// members run from the root down, since a node is seen through its parent.
///
/// The sums of (((0+1)+2)+3)+4 form three groups: the root, which nothing
/// follows; the next two, which add a term to a sum; and 0+1.
std::vector<Peers> Fitter::groupsFor(Aspect Measured) const {
  std::vector<Peers> Groups;
  std::unordered_map<uint64_t, size_t> GroupOfHash;
  // Neighbours are mostly alike, which saves the lookup.
  auto Previous = GroupOfHash.end();
  auto Add = [&](NodeId Node, uint16_t TypesAbove) {
    if (!hasAspect(M, Encoding, Measured, Node))
      return;
    uint64_t Hash = hashSurroundings(M, Node, TypesAbove);
    if (Groups.empty() || Hash != Previous->first)
      Previous = GroupOfHash.try_emplace(Hash, Groups.size()).first;
    if (Previous->second == Groups.size())
      Groups.emplace_back();
    Groups[Previous->second].push_back(Node);
  };

  Add(Shape.root(), 0);
  if (isOnlyAtRoot(Shape, Measured))
    return Groups;
  std::vector<uint16_t> TypesAbove(Shape.size(), 0);
  for (NodeId Node : std::views::reverse(Shape.sums())) {
    for (NodeId Child : Shape.children(Node)) {
      TypesAbove[Child] = TypesAbove[Node] | 1 << int(M.at(Node).Out.To);
      Add(Child, TypesAbove[Child]);
    }
  }
  return Groups;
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

/// Runs \p In if the remaining candidates differ on it, drops those that are
/// wrong, and returns the result. If all are wrong it keeps them all, and with
/// \p MustFit notes that.
std::optional<Real> Fitter::eliminate(Elimination &Round, const SparseInput &In,
                                      bool MustFit) {
  if (Round.Left.size() == 1)
    return std::nullopt;
  std::vector<Real> Predictions;
  for (const Candidate *Guess : Round.Left)
    Predictions.push_back(predict(*Guess, Round.Node, In));
  if (std::ranges::count(Predictions, Predictions[0]) == ssize(Predictions))
    return std::nullopt;
  Real Output = Probe.run(In);
  if (!std::ranges::count(Predictions, Output)) {
    if (MustFit && !Misfit)
      Misfit = fmt::format(
          "with {}, the result is {}, which no precision, rounding or fusion "
          "that was tried accounts for",
          describeInput(In, Encoding.Sig.Input, usesY(Encoding.Kind)),
          Probe.toString(Output));
    return Output;
  }
  std::vector<const Candidate *> Tried = std::exchange(Round.Left, {});
  for (size_t I = 0; I < Tried.size(); ++I)
    (Predictions[I] == Output ? Round.Left : Round.Beaten).push_back(Tried[I]);
  return Output;
}

void Fitter::runTrial(Elimination &Round, const SparseInput &Trial,
                      bool MustFit) {
  if (std::optional<SparseInput> In = placeTrial(M, Trial, Round.Node))
    if (std::optional<Real> Output = eliminate(Round, *In, MustFit))
      Round.Observations.push_back({Trial, *Output});
}

/// Runs again, with padding, the trials on which the candidates differ only in
/// digits that the result hides.
void Fitter::exposeHiddenDigits(Elimination &Round, const Experiment &Plan) {
  // Each costs two calls. Candidates that so many leave tied are seldom parted.
  int TriesLeft = 32;
  for (const SparseInput &Trial : Plan.Trials) {
    std::optional<SparseInput> In = placeTrial(M, Trial, Round.Node);
    if (!In || Round.Left.size() == 1 || !TriesLeft)
      continue;
    auto RootValue = [&](const Candidate *Guess) {
      apply(*Guess, Round.Node);
      const Arithmetic &Root = M.at(Shape.root());
      Real Total = sumRootOperands(M, *In);
      // It may be the root itself that hides what its operands have.
      if (Round.Node != Shape.root() && Total.isFinite() && !Total.isZero())
        return Total.quantized(Total.exponent() + 1 - digitsAtRoot(M),
                               Direction::NearestEven);
      return Total.rounded(Root.Via).rounded(Root.Out);
    };
    if (std::ranges::count(Round.Left, RootValue(Round.Left[0]), RootValue) ==
        ssize(Round.Left))
      continue;
    --TriesLeft;
    for (Side Where : {Side::Before, Side::After}) {
      apply(*Round.Left[0], Round.Node);
      runTrial(Round, withPadding(M, Encoding, Trial, Round.Node, Where),
               /*MustFit=*/false);
    }
  }
}

/// Runs each trial on which the remaining candidates differ, and leaves the
/// first survivor in the model. Returns trials enough to rule out the others.
std::vector<Observation> Fitter::measure(Aspect Measured, NodeId Node) {
  Experiment Plan = designExperiment(M, Encoding, Range, Measured, Node);
  Elimination Round{Node};
  for (const Candidate &Guess : Plan.Candidates)
    Round.Left.push_back(&Guess);
  for (const SparseInput &Trial : Plan.Trials)
    runTrial(Round, Trial, /*MustFit=*/true);

  assert(!Round.Left.empty() && "a trial that fits none keeps them all");

  bool IsRoot = Node == Shape.root();
  apply(*Round.Left[0], Node);
  // A term that cancels lays bare every node but the root.
  if (isAboutRounding(Measured) && hidesDigits(M) &&
      (IsRoot || !canCancel(Encoding.Kind)))
    exposeHiddenDigits(Round, Plan);
  if (IsRoot && Measured == Aspect::Via && !Encoding.isPlain()) {
    // The ties are those of the leading candidate, and so change with it.
    for (const Candidate *Leader = nullptr; Leader != Round.Left[0];) {
      apply(*(Leader = Round.Left[0]), Node);
      // The model will be checked on the first few, so it has to fit those.
      for (unsigned Count : {CheckedTies, 4 * CheckedTies})
        for (const SparseInput &In : makeFinalTies(M, Encoding, Count))
          eliminate(Round, In, /*MustFit=*/false);
      // "Divided by 66" and "times 1/66" part at only 3% of a bf16's ties. Only
      // a tie at which they do costs a call.
      constexpr unsigned PairsForRareTies = 256;
      Random Rng(PairsForRareTies);
      apply(*Leader, Node);
      for (const SparseInput &In :
           makeBoundaryPairs(M, Encoding, PairsForRareTies, Rng))
        eliminate(Round, In, /*MustFit=*/false);
    }
  }
  for (const SparseInput &Trial : Plan.Extremes)
    runTrial(Round, Trial, /*MustFit=*/false);

  // The last trials are the sharpest, and often make the earlier ones needless.
  std::vector<Observation> Screen;
  for (Observation &Test : std::views::reverse(Round.Observations)) {
    if (Extent == Coverage::One)
      break;
    SparseInput In = placeTrial(M, Test.Trial, Node).value_or(SparseInput());
    if (std::erase_if(Round.Beaten, [&](const Candidate *Guess) {
          return predict(*Guess, Node, In) != Test.Output;
        }))
      Screen.push_back(std::move(Test));
  }
  apply(*Round.Left[0], Node);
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
  // Enough to hide the round trip, in a few megabytes.
  constexpr size_t NodesPerBatch = 4096;
  std::vector<uint64_t> Hashes(Nodes.size());
  for (size_t Start = 0; Start < Nodes.size(); Start += NodesPerBatch) {
    Probe.expect("arithmetic", (Nodes.size() - Start) * Screen.size());
    std::vector<SparseInput> Inputs;
    for (NodeId Node : Nodes.subspan(Start) | std::views::take(NodesPerBatch))
      for (const Observation &Test : Screen)
        Inputs.push_back(
            placeTrial(M, Test.Trial, Node).value_or(SparseInput()));
    std::vector<Real> Outputs = Probe.run(Inputs);
    for (size_t I = 0; I < Outputs.size(); ++I) {
      uint64_t &Hash = Hashes[Start + I / Screen.size()];
      Hash = withAnswer(Hash, Outputs[I], Encoding.Sig.Result);
    }
  }
  return Hashes;
}

/// Sorts \p Nodes by their place in the input. One that is not asked is taken
/// to answer as its neighbours do.
std::vector<uint64_t>
Fitter::screenSample(std::span<NodeId> Nodes,
                     std::span<const Observation> Screen) {
  std::ranges::sort(Nodes, {}, [&](NodeId Node) {
    return std::pair(nearLeaf(Shape, Node), Node);
  });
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
    Own = withAnswer(Own, Test.Output, Encoding.Sig.Result);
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

void Fitter::fit(Aspect Measured) {
  std::vector<Peers> Classes = groupsFor(Measured);
  for (size_t I = 0; I < Classes.size(); ++I) {
    Peers Members = std::move(Classes[I]);
    std::vector<Observation> Screen = measure(Measured, Members[0]);
    if (!Screen.empty())
      std::ranges::move(split(Members, Screen), std::back_inserter(Classes));
    for (NodeId Node : Members)
      M.setLike(Node, Members[0]);
    // Padding for the other nodes aims at the very place where a root that
    // rounds twice differs from one that rounds once.
    if (Measured == Aspect::Precision && Members[0] == Shape.root() &&
        !canCancel(Encoding.Kind) && hidesDigits(M))
      measure(Aspect::Via, Shape.root());
  }
  if (!Classes.empty())
    M.compact();
}

void Fitter::fitEarlierRoundings() {
  FloatType RootType = M.at(Shape.root()).Out.To;
  fit(Aspect::Via);
  // The trials were ties in a type that the root turned out not to have.
  if (M.at(Shape.root()).Out.To != RootType)
    fit(Aspect::Via);
  // A sum that first rounds to a wider type shows more digits of its terms.
  if (multiplies(Encoding.Kind) &&
      std::ranges::any_of(
          Shape.sums(), [&](NodeId Node) { return !M.at(Node).Via.isExact(); }))
    fit(Aspect::Term);
}

/// Where a mean flushes its result, no input shows whether the root has flushed
/// before. Flushing is a mode of the CPU, so the root does as its operands do.
static void flushRootLikeOperands(Model &M, const TermEncoding &Encoding) {
  NodeId Root = M.tree().root();
  if (M.Finish.empty() || !M.Finish[0].Out.Flush || Encoding.Rooted ||
      std::abs(Encoding.Scale) > 0.5)
    return;
  Arithmetic How = M.at(Root);
  for (NodeId Child : M.tree().children(Root))
    How.Out.Flush |= !M.tree().isLeaf(Child) && M.at(Child).Out.Flush &&
                     M.at(Child).Out.To == How.Out.To;
  M.set(Root, How);
}

/// Padding misleads while the rounding of its own terms is not yet known, and
/// may make one sum seem to round unlike the rest. Gives each sum of \p M under
/// the root its arithmetic in \p FirstGuess again, if that can have happened.
static bool forgetSumsSeenThroughPadding(Model &M, const Model &FirstGuess) {
  auto Inner = M.tree().sums() | std::views::reverse | std::views::drop(1);
  if (canCancel(M.Term) || !hidesDigits(M) ||
      std::ranges::all_of(Inner, [&](NodeId Node) {
        return M.kindOf(Node) == M.kindOf(Inner.front());
      }))
    return false;
  for (NodeId Node : Inner)
    M.set(Node, FirstGuess.at(Node));
  return true;
}

std::optional<std::string> fitArithmetic(Model &M, Prober &Probe,
                                         const TermEncoding &Encoding,
                                         ExponentRange Range, Coverage Extent) {
  auto Sweep = [&] {
    Fitter Fit(M, Probe, Encoding, Range, Extent);
    for (int Measured = 0; Measured <= int(Aspect::SumFlush); ++Measured) {
      if (Aspect(Measured) == Aspect::Via)
        Fit.fitEarlierRoundings();
      else
        Fit.fit(Aspect(Measured));
    }
    return Fit.Misfit;
  };
  // A trial can be spoilt by an aspect that is measured later. The second
  // sweep has them all.
  Model FirstGuess = canCancel(M.Term) ? Model() : M;
  std::optional<std::string> Misfit = Sweep();
  if (forgetSumsSeenThroughPadding(M, FirstGuess) || Misfit)
    Misfit = Sweep();
  flushRootLikeOperands(M, Encoding);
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
