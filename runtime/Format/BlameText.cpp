// What --blame found, in words.

#include "fprev/Format/Screen.h"
#include "fprev/Format/Writers.h"
#include "fprev/Support/Process.h"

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

std::string describeBlame(const Blame &Found) {
  if (Found.Changes.empty())
    return field("blame", "no pass changed the result: the machine code has "
                          "the source's order and arithmetic");
  std::string Text;
  for (size_t Index = 0; Index < Found.Changes.size(); ++Index) {
    const Blame::Change &Change = Found.Changes[Index];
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
    Text += field("  permitted", "by " + Change.Permission);
  }
  if (Found.Remedies.empty())
    return Text + field("remedy", "no change of flags that was tried restores "
                                  "the source order; the source has to change");
  Text += field("remedy", describeRemedy(Found.Remedies[0]) +
                              ": tried, and it restores the source order");
  for (const Blame::Remedy &Other : std::span(Found.Remedies).subspan(1))
    Text += field("  or", describeRemedy(Other));
  return Text;
}

} // namespace fprev
