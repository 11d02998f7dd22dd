#include "Format/Text/SweepText.h"

#include "Format/Words/ModelWords.h"
#include "Format/Words/OriginWords.h"
#include "Format/Words/Screen.h"
#include "Model/Compare.h"
#include "Model/SameBits.h"

#include <algorithm>
#include <cassert>
#include <fmt/format.h>

namespace fprev {

std::string describeScope(const Groups &Sweep) {
  for (const Group &Each : Sweep.list()) {
    if (!Each.Found || Sweep.Over != Groups::Kind::Settings)
      continue;
    const Groups *First = Sweep.mapOf(Each.Members[0]);
    if (!First && Each.Found->From.Size != Position{1, 1})
      return fmt::format(" in output {} (no other was compared)",
                         outputLabel(Each.Found->From));
    if (First && !compareOutputs(*First, *First).Refused.empty())
      return " in the outputs that have a tree (the others are not compared)";
  }
  return "";
}

namespace {
/// The members of one group, as the sweep with a remainder sorts them.
struct Regrouping {
  /// The labels of each set that shares a result there.
  std::map<int32_t, std::vector<std::string>> Sets;
  /// The first that has none, and why.
  std::string Failure;
};
} // namespace

static Regrouping regroup(const Groups &Remainder, const Group &Each) {
  std::vector<int32_t> GroupOf = Remainder.groupOf();
  Regrouping Sorted;
  for (uint32_t Member : Each.Members) {
    const Group *There =
        GroupOf[Member] < 0 ? nullptr : &Remainder.list()[GroupOf[Member]];
    if (There && There->Found)
      Sorted.Sets[GroupOf[Member]].push_back(Remainder.label(Member));
    else if (Sorted.Failure.empty())
      Sorted.Failure =
          fmt::format("{} has no result there: {}", Remainder.label(Member),
                      There ? There->Refusal : "it was not tried");
  }
  return Sorted;
}

bool differsAtRemainder(const Groups &Sweep) {
  return Sweep.Remainder &&
         std::ranges::any_of(Sweep.list(), [&](const Group &Each) {
           return Each.Found && regroup(*Sweep.Remainder, Each).Sets.size() > 1;
         });
}

std::string describeRemainder(const Groups &Sweep, const Group &Each) {
  if (!Sweep.Remainder || Each.Members.size() < 2)
    return "";
  std::string Label = fmt::format("  n = {}", Sweep.RemainderTerms);
  auto [Sets, Failure] = regroup(*Sweep.Remainder, Each);
  if (Sets.size() < 2)
    return field(Label, Failure.empty() ? "these agree there too"
                                        : "not compared, as " + Failure);
  std::string Text = field(
      Label, fmt::format("these differ there, with {} (see -n {}):",
                         counted(Sets.size(), "result"), Sweep.RemainderTerms));
  for (const std::vector<std::string> &Labels : std::views::values(Sets))
    Text += listField("", Labels, " | ");
  return Text;
}

/// The first output in which a setting of \p Own differs from one of \p Other.
static std::string describeFirstDifference(const Groups &Sweep,
                                           const Group &Own, size_t Other) {
  for (uint32_t Setting : Own.Members) {
    for (uint32_t Earlier : Sweep.list()[Other].Members) {
      const Groups &Map = *Sweep.mapOf(Setting);
      SharedOutputs Shared = compareOutputs(Map, *Sweep.mapOf(Earlier));
      if (Shared.Differing.empty())
        continue;
      Position First = Shared.Differing[0];
      const Group &Here = groupAt(Map, First);
      const Group &There = groupAt(*Sweep.mapOf(Earlier), First);
      if (Here.Found && There.Found &&
          !areComparable(Here.Found->Spec, There.Found->Spec))
        return "";
      auto Describe = [](const Group &Each) {
        return Each.Found ? describeOrder(Each.Found->Spec.tree()) + "; " +
                                describeArithmetic(*Each.Found)
                          : "no tree: " + Each.Refusal;
      };
      std::string Text =
          field("  differs",
                fmt::format(
                    "from {} in {} of {} that both have, first in output {}{}",
                    groupName(Other), Shared.Differing.size(),
                    counted(Shared.Count, "output"), Map.labelAt(First),
                    Here.Found && There.Found
                        ? ", in " + conjoined(differingAspects(*There.Found,
                                                               *Here.Found))
                        : ""));
      if (Describe(Here) != Describe(There))
        Text +=
            field("  has", Describe(Here)) + field("  for", Describe(There));
      return Text;
    }
  }
  assert(false &&
         "a setting starts a group only if it differs from every earlier one");
  return "";
}

std::string describeMaps(const Groups &Sweep, size_t Index) {
  const Group &Each = Sweep.list()[Index];
  const Groups &First = *Sweep.mapOf(Each.Members[0]);
  bool HaveOneShape = std::ranges::all_of(Each.Members, [&](uint32_t Member) {
    return Sweep.mapOf(Member)->Size == First.Size;
  });
  std::string Text = fmt::format("{}x{}{}", First.Size.Row, First.Size.Column,
                                 HaveOneShape ? "" : " in the first");
  Text += First.list().size() == 1
              ? ", all with this result"
              : fmt::format(", in {}, of which this is output {}'s",
                            counted(First.list().size(), "group"),
                            outputLabel(Each.Found->From));
  if (Each.Members.size() > 1)
    Text += "; every output that two of these settings share was compared";
  Text = field("  outputs", Text);
  for (size_t Earlier = 0; Earlier < Index; ++Earlier)
    if (Sweep.mapOf(Sweep.list()[Earlier].Members[0]))
      if (std::string Difference =
              describeFirstDifference(Sweep, Each, Earlier);
          !Difference.empty())
        return Text + Difference;
  return Text;
}

} // namespace fprev
