#include "Study/Blame.h"

#include "Study/Permission.h"
#include "Study/Pipeline.h"
#include "Study/TracedBuild.h"
#include "Support/Failure.h"
#include "fprev/Format/Subtree.h"
#include "fprev/Format/Writers.h"
#include "fprev/Support/Parallel.h"

using namespace llvm;

namespace fprev {

/// The verdict after some numbers of passes.
using History = std::map<size_t, Verdict>;

/// Probes between any two known points that differ, until those are neighbours.
/// A change that a later pass undoes may go unseen; it does not reach the
/// result.
static Expected<History> bisect(const Pipeline &Passes,
                                const WorkerOptions &Worker, unsigned Jobs) {
  History Known;
  size_t Last = Passes.passes().size();
  std::vector<size_t> Next{0, Last - 2, Last - 1, Last};
  Next.erase(unique(Next), Next.end());
  while (!Next.empty()) {
    std::vector<Verdict> Found(Next.size());
    if (Error Failed = attempt([&] {
          parallelFor(Next.size(), Jobs, [&](size_t Index) {
            Found[Index] = valueOrThrow(
                Verdict::of(Passes.buildAfter(Next[Index]), Worker));
          });
        }))
      return cannotRun("cannot take the compiler's passes one by one: " +
                       toString(std::move(Failed)));
    for (auto [Count, State] : zip(Next, Found))
      Known[Count] = std::move(State);

    std::vector<std::pair<size_t, size_t>> Gaps;
    for (auto [Low, High] : zip(Known, drop_begin(Known)))
      if (High.first - Low.first > 1 && !Low.second.matches(High.second))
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
  Expected<TracedBuild> Ir =
      TracedBuild::create(Kernel.copyIn("source"), PassLimit{0, 0});
  Expected<std::string> Object =
      Ir ? Ir->build(TracedBuild::Variant::Instrumented) : Ir.takeError();
  return expectedToOptional(Object ? Ir->trace(*Object, Worker)
                                   : Object.takeError());
}

/// Where the source adds the terms that meet at \p Node of \p Shape.
static const Site *siteOf(const Result &Source, const Tree &Shape,
                          NodeId Node) {
  if (Source.n() != Shape.leaves() || Shape.isLeaf(Node))
    return nullptr;
  return Source.Sources.at(Source.Spec.tree().meeting(
      Shape.firstLeaf(Node), Shape.firstLeaf(Shape.children(Node).back())));
}

Expected<Blame> blame(const Build &User, const Result &Probed,
                      const WorkerOptions &Worker, unsigned Jobs) {
  Build Kernel = User.copyIn("blame");
  Expected<std::unique_ptr<Pipeline>> Made = Pipeline::create(Kernel);
  Expected<History> Known =
      Made ? bisect(**Made, Worker, Jobs) : Made.takeError();
  if (!Known)
    return Known.takeError();
  std::vector<Pipeline::Pass> Passes = (*Made)->passes();
  // The passes have to add up to the object that was probed.
  Passes.push_back({"an unknown step: the passes, run one by one, do not give "
                    "the probed result"});
  const Verdict &Actual = (*Known)[Passes.size()] = {withoutFlush(Probed.Spec)};
  const Verdict &Source = Known->at(0);

  Blame Found{Source.describe()};
  if (Source.matches(Actual))
    return Found;
  FlagTrials Trials(Kernel, Worker, Jobs);
  std::optional<Result> Lines = traceSource(Kernel, Worker);
  StringRef Home = Probed.From.Location;
  if (Home.contains(':') && !std::filesystem::exists(Home.str()))
    Home = Home.rsplit(':').first;
  if (Error Failed = attempt([&] {
        Found.Remedies = Trials.findRemedies(Source, Actual);
        for (auto [Low, High] : zip(*Known, drop_begin(*Known))) {
          const Verdict &Before = Low.second;
          const Verdict &After = High.second;
          if (Before.matches(After))
            continue;
          const Pipeline::Pass &Pass = Passes[Low.first];
          Blame::Change Change{
              Pass.Name, Pass.Function,
              std::filesystem::path(Probed.From.Location).filename(),
              Before.describe(), After.describe()};
          Site Where{{{Home.str()}}};
          if (Before.Spec && After.Spec &&
              areComparable(*Before.Spec, *After.Spec)) {
            Divergence At = findDivergence(*Before.Spec, *After.Spec);
            Change.SubtreeBefore = describeSide(*Before.Spec, At.First, At);
            Change.SubtreeAfter = describeSide(*After.Spec, At.Second, At);
            if (const Site *Line =
                    Lines ? siteOf(*Lines, Before.Spec->tree(), At.First)
                          : nullptr)
              Change.Location = describeSite(Where = *Line);
          }
          Change.Permission =
              findPermission(Trials, Source, Before, After, Where);
          Found.Changes.push_back(std::move(Change));
        }
      }))
    return Failed;
  return Found;
}

} // namespace fprev
