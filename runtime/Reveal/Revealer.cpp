#include "fprev/Reveal/Revealer.h"

#include "fprev/Reveal/Diagnose.h"
#include "fprev/Reveal/Fit.h"
#include "fprev/Reveal/Nudges.h"
#include "fprev/Reveal/Paper.h"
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
  Revealer(Prober &Probe, Algorithm Method)
      : Probe(Probe), Method(Method), N(Probe.terms()),
        Sum(surveyTerms(Probe)) {}

  Result run() { return canCancel(Sum.Kind) ? withMasks() : withNudges(); }

private:
  Result withMasks();
  Result withNudges();
  Tree shapeByMasks(MaskPlanner &Planner);
  Tree shapeByPaper(MaskPlanner &Planner);
  Tree checkedShape(Oracle &Ask, const std::function<Tree()> &Find);
  Model blankModel(Tree Shape) const;
  std::optional<std::string> fitAndReplay(Model &M, ExponentRange Range,
                                          bool EachNode);
  void diagnose(const MaskPlan &Plan);
  Result conclude(Model M);
  [[noreturn]] void beyondAlgorithm(const std::string &Why) const;

  Prober &Probe;
  Algorithm Method;
  uint32_t N;
  Terms Sum;
  Evidence Basis;
  bool Diagnosed = false;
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
  if (N > 2)
    checkShape(Ask, Shape);
  Basis.CheckProbes = Probe.calls() - Before - Basis.ShapeProbes;
  return Shape;
}

static Tree trivialShape(uint32_t Terms) {
  TreeBuilder Builder(Terms);
  if (Terms == 2)
    Builder.join(0, 1);
  return Builder.finish();
}

Tree Revealer::shapeByMasks(MaskPlanner &Planner) {
  std::string FirstSeen;
  do {
    try {
      if (Planner.current().Swamps == 0)
        throw Disagreement("no mask swamps the other terms");
      MaskOracle Ask(Probe, Sum, Planner.current());
      return checkedShape(Ask, [&] { return findShape(Ask, Probe); });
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
                                                  bool EachNode) {
  Probe.expect("arithmetic", 0);
  Basis.NodeByNode = EachNode;
  if (auto Misfit = fitArithmetic(M, Probe, Sum, Range, EachNode))
    return Misfit;
  M.normalize();
  // A second model has to pass inputs that it was not chosen on.
  return replay(Probe, M, EachNode ? ReplayCount : 0);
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

Result Revealer::withMasks() {
  MaskPlanner Planner(Probe, Sum);
  Tree Shape = N <= 2                      ? trivialShape(N)
               : Method == Algorithm::Auto ? shapeByMasks(Planner)
                                           : shapeByPaper(Planner);
  std::optional<std::string> Seen;
  for (bool EachNode : {false, true}) {
    Model M = blankModel(Shape);
    Seen = fitAndReplay(M, Planner.current().Range, EachNode);
    if (!Seen)
      return conclude(std::move(M));
    // A fused sum of all the terms looks sorted, so it gets its second try.
    if (EachNode || Shape.size() > N + 1)
      diagnose(Planner.current());
  }
  throw Disagreement(Seen.value_or(""));
}

Result Revealer::withNudges() {
  if (Method != Algorithm::Auto && N > 2)
    beyondAlgorithm("its terms cannot cancel, so the masks +M and -M do not");
  FloatType Accumulator = Sum.Sig.Result;
  Tree Shape = trivialShape(std::min(N, 2U));
  if (N > 2) {
    NudgeOracle Ask(Probe, Sum);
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
  if (auto Seen = fitAndReplay(M, Range, /*EachNode=*/true))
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
    Result Found = Revealer(Probe, Options.Method).run();
    Found.Basis.Calls = Probe.calls();
    return Found;
  } catch (const NoTreeError &Refusal) {
    Cause Why = Refusal.cause();
    if (Why == Cause::Crash || Why == Cause::Hang ||
        Why == Cause::OutOfBounds || Why == Cause::VariesBetweenCalls)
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
