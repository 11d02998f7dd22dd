#include "Study/Blame.h"

#include "Driver/StandIns.h"
#include "Format/Words/Screen.h"
#include "Format/Words/Subtree.h"
#include "Model/Sites.h"
#include "Study/Permission.h"
#include "Study/Pipeline.h"
#include "Study/Remedy.h"
#include "Study/TracedBuild.h"
#include "Support/Attempt.h"
#include "Support/Parallel.h"

#include "llvm/Demangle/Demangle.h"

using namespace llvm;

namespace fprev {

/// The verdict after some numbers of passes.
using History = std::map<size_t, Verdict>;

/// Two builds that both crash or vary are not known to differ.
static bool isChange(const Verdict &Before, const Verdict &After) {
  return (Before.isRepeatable() || After.isRepeatable()) &&
         !Before.matches(After);
}

/// Probes between any two known points that differ, until those are neighbours.
/// A change that a later pass undoes may go unseen; it does not reach the
/// result.
static History bisect(const Pipeline &Passes, const WorkerOptions &Worker,
                      unsigned Jobs) {
  History Known;
  size_t Last = Passes.passes().size();
  std::vector<size_t> Next{0, Last - 2, Last - 1, Last};
  Next.erase(unique(Next), Next.end());
  while (!Next.empty()) {
    std::vector<Verdict> Verdicts(Next.size());
    try {
      parallelFor(Next.size(), Jobs, [&](size_t Index) {
        Verdicts[Index] = Verdict::of(Passes.buildAfter(Next[Index]), Worker);
      });
    } catch (const std::runtime_error &Failure) {
      throw RunError(
          std::string("cannot take the compiler's passes one by one: ") +
          Failure.what());
    }
    for (auto [Count, State] : zip(Next, Verdicts))
      Known[Count] = std::move(State);

    std::vector<std::pair<size_t, size_t>> Gaps;
    for (auto [Low, High] : zip(Known, drop_begin(Known)))
      if (High.first - Low.first > 1 && isChange(Low.second, High.second))
        Gaps.emplace_back(Low.first, High.first - Low.first);
    Next.clear();
    for (auto [Start, Length] : Gaps) {
      size_t Parts = std::clamp<size_t>(Jobs / Gaps.size() + 1, 2, Length);
      for (size_t Part = 1; Part < Parts; ++Part)
        Next.push_back(Start + Length * Part / Parts);
    }
  }
  return Known;
}

/// The trace before any pass has merged or dropped a line, if there is one.
static std::optional<Result> traceSource(const Build &Kernel,
                                         const WorkerOptions &Worker) {
  return attempt([&] {
    TracedBuild Ir =
        TracedBuild::create(Kernel.copyIn("source"), PassLimit{0, 0});
    return Ir.trace(Ir.build(TracedBuild::Variant::Instrumented), Worker);
  });
}

/// Where the source adds the terms that meet at \p Node of \p Shape.
static const Site *siteOf(const Result &Source, const Tree &Shape,
                          NodeId Node) {
  if (Source.n() != Shape.leaves() || Shape.isLeaf(Node))
    return nullptr;
  return Source.Sources.at(Source.Spec.tree().meeting(
      Shape.firstLeaf(Node), Shape.firstLeaf(Shape.children(Node).back())));
}

/// The symbols that \p User's kernel needs from code that was not compiled
/// here. It is linked without that code, and has to give \p Actual even so.
static std::set<std::string> findPrebuiltCallees(const Build &User,
                                                 const Verdict &Actual,
                                                 const WorkerOptions &Worker) {
  Build Alone = User.copyIn("alone").withoutPrebuiltCode();
  ReferenceGraph::Reach Reached = Alone.references().ofKernel();
  Arguments Objects = Alone.compileAll({}, "kernel");
  if (Reached.Undefined.contains("dlsym"))
    return std::set<std::string>{"dlsym"};
  std::set<std::string> Callees =
      reachedAmong(Alone.findUndefined(Objects, {}, "partial.so"), Reached);
  if (Callees.empty())
    return Callees;
  std::optional<Verdict> Trial =
      attempt([&] { return Verdict::of(Alone.buildKernel(), Worker); });
  return Trial && Trial->matches(Actual) ? std::set<std::string>() : Callees;
}

/// Why some of \p Probed's arithmetic is out of sight, or nothing.
static std::string describeUnseenCode(const Build &Kernel, const Result &Probed,
                                      const WorkerOptions &Worker) {
  // A trace sees only the operations in the IR that was compiled here. With
  // LTO, it also sees the IR in objects.
  if (Probed.Check.Status != Crosscheck::Unavailable && !Kernel.Inputs.UsesLto)
    return "";
  std::set<std::string> Callees =
      findPrebuiltCallees(Kernel, {withoutFlush(Probed.Spec)}, Worker);
  if (Callees.empty())
    return "";
  constexpr size_t MostListed = 3;
  std::vector<std::string> Names;
  for (const std::string &Symbol : Callees | std::views::take(MostListed))
    Names.push_back(demangle(Symbol));
  if (Callees.size() > MostListed)
    Names.push_back(std::to_string(Callees.size() - MostListed) + " more");
  return "the kernel needs code that was not compiled here (" +
         conjoined(Names) +
         "), and the passes that made it are not known. Give its source in "
         "place of the object or library";
}

Blame blame(const Build &User, const Result &Probed,
            const WorkerOptions &Worker, unsigned Jobs) {
  Build Kernel = User.copyIn("blame");
  std::unique_ptr<Pipeline> Compilation = Pipeline::create(Kernel);
  History Known = bisect(*Compilation, Worker, Jobs);
  std::vector<Pipeline::Pass> Passes = Compilation->passes();
  // The passes have to add up to the object that was probed.
  Passes.push_back({"an unknown step: the passes, run one by one, do not give "
                    "the probed result",
                    "", /*IsGroup=*/true});
  const Verdict &Actual = Known[Passes.size()] = {withoutFlush(Probed.Spec)};
  const Verdict &Source = Known.at(0);

  Blame Blamed{Source.describe()};
  Blamed.SourceHasTree = Source.Spec.has_value();
  Blamed.CannotTell = describeUnseenCode(Kernel, Probed, Worker);
  if (!Source.isRepeatable())
    Blamed.CannotTell = "with no pass run, " + Source.Refusal;
  if (Blamed.CannotTell.empty() && Source.matches(Actual) &&
      any_of(Kernel.Units, [](const Build::Unit &Input) {
        return Input.File.Lang == Language::Ir;
      }))
    Blamed.CannotTell = "the machine code has the order and arithmetic of the "
                        "IR, but the passes that made the IR are not known";
  if (!Blamed.CannotTell.empty())
    Blamed.Source = "not known";
  if (Source.matches(Actual) || !Source.isRepeatable())
    return Blamed;
  FlagTrials Trials(Kernel, Worker, Jobs);
  PermissionSearch Permissions(Kernel, Worker, Source, Actual);
  std::optional<Result> Lines = traceSource(Kernel, Worker);
  Blamed.Remedies = Trials.findRemedies(Source, Actual);
  for (auto [Low, High] : zip(Known, drop_begin(Known))) {
    const Verdict &Before = Low.second;
    const Verdict &After = High.second;
    if (!isChange(Before, After))
      continue;
    const Pipeline::Pass &Pass = Passes[Low.first];
    Blame::Change Change{Pass.Name, Pass.Function,
                         std::filesystem::path(Probed.From.Location).filename(),
                         Before.describe(), After.describe()};
    if (Before.Spec && After.Spec && areComparable(*Before.Spec, *After.Spec)) {
      Divergence At = findDivergence(*Before.Spec, *After.Spec);
      Change.SubtreeBefore = describeSide(*Before.Spec, At.First, At);
      Change.SubtreeAfter = describeSide(*After.Spec, At.Second, At);
      if (const Site *Line =
              Lines ? siteOf(*Lines, Before.Spec->tree(), At.First) : nullptr)
        Change.Location = describeSite(*Line);
    }
    Permission Granted = Permissions.describe(Before, After, !Pass.IsGroup);
    Change.Permission = Granted.Words;
    Change.NamesPermission = Granted.IsNamed;
    Blamed.Changes.push_back(std::move(Change));
  }
  return Blamed;
}

} // namespace fprev
