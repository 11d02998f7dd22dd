#include "Format/Text/Text.h"
#include "Format/Text/Outline.h"
#include "Format/Words/ModelWords.h"
#include "Format/Words/OriginWords.h"
#include "Format/Words/Screen.h"
#include "Support/Unicode.h"
#include "fprev/Format/Warnings.h"

#include <algorithm>
#include <fmt/format.h>

namespace fprev {

std::string describeEvidence(const Result &Found) {
  const Evidence &Basis = Found.Basis;
  if (!Basis.Probed && Found.From.isSimulated())
    return "traced only: this is the tree of the PTX, which ptxas may change";
  if (!Basis.Probed)
    return "traced only: this is the tree of the optimised IR, not of the "
           "machine code, which the code generator may have changed";
  constexpr std::array<std::string_view, 4> Verdicts = {
      "no trace", "trace agrees", "trace differs (codegen)", "TRACE MISMATCH"};
  size_t Sums = Found.Spec.tree().sums().size();
  std::string Text = fmt::format(
      "{} of {} nodes probed{}{}; {} of {} replays bit-exact; {}; {}",
      Sums - Basis.Unprobed, Sums,
      Basis.Unprobed ? " (sampled, not proved node by node: see --prove)" : "",
      Basis.NodeByNode ? ", arithmetic node by node" : "", Basis.Replays,
      Basis.Replays, counted(Basis.Calls, "call"),
      Basis.GuessedByTrace && Found.Check.Status == Crosscheck::Agree
          ? "trace agrees in arithmetic"
          : Verdicts[Found.Check.Status]);
  if (Basis.GuessedByTrace)
    Text += "; the order is the trace's guess, which the probes tested";
  if (Basis.SharedAmong)
    Text += fmt::format(
        "; probes shared among {} outputs that gave the same bits on {} inputs",
        Basis.SharedAmong, Basis.SharedReplays);
  return Text;
}

static std::string describeCrosscheck(const Result &Found) {
  const Crosscheck &Check = Found.Check;
  if (Check.Status == Crosscheck::Unavailable)
    return Check.Reason == Crosscheck().Reason || !Found.Basis.Probed
               ? ""
               : field("trace", "unavailable: " + Check.Reason);
  if (Check.Status == Crosscheck::Agree)
    return "";
  bool IsPtx = Found.From.isSimulated();
  std::string Where =
      Check.Location.empty() ? "" : "at " + Check.Location + ": ";
  return field(Check.Status == Crosscheck::Codegen ? "codegen" : "mismatch",
               Where + Check.Reason) +
         field(IsPtx ? "  traced" : "  IR", Check.Traced) +
         field(IsPtx ? "  probed" : "  binary", Check.Probed);
}

std::string libraryField(const Origin &From) {
  bool IsInHeading = From.LibraryPath == From.Library &&
                     columns(From.Library) <= ScreenColumns;
  return From.LibraryPath.empty() || IsInHeading
             ? ""
             : listField("library", {&From.LibraryPath, 1}, "");
}

std::string writeText(const Result &Found) {
  std::string Text = heading(describeOrigin(Found));
  Text += field("order", describeOrder(Found.Spec.tree()));
  Text += field("arithmetic", describeArithmetic(Found.Spec));
  for (const std::string &Condition : Found.Conditions)
    Text += field("condition", Condition);
  for (const std::string &Warning : warningsFor(Found))
    Text += field("warning", Warning);
  Text += field("evidence", describeEvidence(Found), 4);
  Text += libraryField(Found.From);
  if (Found.From.isSimulated())
    Text += field("simulated", "this is the PTX, run on the CPU, and not the "
                               "machine code that ptxas makes");
  if (Found.Blamed)
    return Text +
           (Found.Check.Status == Crosscheck::Mismatch
                ? describeCrosscheck(Found)
                : "") +
           '\n' + describeBlame(*Found.Blamed) +
           describeUnblamedFlush(Found.Spec);
  Text += describeCrosscheck(Found) + '\n';

  constexpr long ScreenRows = 24;
  constexpr long FewestRows = 10;
  long Room = ScreenRows - std::ranges::count(Text, '\n');
  return Text + drawOutline(Found, std::max(Room, FewestRows));
}

} // namespace fprev
