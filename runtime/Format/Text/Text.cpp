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

static std::string describeVerdicts(const Result &Revealed) {
  using Words = std::array<std::string_view, 4>;
  constexpr Words Verdicts = {"no trace", "trace agrees",
                              "trace differs (codegen)", "TRACE MISMATCH"};
  Crosscheck::Verdict Ir = Revealed.Check.Status;
  Crosscheck::Verdict Machine = Revealed.MachineCheck.Status;
  std::string Text(Verdicts[Ir]);
  if (Revealed.Basis.GuessedByTrace && Ir == Crosscheck::Agree)
    Text += " in arithmetic";
  if (Machine == Crosscheck::Unavailable)
    return Text;
  Text = Ir == Crosscheck::Unavailable ? "no IR trace" : "IR " + Text;
  if (Revealed.Basis.FromMachineTrace)
    return Text;
  return Text + (Machine == Crosscheck::Agree ? "; machine trace agrees"
                                              : "; MACHINE TRACE MISMATCH");
}

std::string describeEvidence(const Result &Revealed) {
  const Evidence &Basis = Revealed.Basis;
  if (!Basis.Probed && Revealed.From.isSimulated())
    return "traced only: this is the tree of the PTX, which ptxas may change";
  if (!Basis.Probed)
    return "traced only: this is the tree of the optimised IR, not of the "
           "machine code, which the code generator may have changed";
  size_t Sums = Revealed.Spec.tree().sums().size();
  std::string Text =
      Basis.FromMachineTrace
          ? "order and arithmetic from the machine trace, which probes alone "
            "did not find"
          : fmt::format("{} of {} nodes probed{}{}", Sums - Basis.Unprobed,
                        Sums,
                        Basis.Unprobed
                            ? " (sampled, not proved node by node: see --prove)"
                            : "",
                        Basis.NodeByNode ? ", arithmetic node by node" : "");
  Text += fmt::format("; {0} of {0} replays bit-exact; {1}; {2}", Basis.Replays,
                      counted(Basis.Calls, "call"), describeVerdicts(Revealed));
  if (Basis.GuessedByTrace)
    Text += "; the order is the trace's guess, which the probes tested";
  if (Basis.SharedAmong)
    Text += fmt::format(
        "; probes shared among {} outputs that gave the same bits on {} inputs",
        Basis.SharedAmong, Basis.SharedReplays);
  return Text;
}

static std::string describeDifference(const Crosscheck &Check, bool IsIr) {
  std::string Where =
      Check.Location.empty() ? "" : "at " + Check.Location + ": ";
  std::string Text =
      field(Check.Status == Crosscheck::Codegen ? "codegen" : "mismatch",
            Where + Check.Reason) +
      field(IsIr ? "  IR" : "  traced", Check.Traced) +
      field(IsIr ? "  binary" : "  probed", Check.Probed);
  for (const std::string &Line : Check.Instructions)
    Text += field(&Line == Check.Instructions.data() ? "  made by" : "", Line);
  return Text;
}

/// What has to be said about either trace, beyond its verdict.
static std::string describeCrosschecks(const Result &Revealed) {
  auto Describe = [&](const Crosscheck &Check, const char *Label, bool IsIr) {
    if (Check.Status == Crosscheck::Unavailable)
      return Check.Reason == Crosscheck().Reason || !Revealed.Basis.Probed
                 ? ""
                 : field(Label, "unavailable: " + Check.Reason);
    return Check.Status == Crosscheck::Agree ? ""
                                             : describeDifference(Check, IsIr);
  };
  std::string Text =
      Describe(Revealed.Check, "trace", !Revealed.From.isSimulated());
  // It goes without saying that a GPU's code is not stepped through.
  if (Revealed.From.Device.empty())
    Text += Describe(Revealed.MachineCheck, "machine", false);
  return Text;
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
  Text += field("arithmetic", describeArithmetic(Revealed));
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
           (Revealed.hasMismatch() ? describeCrosschecks(Revealed) : "") +
           '\n' + describeBlame(*Revealed.Blamed) +
           describeUnblamedFlush(Revealed.Spec);
  Text += describeCrosschecks(Revealed) + '\n';

  constexpr long ScreenRows = 24;
  constexpr long FewestRows = 10;
  long Room = ScreenRows - std::ranges::count(Text, '\n');
  return Text + drawOutline(Revealed, std::max(Room, FewestRows));
}

} // namespace fprev
