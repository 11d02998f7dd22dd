#include "Reveal/Revealer.h"

#include "Reveal/Arithmetic/Fit.h"
#include "Reveal/Diagnose.h"
#include "Reveal/Probe/SameSignOracle.h"
#include "Reveal/Probe/Survey.h"
#include "Reveal/Replay/Boundaries.h"
#include "Reveal/Replay/Conditions.h"
#include "Reveal/Replay/LongPaths.h"
#include "Reveal/Replay/ModelChecker.h"
#include "Reveal/Replay/Replays.h"
#include "Reveal/Replay/Variation.h"
#include "Reveal/Shape/Paper.h"
#include "Reveal/Shape/Proof.h"
#include "Reveal/Shape/Shape.h"

#include <algorithm>
#include <cassert>
#include <fmt/core.h>
#include <utility>

namespace fprev {

namespace {

/// One run: survey the terms, find the shape, fit the arithmetic, replay.
class Revealer {
public:
  Revealer(Prober &Probe, const RevealOptions &Options)
      : Probe(Probe), Options(Options), Method(Options.Method),
        N(Probe.terms()), Checks(Probe), Encoding(surveyTerms(Probe)) {}

  Result run();

private:
  Model withMasks();
  std::optional<Model> tryGivenGuess(const MaskPlan &Plan);
  std::optional<Model> findAndFit(MaskPlanner &Planner);
  [[noreturn]] void explainMisfit();
  Model withSameSignProbes();
  std::optional<Model> sampleSameSign(SameSignOracle &Probes);
  bool samples() const {
    return Method == Algorithm::Auto && !Options.Prove && N > MostProvedTerms;
  }
  bool confirms(Oracle &Probes, const Tree &Guess);
  const Tree *givenGuess() const;
  bool confirmsGivenGuess(Oracle &Probes);
  Tree guessOrFind(Oracle &Probes);
  Tree shapeByMasks(MaskPlanner &Planner);
  Tree shapeByPaper(MaskPlanner &Planner);
  Tree checkedShape(Oracle &Probes, const std::function<Tree()> &Find);
  Model blankModel(Tree Shape) const;
  std::optional<Model> fitAndCheck(Model M, ExponentRange Range,
                                   Coverage Extent);
  std::optional<Model> fitShape(const Tree &Shape, const MaskPlan &Plan);
  std::optional<Model> fitSameSign(Tree Shape, FloatType Accumulator,
                                   Coverage Extent);
  void requireSeenOrder(Oracle &Probes, const Model &M, int BlindDigits);
  void diagnose(const MaskPlan *Plan);
  [[noreturn]] void beyondAlgorithm(const std::string &Why) const;

  Prober &Probe;
  const RevealOptions &Options;
  Algorithm Method;
  uint32_t N;
  /// Before the survey, since it makes the kernel's first call.
  ModelChecker Checks;
  TermEncoding Encoding;
  Evidence Basis;
  bool Diagnosed = false;
  bool MayGuess = true;
  /// What the diagnosis saw, if a term does not count as itself.
  std::optional<std::string> AlteredTerm;
  /// What the last fit could not account for, unless it ended in a model.
  std::optional<std::string> Misfit;
};

} // namespace

void Revealer::beyondAlgorithm(const std::string &Why) const {
  throw RunError(fmt::format("--algorithm={} cannot reveal this kernel: {}. "
                             "Use --algorithm=auto",
                             AlgorithmNames[size_t(Method)], Why));
}

/// \p Plan is null if the terms cannot cancel.
void Revealer::diagnose(const MaskPlan *Plan) {
  if (std::exchange(Diagnosed, true))
    return;
  diagnoseVariation(Probe, Encoding.Negated);
  AlteredTerm = findAlteredTerm(Probe, Encoding);
  if (AlteredTerm)
    return;
  diagnoseOrder(Probe, Encoding);
  if (Plan)
    diagnoseAccuracy(Probe, Encoding, *Plan);
}

Tree Revealer::checkedShape(Oracle &Probes, const std::function<Tree()> &Find) {
  uint64_t Before = Probe.calls();
  Tree Shape = Find();
  Basis.ShapeProbes = Probe.calls() - Before;
  if (Probe.signature().SharesCalls)
    Probe.suppose(usualModel(Shape, Encoding.Sig));
  if (N > 2)
    checkShape(Probes, Shape);
  Basis.CheckProbes = Probe.calls() - Before - Basis.ShapeProbes;
  return Shape;
}

Model usualModel(Tree Shape, const Signature &Sig) {
  Model M(std::move(Shape), Sig.Input, Sig.Result,
          Sig.HasY ? TermKind::Product : TermKind::Value);
  Rounding Out{std::max(Sig.Input, Sig.Result)};
  for (NodeId Sum : M.tree().sums()) {
    M.set(Sum, {.Out = Out});
    // Of two products that are added, only the second can be fused.
    if (Sig.HasY && M.tree().leafCount(Sum) == 2)
      M.set(M.tree().firstLeaf(Sum), {.Out = Out});
  }
  return M;
}

static Tree trivialShape(uint32_t Terms) {
  assert(Terms <= 2 && "more terms have several orders");
  TreeBuilder Builder(Terms);
  if (Terms == 2)
    Builder.join(0, 1);
  return Builder.finish();
}

bool Revealer::confirms(Oracle &Probes, const Tree &Guess) {
  // Twice the replays, which test a sampled tree in any case.
  constexpr size_t SampledCalls = 512;
  Probe.expect("proof", samples() ? SampledCalls : N / Probes.width());
  std::optional<uint32_t> Unprobed =
      samples() ? proveShape(Probes, Guess, SampledCalls)
                : proveShape(Probes, Guess);
  Basis.Unprobed = Unprobed.value_or(0);
  return Unprobed.has_value();
}

/// Only the shape is taken. The arithmetic is measured, or else the trace would
/// be compared with itself.
const Tree *Revealer::givenGuess() const {
  const Model *Guess = samples() && Options.Guess ? Options.Guess() : nullptr;
  return Guess && Guess->tree().leaves() == N ? &Guess->tree() : nullptr;
}

bool Revealer::confirmsGivenGuess(Oracle &Probes) {
  uint64_t Before = Probe.calls();
  Basis.GuessedByTrace = givenGuess() && confirms(Probes, *givenGuess());
  Basis.ShapeProbes = Probe.calls() - Before;
  return Basis.GuessedByTrace;
}

Tree Revealer::guessOrFind(Oracle &Probes) {
  // Below this, a guess saves little, and its many rounds cost more.
  constexpr uint32_t FewestToGuess = 1024;
  if (std::exchange(MayGuess, false) && N >= FewestToGuess &&
      Probes.capacity() >= N && !Probe.signature().SharesCalls) {
    bool Guessed = false;
    try {
      Tree Shape = findShape(Probes, Probe, &Guessed);
      if (!Guessed || confirms(Probes, Shape))
        return Shape;
    } catch (const Disagreement &) {
      if (!Guessed)
        throw;
    }
  }
  Basis.Unprobed = 0;
  return findShape(Probes, Probe);
}

Tree Revealer::shapeByMasks(MaskPlanner &Planner) {
  std::string FirstFailure;
  do {
    try {
      if (Planner.current().Swamps == 0)
        throw Disagreement("no mask swamps the other terms");
      MaskOracle Probes(Probe, Encoding, Planner.current());
      return checkedShape(Probes, [&] { return guessOrFind(Probes); });
    } catch (const Disagreement &Failure) {
      if (FirstFailure.empty())
        FirstFailure = Failure.what();
      diagnose(&Planner.current());
    }
  } while (Planner.fallBack());

  // The survey tries terms in groups, which rounding can fool.
  // Trying each alone takes n calls, which is a few seconds at this size.
  constexpr uint32_t AffordableTerms = 1 << 16;
  if (N <= AffordableTerms)
    checkEveryTerm(Probe, Encoding);
  throw Disagreement(FirstFailure);
}

Tree Revealer::shapeByPaper(MaskPlanner &Planner) {
  MaskPlan Plan = Planner.current();
  uint32_t Limit = Method == Algorithm::Modified ? Plan.Swamps : Plan.Capacity;
  std::string Why = fmt::format(
      "it needs {} terms {}, and this kernel's types allow {}", N - 2,
      Method == Algorithm::Modified ? "swamped at once" : "counted exactly",
      Limit);
  try {
    MaskOracle Probes(Probe, Encoding, Plan);
    if (Limit >= N - 2)
      return checkedShape(Probes, [&] {
        switch (Method) {
        case Algorithm::Naive:
          return naiveSolution(Probe, Encoding, Plan.Range);
        case Algorithm::Basic:
          return basicFPRev(Probes, Probe);
        case Algorithm::Modified:
          return modifiedFPRev(Probes, Probe);
        default:
          return onDemandFPRev(Probes, Probe, Method == Algorithm::FPRev);
        }
      });
  } catch (const Disagreement &Failure) {
    Why = Failure.what();
    diagnose(&Plan);
  }
  // Blame the algorithm only if the kernel does have a tree.
  shapeByMasks(Planner);
  beyondAlgorithm(Why);
}

Model Revealer::blankModel(Tree Shape) const {
  Model M(std::move(Shape), Encoding.Sig.Input, Encoding.Sig.Result,
          Encoding.Kind);
  for (NodeId Leaf = 0; Leaf < Encoding.Negated.size(); ++Leaf)
    M.set(Leaf, {.Negate = Encoding.Negated[Leaf]});
  return M;
}

std::optional<Model> Revealer::fitAndCheck(Model M, ExponentRange Range,
                                           Coverage Extent) {
  Probe.expect("arithmetic", 0);
  Basis.NodeByNode = Extent == Coverage::All;
  bool IsBrief = Options.IsControl && Basis.GuessedByTrace;
  for (int Round = 0; Round < 2; ++Round) {
    Misfit = fitArithmetic(M, Probe, Encoding, Range, Extent);
    if (Misfit)
      break;
    Model Fitted = M;
    Fitted.normalize();
    Probe.suppose(Fitted);
    if (Checks.passes(Fitted, Encoding, ReplayCount / (IsBrief ? 4 : 1),
                      /*OnLongPaths=*/Basis.Unprobed &&
                          !canCancel(Encoding.Kind)))
      return Fitted;
    // Padding misleads while the rounding of its own terms is not yet known.
    if (canCancel(Encoding.Kind) || !hidesDigits(M))
      break;
  }
  return std::nullopt;
}

/// Measures more and more nodes, until the model passes its checks.
std::optional<Model> Revealer::fitShape(const Tree &Shape,
                                        const MaskPlan &Plan) {
  // A sample has some 20 nodes of each group, so below this it saves little.
  constexpr uint32_t FewestToSample = 128;
  for (Coverage Extent : {Coverage::One, Coverage::Sample, Coverage::All}) {
    // It may be a sampled tree that is wrong.
    if ((Extent == Coverage::Sample && N < FewestToSample) ||
        (Extent == Coverage::All && Basis.Unprobed))
      continue;
    if (std::optional<Model> M =
            fitAndCheck(blankModel(Shape), Plan.Range, Extent))
      return M;
    // Measuring every node is the costly step, so look for a cause before it.
    if (Extent != Coverage::One)
      diagnose(&Plan);
  }
  return std::nullopt;
}

/// Refuses \p M if a sum with \p BlindDigits or more, or one just under such a
/// sum, has its place in the tree only because no probe could contradict it.
void Revealer::requireSeenOrder(Oracle &Probes, const Model &M,
                                int BlindDigits) {
  const Tree &Shape = M.tree();
  auto DigitsAt = [&](NodeId Node) {
    const Arithmetic &How = M.at(Node);
    return precision(How.Via.isExact() ? How.Out.To : How.Via.To);
  };
  std::vector<NodeId> Doubtful;
  for (NodeId Node : Shape.sums() | std::views::reverse | std::views::drop(1))
    if (std::max(DigitsAt(Node), DigitsAt(Shape.parent(Node))) >= BlindDigits)
      Doubtful.push_back(Node);
  Probe.expect("proof", 4 * Doubtful.size());
  uint64_t Before = Probe.calls();
  std::optional<Oracle::Question> Unseen =
      findUnseenOrder(Probes, Shape, Doubtful);
  Basis.CheckProbes += Probe.calls() - Before;
  if (!Unseen)
    return;
  std::array Leaves{Unseen->I, Unseen->J, Unseen->Extra};
  std::ranges::sort(Leaves);
  throw NoTreeError(
      Cause::Unexplained,
      fmt::format(
          "no order can be seen: no probe shows which two of terms {}, "
          "{} and {} meet first, as no digit is seen to be lost between "
          "them",
          Leaves[0], Leaves[1], Leaves[2]));
}

void Revealer::explainMisfit() {
  throw Disagreement(Misfit ? *Misfit : Checks.explainFailure());
}

/// The model of the trace's tree, if that passes its probes and replays.
std::optional<Model> Revealer::tryGivenGuess(const MaskPlan &Plan) {
  MaskOracle Probes(Probe, Encoding, Plan);
  if (!confirmsGivenGuess(Probes))
    return std::nullopt;
  return fitShape(*givenGuess(), Plan);
}

std::optional<Model> Revealer::findAndFit(MaskPlanner &Planner) {
  Basis.GuessedByTrace = false;
  Tree Shape = N <= 2                      ? trivialShape(N)
               : Method == Algorithm::Auto ? shapeByMasks(Planner)
                                           : shapeByPaper(Planner);
  return fitShape(Shape, Planner.current());
}

/// For terms that can cancel. It tries up to three trees, the cheapest first:
/// the trace's, one that is guessed from a few probes, and one that is probed
/// at every node.
Model Revealer::withMasks() {
  MaskPlanner Planner(Probe, Encoding);
  std::optional<Model> M = tryGivenGuess(Planner.current());
  if (!M)
    M = findAndFit(Planner);
  if (!M && Basis.Unprobed) {
    assert(!MayGuess && "a tree is guessed from probes only once");
    M = findAndFit(Planner);
  }
  if (!M)
    explainMisfit();

  // A sum with as many digits as lie between the unit and the mask loses none.
  MaskOracle Probes(Probe, Encoding, Planner.current());
  auto [Low, High] = Planner.current().Range;
  requireSeenOrder(Probes, *M, /*BlindDigits=*/High - Low - 1);
  return std::move(*M);
}

std::optional<Model> Revealer::fitSameSign(Tree Shape, FloatType Accumulator,
                                           Coverage Extent) {
  Model M = blankModel(std::move(Shape));
  for (NodeId Node : M.tree().sums())
    M.set(Node, {.Out = {Node == M.tree().root() && Encoding.isPlain()
                             ? std::min(Accumulator, Encoding.Sig.Result)
                             : Accumulator}});
  if (N == 1 && Encoding.Rooted)
    M.set(0, {.Out = {Encoding.Sig.Input}});
  // No mask has measured the range. 2^-120 is normal in a float.
  constexpr ExponentRange Safe{-120, SafeExponent};
  ExponentRange Range{std::max(Encoding.range().Low + 2, Safe.Low),
                      std::min(Encoding.range().High, Safe.High)};
  return fitAndCheck(std::move(M), Range, Extent);
}

/// Terms that cannot cancel are sampled only where long paths show every node:
/// the tree has few of them, and all sums have the result's type.
std::optional<Model> Revealer::sampleSameSign(SameSignOracle &Probes) {
  FloatType Type = Encoding.Sig.Result;
  if (Probes.accumulator() != Type || Type < FloatType::F32 || !givenGuess() ||
      findLongPaths(*givenGuess()).empty() || !confirmsGivenGuess(Probes))
    return std::nullopt;
  std::optional<Model> M = fitSameSign(*givenGuess(), Type, Coverage::Sample);
  if (M && std::ranges::all_of(M->tree().sums(), [&](NodeId Node) {
        return M->at(Node).Out.To == Type && M->at(Node).Via.isExact();
      }))
    return M;
  Basis.Unprobed = 0;
  Basis.GuessedByTrace = false;
  return std::nullopt;
}

Model Revealer::withSameSignProbes() try {
  if (Method != Algorithm::Auto && N > 2)
    beyondAlgorithm("its terms cannot cancel, so the masks +M and -M do not");
  // The replays that confirm shared probes would show only a few nodes.
  if (Encoding.Sig.SharesCalls)
    throw Disagreement("terms that cannot cancel do not share calls");

  std::optional<SameSignOracle> Probes;
  Tree Shape = trivialShape(std::min(N, 2U));
  if (N > 2) {
    if (std::optional<Model> M =
            sampleSameSign(Probes.emplace(Probe, Encoding)))
      return std::move(*M);
    Shape = checkedShape(*Probes, [&] { return findShape(*Probes, Probe); });
  }
  // With nothing to cancel, a replay lays bare only one path through the tree,
  // so every node is measured, and its place confirmed.
  std::optional<Model> M = fitSameSign(
      std::move(Shape), Probes ? Probes->accumulator() : Encoding.Sig.Result,
      Coverage::All);
  if (!M)
    explainMisfit();
  if (Probes)
    requireSeenOrder(*Probes, *M, /*BlindDigits=*/0);
  return std::move(*M);
} catch (const NoTreeError &Refusal) {
  if (Refusal.cause() == Cause::Unexplained && !Encoding.Sig.SharesCalls)
    diagnose(nullptr);
  throw;
}

Result Revealer::run() try {
  Result Revealed{canCancel(Encoding.Kind) ? withMasks()
                                           : withSameSignProbes()};
  measureNegativeZero(Probe, Revealed.Spec);
  Basis.Probed = true;
  Basis.Algorithm = AlgorithmNames[size_t(Method)];
  Basis.Replays = Checks.replays();
  Basis.CheckProbes += Checks.otherInputs();
  Revealed.Basis = Basis;
  if (Options.TriesSpecialValues)
    findConditions(Probe, Revealed);
  return Revealed;
} catch (const NoTreeError &Refusal) {
  // That is the plainest thing to show, whatever else it led to.
  if (Refusal.cause() == Cause::Unexplained && AlteredTerm)
    throw Disagreement(*AlteredTerm);
  throw;
}

static void checkLimits(uint32_t Terms, Algorithm Method) {
  uint32_t Limit = Method == Algorithm::Naive   ? MaxNaiveTerms
                   : Method == Algorithm::Basic ? MaxBasicTerms
                                                : MaxTerms;
  if (Terms == 0 || Terms > Limit)
    throw RunError(fmt::format("--algorithm={} takes 1 to {} terms, not {}",
                               AlgorithmNames[size_t(Method)], Limit, Terms));
}

Result revealSelected(Kernel &Target, const RevealOptions &Options) {
  Prober Probe(Target, Options.OnProgress, Options.Jobs);
  checkLimits(Probe.terms(), Options.Method);
  Probe.expect("survey", 0);
  try {
    Result Revealed = Revealer(Probe, Options).run();
    Revealed.Basis.Calls = Probe.calls();
    return Revealed;
  } catch (const NoTreeError &Refusal) {
    Cause Why = Refusal.cause();
    if (isFailureToRun(Why) || Why == Cause::VariesBetweenCalls)
      throw;
    // A kernel that varies can look like anything else.
    diagnoseVariation(Probe);
    if (!dynamic_cast<const Disagreement *>(&Refusal))
      throw;
    throw NoTreeError(Why, fmt::format("no tree of additions was found that "
                                       "reproduces the kernel: {}",
                                       Refusal.what()));
  }
}

} // namespace fprev
