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

std::string describeEvidence(const Result &Revealed) {
  const Evidence &Basis = Revealed.Basis;
  if (!Basis.Probed && Revealed.From.isSimulated())
    return "traced only: this is the tree of the PTX, which ptxas may change";
  if (!Basis.Probed)
    return "traced only: this is the tree of the optimised IR, not of the "
           "machine code, which the code generator may have changed";
  constexpr std::array<std::string_view, 4> Verdicts = {
      "no trace", "trace agrees", "trace differs (codegen)", "TRACE MISMATCH"};
  size_t Sums = Revealed.Spec.tree().sums().size();
  std::string Text = fmt::format(
      "{} of {} nodes probed{}{}; {} of {} replays bit-exact; {}; {}",
      Sums - Basis.Unprobed, Sums,
      Basis.Unprobed ? " (sampled, not proved node by node: see --prove)" : "",
      Basis.NodeByNode ? ", arithmetic node by node" : "", Basis.Replays,
      Basis.Replays, counted(Basis.Calls, "call"),
      Basis.GuessedByTrace && Revealed.Check.Status == Crosscheck::Agree
          ? "trace agrees in arithmetic"
          : Verdicts[Revealed.Check.Status]);
  if (Basis.GuessedByTrace)
    Text += "; the order is the trace's guess, which the probes tested";
  if (Basis.SharedAmong)
    Text += fmt::format(
        "; probes shared among {} outputs that gave the same bits on {} inputs",
        Basis.SharedAmong, Basis.SharedReplays);
  return Text;
}

static std::string describeCrosscheck(const Result &Revealed) {
  const Crosscheck &Check = Revealed.Check;
  if (Check.Status == Crosscheck::Unavailable)
    return Check.Reason == Crosscheck().Reason || !Revealed.Basis.Probed
               ? ""
               : field("trace", "unavailable: " + Check.Reason);
  if (Check.Status == Crosscheck::Agree)
    return "";
  bool IsPtx = Revealed.From.isSimulated();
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

std::string writeText(const Result &Revealed) {
  std::string Text = heading(describeOrigin(Revealed));
  Text += field("order", describeOrder(Revealed.Spec.tree()));
  Text += field("arithmetic", describeArithmetic(Revealed.Spec));
  for (const std::string &Condition : Revealed.Conditions)
    Text += field("condition", Condition);
  for (const std::string &Warning : warningsFor(Revealed))
    Text += field("warning", Warning);
  Text += field("evidence", describeEvidence(Revealed), 4);
  Text += libraryField(Revealed.From);
  if (Revealed.From.isSimulated())
    Text += field("simulated", "this is the PTX, run on the CPU, and not the "
                               "machine code that ptxas makes");
  if (Revealed.Blamed)
    return Text +
           (Revealed.Check.Status == Crosscheck::Mismatch
                ? describeCrosscheck(Revealed)
                : "") +
           '\n' + describeBlame(*Revealed.Blamed) +
           describeUnblamedFlush(Revealed.Spec);
  Text += describeCrosscheck(Revealed) + '\n';

  constexpr long ScreenRows = 24;
  constexpr long FewestRows = 10;
  long Room = ScreenRows - std::ranges::count(Text, '\n');
  return Text + drawOutline(Revealed, std::max(Room, FewestRows));
}

} // namespace fprev
