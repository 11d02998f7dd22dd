#include "fprev/Format/Outline.h"
#include "fprev/Format/Pattern.h"
#include "fprev/Format/Writers.h"

#include <algorithm>
#include <fmt/format.h>

namespace fprev {

static constexpr size_t ScreenColumns = 100;
static constexpr size_t LabelColumns = 12;

/// \p Words after \p Label, wrapped to the screen and cut after three lines.
static std::string field(std::string_view Label, std::string_view Words) {
  constexpr size_t Room = ScreenColumns - LabelColumns;
  std::string Rest = printable(Words);
  std::string Text;
  for (int Line = 1; !Rest.empty(); ++Line, Label = "") {
    size_t End = Rest.size();
    if (columns(Rest) > Room && Line < 3) {
      // Breaking between phrases keeps each one whole for a search.
      End = std::max(Rest.rfind(", ", Room - 1) + 1,
                     Rest.rfind("; ", Room - 1) + 1);
      if (End < Room / 3)
        End = std::min(Rest.rfind(' ', Room), Rest.size());
    }
    Text += fmt::format("{:{}}{}\n", Label, LabelColumns,
                        printable(Rest.substr(0, End), Room));
    Rest.erase(0, End + 1);
  }
  return Text;
}

static std::string heading(const Result &Found) {
  std::string Text;
  size_t Used = 0;
  for (const std::string &Phrase : describeOrigin(Found)) {
    std::string Clean = printable(Phrase, ScreenColumns);
    if (Used) {
      bool Fits = Used + 3 + columns(Clean) <= ScreenColumns;
      Text += Fits ? "   " : "\n";
      Used = Fits ? Used + 3 : 0;
    }
    Text += Clean;
    Used += columns(Clean);
  }
  return Text + '\n';
}

static std::string describeEvidence(const Result &Found) {
  const Evidence &Basis = Found.Basis;
  if (!Basis.Probed)
    return "traced only: this is the tree of the optimised IR, not of the "
           "machine code, which the code generator may have changed";
  constexpr std::array<std::string_view, 4> Verdicts = {
      "no trace", "trace agrees", "trace differs (codegen)", "TRACE MISMATCH"};
  return fmt::format(
      "{0} of {0} nodes probed{1}; {2} of {2} replays bit-exact; {3}; {4}",
      Found.Spec.tree().sums().size(),
      Basis.NodeByNode ? ", arithmetic node by node" : "", Basis.Replays,
      counted(Basis.Calls, "call"), Verdicts[Found.Check.Status]);
}

static std::string describeCrosscheck(const Result &Found) {
  const Crosscheck &Check = Found.Check;
  if (Check.Status == Crosscheck::Unavailable)
    return Check.Reason == Crosscheck().Reason || !Found.Basis.Probed
               ? ""
               : field("trace", "unavailable: " + Check.Reason);
  if (Check.Status == Crosscheck::Agree)
    return "";
  std::string Where =
      Check.Location.empty() ? "" : "at " + Check.Location + ": ";
  return field(Check.Status == Crosscheck::Codegen ? "codegen" : "mismatch",
               Where + Check.Reason) +
         field("  IR", Check.Traced) + field("  binary", Check.Probed);
}

std::string writeText(const Result &Found) {
  std::string Text = heading(Found);
  Text += field("order", describeOrder(Found.Spec.tree()));
  Text += field("arithmetic", describeArithmetic(Found.Spec));
  for (const std::string &Warning : warningsFor(Found.Spec))
    Text += field("warning", Warning);
  Text += field("evidence", describeEvidence(Found));
  Text += describeCrosscheck(Found) + '\n';

  constexpr long ScreenRows = 24;
  constexpr long FewestRows = 10;
  long Room = ScreenRows - std::ranges::count(Text, '\n');
  return Text + drawOutline(Found, std::max(Room, FewestRows));
}

} // namespace fprev
