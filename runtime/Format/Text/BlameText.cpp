// What --blame found, in words.

#include "Format/Text/Text.h"
#include "Format/Words/Screen.h"
#include "Model/Compare.h"
#include "Support/Process.h"
#include "Support/Unicode.h"

#include <algorithm>
#include <fmt/format.h>

namespace fprev {

static std::string describeRemedy(const Blame::Remedy &Edit) {
  std::vector<std::string> Parts;
  if (!Edit.Removed.empty())
    Parts.push_back("remove " + quoteCommand(Edit.Removed));
  if (!Edit.Added.empty())
    Parts.push_back("add " + quoteCommand(Edit.Added));
  return conjoined(Parts);
}

std::string describeBlame(const Blame &Blamed) {
  std::string Text;
  if (!Blamed.CannotTell.empty())
    Text = field("blame", "cannot tell: " + Blamed.CannotTell);
  if (Blamed.Changes.empty() && !Text.empty())
    return Text;
  if (Blamed.Changes.empty())
    return field("blame", "no pass changed the result: the machine code has "
                          "the source's order and arithmetic");
  for (size_t Index = 0; Index < Blamed.Changes.size(); ++Index) {
    const Blame::Change &Change = Blamed.Changes[Index];
    std::string Culprit = Change.Pass;
    if (!Change.Function.empty())
      Culprit += " on " + printable(Change.Function, 60);
    if (!Change.Location.empty())
      Culprit += ", at " + Change.Location;
    Text += field(fmt::format("pass {}", Index + 1), Culprit) +
            field("  before", Change.Before) + field("  after", Change.After);
    if (!Change.SubtreeBefore.empty())
      Text += field("  turned", Change.SubtreeBefore) +
              field("  into", Change.SubtreeAfter);
    Text += field("  permitted",
                  (Change.NamesPermission ? "by " : "") + Change.Permission);
  }
  const char *Effect = !Blamed.CannotTell.empty() ? "undoes these passes"
                       : !Blamed.SourceHasTree
                           ? "gives the source's bits on the test inputs"
                           : "restores the source order";
  if (Blamed.Remedies.empty())
    return Text +
           field("remedy",
                 fmt::format("no change of flags that was tried {}", Effect));
  Text +=
      field("remedy", fmt::format("{}: tried, and it {}",
                                  describeRemedy(Blamed.Remedies[0]), Effect));
  for (const Blame::Remedy &Other : std::span(Blamed.Remedies).subspan(1))
    Text += field("  or", describeRemedy(Other));
  return Text;
}

std::string describeUnblamedFlush(const Model &M) {
  if (std::ranges::none_of(M.kinds(), flushes))
    return "";
  return field("flush",
               "all this leaves out that subnormals are flushed to zero. That "
               "is a mode of the CPU, which no pass sets: the kernel does, or "
               "the startup code that linking with fast-math adds");
}

} // namespace fprev
