#include "Format/Figure/OutputMap.h"
#include "Format/Text/SweepText.h"
#include "Format/Text/Text.h"
#include "Format/Words/Caveats.h"
#include "Format/Words/ModelWords.h"
#include "Format/Words/OriginWords.h"
#include "Format/Words/Screen.h"
#include "Format/Words/Subtree.h"
#include "Model/Compare.h"
#include "Model/SameBits.h"
#include "fprev/Format/Warnings.h"

#include <algorithm>
#include <fmt/format.h>

namespace fprev {

static std::string listMembers(std::string_view Label, const Groups &Grouped,
                               std::span<const uint32_t> Members) {
  if (Grouped.Over != Groups::Kind::Settings)
    return field(Label, describeOutputs(Grouped, Members));
  std::vector<std::string> Labels;
  for (uint32_t Member : Members)
    Labels.push_back(Grouped.label(Member));
  return listField(Label, Labels, " | ");
}

static std::string summarize(const Groups &Grouped) {
  size_t Results = 0;
  size_t Revealed = 0;
  size_t Refused = 0;
  for (const Group &Each : Grouped.list()) {
    Results += Each.Found.has_value();
    (Each.Found ? Revealed : Refused) += Each.Members.size();
  }
  if (Grouped.Over == Groups::Kind::Ranks)
    return describeAgreement(Grouped) + '\n';
  std::string Text = counted(
      Revealed, Grouped.Over == Groups::Kind::Outputs ? "output" : "setting");
  bool AllAgree = Results == 1 && Revealed > 1;
  bool Splits = differsAtRemainder(Grouped);
  if (AllAgree && Splits)
    Text += " agree at the default n";
  else
    Text += (Revealed == 1 ? " gives " : " give ") +
            (AllAgree ? "the same bits" : counted(Results, "result"));
  Text += describeScope(Grouped);
  if (Splits)
    Text +=
        fmt::format(", but {}differ at n = {}",
                    AllAgree ? "" : "some that agree ", Grouped.RemainderTerms);
  if (Refused)
    Text += fmt::format("; {} more gave none", Refused);
  if (size_t Missing = Grouped.size() - Revealed - Refused)
    Text +=
        fmt::format("; {} of {} are in other shards", Missing, Grouped.size());
  return Text + '\n';
}

/// How the result at \p Index differs from the earlier one that is most like
/// it.
static std::string describeNearest(const Groups &Grouped, size_t Index) {
  const Result &Own = *Grouped.list()[Index].Found;
  const Model &M = Own.Spec;
  std::vector<std::string> Fewest;
  size_t Nearest = 0;
  for (size_t Earlier = 0; Earlier < Index; ++Earlier) {
    const std::optional<Result> &Other = Grouped.list()[Earlier].Found;
    if (!Other || !areComparable(Other->Spec, M))
      continue;
    std::vector<std::string> Aspects = differingAspects(*Other, Own);
    if (Fewest.empty() || Aspects.size() < Fewest.size())
      std::tie(Fewest, Nearest) = std::pair(Aspects, Earlier);
  }
  if (Fewest.empty())
    return "";
  std::string Text =
      field("  differs", fmt::format("from {} in {}", groupName(Nearest),
                                     conjoined(Fewest)));
  // Words can be too coarse to tell two results apart.
  const Model &Other = Grouped.list()[Nearest].Found->Spec;
  if (Other != M && describeOrder(Other.tree()) == describeOrder(M.tree()) &&
      describeArithmetic(Other) == describeArithmetic(M)) {
    Divergence At = findDivergence(Other, M);
    Text += field("  has", describeSide(M, At.Second, At)) +
            field("  for", describeSide(Other, At.First, At));
  }
  return Text;
}

static std::string describeGroup(const Groups &Grouped, size_t Index) {
  const Group &Each = Grouped.list()[Index];
  if (!Each.Found)
    return listMembers(Each.CouldNotRun ? "failed" : "refused", Grouped,
                       Each.Members) +
           field("  because", Each.Refusal, 4) +
           field("  evidence",
                 Grouped.Over != Groups::Kind::Settings &&
                         Each.Members.size() > 1
                     ? "that is the first's reason; the others gave its bits "
                       "on every replay"
                     : "");
  const Model &M = Each.Found->Spec;
  std::string Text =
      listMembers("result " + groupName(Index), Grouped, Each.Members) +
      field("  order", describeOrder(M.tree())) +
      field("  using", describeArithmetic(*Each.Found));
  if (Grouped.Over != Groups::Kind::Settings)
    Text += field("  evidence", describeEvidence(*Each.Found) +
                                    (Each.Members.size() > 1
                                         ? "; the others gave the same bits as "
                                           "the first on every replay"
                                         : ""));
  for (const std::string &Condition : Each.Found->Conditions)
    Text += field("  except", Condition);
  if (Grouped.Over != Groups::Kind::Settings)
    for (const std::string &Warning : warningsFor(*Each.Found))
      Text += field("  warning", Warning);
  else
    for (const std::string &Caveat : caveatsFor(Each))
      Text += field("  caveat", Caveat);

  if (const Crosscheck &Check = Each.Found->Check;
      Grouped.Over != Groups::Kind::Settings &&
      Check.Status == Crosscheck::Unavailable &&
      Check.Reason != Crosscheck().Reason)
    Text += field("  trace", "unavailable: " + Check.Reason);
  if (Grouped.Over == Groups::Kind::Settings &&
      !Each.Found->From.Library.empty())
    Text += field("  library",
                  describeLibrary(Each.Found->From) +
                      (Each.Members.size() > 1 ? " (in the first)" : ""));

  Text += describeRemainder(Grouped, Each);
  return Text + (Grouped.mapOf(Each.Members[0])
                     ? describeMaps(Grouped, Index)
                     : describeNearest(Grouped, Index));
}

std::string writeText(const Groups &Grouped) {
  std::string Text = heading(describeOrigin(Grouped)) + summarize(Grouped);
  if (Grouped.Over != Groups::Kind::Settings)
    for (const Group &Each : Grouped.list())
      if (Each.Found) {
        Text += libraryField(Each.Found->From);
        break;
      }
  if (Grouped.Over != Groups::Kind::Settings && Grouped.list().size() > 1)
    Text += '\n' + writeMap(Grouped);
  for (size_t Index = 0; Index < Grouped.list().size(); ++Index)
    Text += '\n' + describeGroup(Grouped, Index);
  if (!Grouped.Mismatches.empty())
    Text += '\n' + listMembers("mismatch", Grouped, Grouped.Mismatches) +
            field("", "the trace differs from the probes, and nothing explains "
                      "it; reveal such a setting alone to see where");
  return Text;
}

} // namespace fprev
