#include "fprev/Reveal/Revealer.h"

#include "fprev/Reveal/Diagnose.h"
#include "fprev/Reveal/Fit.h"
#include "fprev/Reveal/Nudges.h"
#include "fprev/Reveal/Paper.h"
#include "fprev/Reveal/Proof.h"
#include "fprev/Reveal/Replays.h"
#include "fprev/Reveal/Shape.h"
#include "fprev/Reveal/Survey.h"

#include <fmt/core.h>
#include <utility>

namespace fprev {

namespace {

/// One run: survey the terms, find the shape, fit the arithmetic, replay.
class Revealer {
public:
  Revealer(Prober &Probe, const RevealOptions &Options)
      : Probe(Probe), Options(Options), Method(Options.Method),
        N(Probe.terms()), Sum(surveyTerms(Probe)) {}

  Result run() { return canCancel(Sum.Kind) ? withMasks() : withNudges(); }

private:
  Result withMasks();
  Result withNudges();
  bool samples() const {
    return Method == Algorithm::Auto && !Options.Prove && N > MostProvedTerms;
  }
  bool holds(Oracle &Ask, const Tree &Guess);
  std::optional<Result> tryGivenGuess(Oracle &Ask);
  Tree guessOrFind(Oracle &Ask);
  Tree shapeByMasks(MaskPlanner &Planner);
  Tree shapeByPaper(MaskPlanner &Planner);
  Tree checkedShape(Oracle &Ask, const std::function<Tree()> &Find);
  Model blankModel(Tree Shape) const;
  std::optional<std::string> fitAndReplay(Model &M, ExponentRange Range,
                                          Coverage Extent);
  std::optional<Result> fitShape(const Tree &Shape, const MaskPlan &Plan,
                                 std::string &Seen);
  void diagnose(const MaskPlan &Plan);
  Result conclude(Model M);
  [[noreturn]] void beyondAlgorithm(const std::string &Why) const;

  Prober &Probe;
  const RevealOptions &Options;
  Algorithm Method;
  uint32_t N;
  Terms Sum;
  Evidence Basis;
  bool Diagnosed = false;
  bool MayGuess = true;
  unsigned ReplaysUsed = 0;
  std::vector<Miss> Misses;
};

} // namespace

void Revealer::beyondAlgorithm(const std::string &Why) const {
  throw RunError(fmt::format("--algorithm={} cannot reveal this kernel: {}. "
                             "Use --algorithm=auto",
                             AlgorithmNames[size_t(Method)], Why));
}

void Revealer::diagnose(const MaskPlan &Plan) {
  if (std::exchange(Diagnosed, true))
    return;
  diagnoseVariation(Probe);
  diagnoseSummation(Probe, Sum, Plan);
}

Tree Revealer::checkedShape(Oracle &Ask, const std::function<Tree()> &Find) {
  uint64_t Before = Probe.calls();
  Tree Shape = Find();
  Basis.ShapeProbes = Probe.calls() - Before;
  if (Probe.signature().SharesCalls)
    Probe.suppose(usualModel(Shape, Sum.Sig));
  if (N > 2)
    checkShape(Ask, Shape);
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
  TreeBuilder Builder(Terms);
  if (Terms == 2)
    Builder.join(0, 1);
  return Builder.finish();
}

bool Revealer::holds(Oracle &Ask, const Tree &Guess) {
  constexpr size_t SampledCalls = 512;
  Probe.expect("proof", samples() ? SampledCalls : N / Ask.width());
  std::optional<uint32_t> Unprobed =
      samples() ? proveShape(Ask, Guess, SampledCalls) : proveShape(Ask, Guess);
  Basis.Unprobed = Unprobed.value_or(0);
  return Unprobed.has_value();
}

std::optional<Result> Revealer::tryGivenGuess(Oracle &Ask) {
  const Model *Guess = samples() && Options.Guess ? Options.Guess() : nullptr;
  if (!Guess || Guess->tree().leaves() != N || Guess->Term != Sum.Kind ||
      Guess->Input != Sum.Sig.Input || Guess->Output.To != Sum.Sig.Result)
    return std::nullopt;
  uint64_t Before = Probe.calls();
  if (holds(Ask, Guess->tree())) {
    Basis.ShapeProbes = Probe.calls() - Before;
    if (!replay(Probe, *Guess, ReplayCount * ReplaysUsed++,
                ReplayCount / (Options.IsControl ? 4 : 1)))
      return conclude(*Guess);
  }
  Basis.Unprobed = 0;
  return std::nullopt;
}

Tree Revealer::guessOrFind(Oracle &Ask) {
  // Below this, a guess saves little, and its many rounds cost more.
  constexpr uint32_t FewestToGuess = 1024;
  if (std::exchange(MayGuess, false) && N >= FewestToGuess &&
      Ask.capacity() >= N && !Probe.signature().SharesCalls) {
    bool Guessed = false;
    try {
      Tree Shape = findShape(Ask, Probe, &Guessed);
      if (!Guessed || holds(Ask, Shape))
        return Shape;
    } catch (const Disagreement &) {
      if (!Guessed)
        throw;
    }
  }
  Basis.Unprobed = 0;
  return findShape(Ask, Probe);
}

Tree Revealer::shapeByMasks(MaskPlanner &Planner) {
  std::string FirstSeen;
  do {
    try {
      if (Planner.current().Swamps == 0)
        throw Disagreement("no mask swamps the other terms");
      MaskOracle Ask(Probe, Sum, Planner.current());
      return checkedShape(Ask, [&] { return guessOrFind(Ask); });
    } catch (const Disagreement &Seen) {
      if (FirstSeen.empty())
        FirstSeen = Seen.what();
      diagnose(Planner.current());
    }
  } while (Planner.fallBack());

  // The survey tries terms in groups, which rounding can fool.
  constexpr uint32_t AffordableTerms = 1 << 16;
  if (N <= AffordableTerms)
    checkEveryTerm(Probe, Sum);
  throw Disagreement(FirstSeen);
}

Tree Revealer::shapeByPaper(MaskPlanner &Planner) {
  MaskPlan Plan = Planner.current();
  uint32_t Limit = Method == Algorithm::Modified ? Plan.Swamps : Plan.Capacity;
  std::string Why = fmt::format(
      "it needs {} terms {}, and this kernel's types allow {}", N - 2,
      Method == Algorithm::Modified ? "swamped at once" : "counted exactly",
      Limit);
  try {
    MaskOracle Ask(Probe, Sum, Plan);
    if (Limit >= N - 2)
      return checkedShape(Ask, [&] {
        switch (Method) {
        case Algorithm::Naive:
          return naiveSolution(Probe, Sum, Plan.Range);
        case Algorithm::Basic:
          return basicFPRev(Ask, Probe);
        case Algorithm::Modified:
          return modifiedFPRev(Ask, Probe);
        default:
          return onDemandFPRev(Ask, Probe, Method == Algorithm::FPRev);
        }
      });
  } catch (const Disagreement &Seen) {
    Why = Seen.what();
    diagnose(Plan);
  }
  // Blame the algorithm only if the kernel does have a tree.
  shapeByMasks(Planner);
  beyondAlgorithm(Why);
}

Model Revealer::blankModel(Tree Shape) const {
  Model M(std::move(Shape), Sum.Sig.Input, Sum.Sig.Result, Sum.Kind);
  for (NodeId Leaf = 0; Leaf < Sum.Negated.size(); ++Leaf)
    M.set(Leaf, {.Negate = Sum.Negated[Leaf]});
  return M;
}

std::optional<std::string> Revealer::fitAndReplay(Model &M, ExponentRange Range,
                                                  Coverage Extent) {
  Probe.expect("arithmetic", 0);
  Basis.NodeByNode = Extent == Coverage::All;
  if (auto Misfit = fitArithmetic(M, Probe, Sum, Range, Extent))
    return Misfit;
  M.normalize();
  Probe.suppose(M);
  // A second model has to pass where the first failed, and on inputs that it
  // was not chosen on.
  for (const Miss &Earlier : Misses)
    if (evaluate(M, Earlier.In) != Earlier.Output)
      return Earlier.Seen;
  std::optional<Miss> Failed = replay(Probe, M, ReplayCount * ReplaysUsed++);
  if (!Failed)
    return std::nullopt;
  return Misses.emplace_back(std::move(*Failed)).Seen;
}

Result Revealer::conclude(Model M) {
  measureNegativeZero(Probe, M);
  Basis.Probed = true;
  Basis.Algorithm = AlgorithmNames[size_t(Method)];
  Basis.Replays = ReplayCount;
  Result Found;
  Found.Spec = std::move(M);
  Found.Basis = Basis;
  return Found;
}

/// Measures more and more nodes, until the model passes its replays.
std::optional<Result>
Revealer::fitShape(const Tree &Shape, const MaskPlan &Plan, std::string &Seen) {
  constexpr uint32_t FewestToSample = 128;
  for (Coverage Extent : {Coverage::One, Coverage::Sample, Coverage::All}) {
    // It may be a sampled tree that is wrong.
    if ((Extent == Coverage::Sample && N < FewestToSample) ||
        (Extent == Coverage::All && Basis.Unprobed))
      continue;
    Model M = blankModel(Shape);
    std::optional<std::string> Misfit = fitAndReplay(M, Plan.Range, Extent);
    if (!Misfit)
      return conclude(std::move(M));
    Seen = *Misfit;
    // A fused sum of all the terms looks sorted, so it gets all its tries.
    if (Extent == Coverage::All || Shape.size() > N + 1)
      diagnose(Plan);
  }
  return std::nullopt;
}

Result Revealer::withMasks() {
  MaskPlanner Planner(Probe, Sum);
  MaskOracle Ask(Probe, Sum, Planner.current());
  std::optional<Result> Found = tryGivenGuess(Ask);
  std::string Seen;
  for (bool Again = !Found; Again; Again = !Found && Basis.Unprobed) {
    Tree Shape = N <= 2                      ? trivialShape(N)
                 : Method == Algorithm::Auto ? shapeByMasks(Planner)
                                             : shapeByPaper(Planner);
    Found = fitShape(Shape, Planner.current(), Seen);
  }
  if (!Found)
    throw Disagreement(Seen);
  return std::move(*Found);
}

Result Revealer::withNudges() {
  if (Method != Algorithm::Auto && N > 2)
    beyondAlgorithm("its terms cannot cancel, so the masks +M and -M do not");
  FloatType Accumulator = Sum.Sig.Result;
  Tree Shape = trivialShape(std::min(N, 2U));
  if (N > 2) {
    NudgeOracle Ask(Probe, Sum);
    if (std::optional<Result> Found = tryGivenGuess(Ask))
      return std::move(*Found);
    Shape = checkedShape(Ask, [&] { return findShape(Ask, Probe); });
    Accumulator = Ask.accumulator();
  }
  Model M = blankModel(std::move(Shape));
  for (NodeId Node : M.tree().sums())
    M.set(Node, {.Out = {Node == M.tree().root() && Sum.isPlain()
                             ? std::min(Accumulator, Sum.Sig.Result)
                             : Accumulator}});
  if (N == 1 && Sum.Rooted)
    M.set(0, {.Out = {Sum.Sig.Input}});
  // With nothing to cancel, a replay lays bare only one path through the tree.
  ExponentRange Range{std::max(Sum.range().Low + 2, -120),
                      std::min(Sum.range().High, 12)};
  if (auto Seen = fitAndReplay(M, Range, Coverage::All))
    throw Disagreement(*Seen);
  return conclude(std::move(M));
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
  Prober Probe(Target, Options);
  checkLimits(Probe.terms(), Options.Method);
  Probe.expect("survey", 0);
  try {
    Result Found = Revealer(Probe, Options).run();
    Found.Basis.Calls = Probe.calls();
    return Found;
  } catch (const NoTreeError &Refusal) {
    Cause Why = Refusal.cause();
    if (isFailureToRun(Why) || Why == Cause::VariesBetweenCalls)
      throw;
    // A kernel that varies can look like anything else.
    diagnoseVariation(Probe);
    if (Why != Cause::Unexplained)
      throw;
    throw NoTreeError(
        Why, fmt::format("no tree of additions reproduces the kernel: {}. Its "
                         "order may depend on the values, or it may do more "
                         "than add, such as scale each term",
                         Refusal.what()));
  }
}

} // namespace fprev
