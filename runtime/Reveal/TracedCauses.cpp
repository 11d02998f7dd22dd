#include "Reveal/TracedCauses.h"

#include "Format/Words/Subtree.h"
#include "Model/Sites.h"
#include "Trace/Sums/Agreement.h"

#include <algorithm>
#include <fmt/format.h>
#include <set>

namespace fprev {

/// Whether they surely made different sums. A sign that a branch chose, or a
/// rounding that was inferred, may be read differently in calls that are alike.
static bool madeOtherSums(const TracedCall &A, const TracedCall &B) {
  if (!A.Sum || !B.Sum)
    return false;
  const Model &First = A.Sum->Spec;
  const Model &Second = B.Sum->Spec;
  return First.tree() != Second.tree() ||
         (First.Term == Second.Term && !A.Traced.InferredConversion &&
          !B.Traced.InferredConversion && !agree(First, Second));
}

/// The lines of the instructions that did not decide alike in both calls.
static std::set<std::string> findOtherDecisions(const TracedCall &A,
                                                const TracedCall &B) {
  std::map<std::pair<std::string, std::string>, uint64_t> Differences;
  for (const TracedCall *Call : {&A, &B})
    for (auto [Index, Outcomes] : Call->Traced.Decisions) {
      const Site &Where = Call->Traced.Sites[Index];
      Differences[{describePlace(Where), Where.Address}] ^= Outcomes;
    }
  std::set<std::string> Lines;
  for (const auto &[Place, Difference] : Differences)
    if (Difference)
      Lines.insert(Place.first);
  return Lines;
}

/// One of the decisions that differ between \p A and \p B chose their sums. Any
/// that also differs between calls with the same sum is the less likely.
static std::string describeSteering(std::span<const TracedCall> Calls,
                                    const TracedCall &A, const TracedCall &B) {
  std::set<std::string> All = findOtherDecisions(A, B);
  std::set<std::string> Lines = All;
  for (const TracedCall &One : Calls)
    for (const TracedCall &Other : Calls)
      if (One.Sum && Other.Sum && !madeOtherSums(One, Other))
        for (const std::string &Line : findOtherDecisions(One, Other))
          Lines.erase(Line);
  if (All.size() == 1)
    return "the comparison at " + *All.begin() + " steers it";
  if (Lines.empty())
    Lines = All;
  constexpr size_t MostNamed = 4;
  std::vector<std::string> Named(Lines.begin(), Lines.end());
  Named.resize(std::min(Named.size(), MostNamed));
  size_t Others = All.size() - Named.size();
  return fmt::format("comparisons steer it: those at {}{} go another way",
                     fmt::join(Named, ", "),
                     Others ? fmt::format(" and {} other {}", Others,
                                          Others == 1 ? "line" : "lines")
                            : "");
}

/// The first sum of \p Own that \p Other does not have, with its line.
static std::string describeOwnPart(const Result &Own, const Model &Other) {
  Divergence Difference = findDivergence(Own.Spec, Other);
  NodeId Node = Difference.First;
  std::vector<NodeId> Match = matchNodes(Own.Spec.tree(), Other.tree());
  if (auto Lacked = std::ranges::find(Match, NoNode); Lacked != Match.end())
    Node = Lacked - Match.begin();
  const Site *Where = Own.Sources.at(Node);
  std::string Line = Where ? describePlace(*Where) : "";
  return describeSide(Own.Spec, Node, Difference) +
         (Line.empty() ? "" : " at " + Line);
}

static DetailedRefusal describeDifference(std::span<const TracedCall> Calls,
                                          const TracedCall &Other,
                                          MachineTracer &Tracer) {
  const TracedCall &Usual = Calls[0];
  const char *Aspect =
      Usual.Sum->Spec.tree() == Other.Sum->Spec.tree() ? "arithmetic" : "order";
  auto Repeats = [&](const TracedCall &Call) {
    std::optional<TracedCall> Again = Tracer.tryTrace(Call.In);
    return Again && Again->Sum && !madeOtherSums(Call, *Again);
  };
  std::string Sums = fmt::format("{} makes {}, and {} {}",
                                 Other.IsFirst ? "the first call" : "one call",
                                 describeOwnPart(*Other.Sum, Usual.Sum->Spec),
                                 Other.IsFirst ? "a later one" : "another",
                                 describeOwnPart(*Usual.Sum, Other.Sum->Spec));
  if (Other.IsFirst || findOtherDecisions(Usual, Other).empty())
    return {Cause::VariesBetweenCalls,
            {fmt::format("the {} varies between calls", Aspect),
             "in the machine code, " + Sums,
             Usual.Traced.Threaded ? "Several threads take part" : ""}};
  // With threads, one repeat could be chance.
  if (!Usual.Traced.Threaded && Repeats(Other) && Repeats(Usual))
    return {Cause::DependsOnValues,
            {fmt::format("the {} depends on the values", Aspect),
             "in the machine code, " + describeSteering(Calls, Usual, Other)}};
  return {Cause::Unexplained,
          {fmt::format("the {} is not the same in all calls", Aspect),
           "in the machine code, " + Sums}};
}

std::optional<DetailedRefusal>
findTracedCause(std::span<const TracedCall> Calls, MachineTracer &Tracer) {
  for (const TracedCall &Call : Calls)
    if (Call.Why == Cause::Compensated)
      return DetailedRefusal(Cause::Compensated, Call.Failure);
  for (const TracedCall &Call : Calls)
    if (madeOtherSums(Calls[0], Call))
      return describeDifference(Calls, Call, Tracer);
  return std::nullopt;
}

} // namespace fprev
