#include "Format/Words/OriginWords.h"

#include "Format/Words/ModelWords.h"
#include "Support/Process.h"

#include <algorithm>
#include <fmt/core.h>

namespace fprev {

std::string groupName(size_t Index) {
  std::string Name;
  for (++Index; Index; Index = (Index - 1) / 26)
    Name.insert(Name.begin(), char('A' + (Index - 1) % 26));
  return Name;
}

std::string outputLabel(const Origin &From) {
  return From.Size.Column > 1
             ? fmt::format("{},{}", From.Output.Row, From.Output.Column)
             : std::to_string(From.Output.Row);
}

std::string describeLibrary(const Origin &From) {
  std::string Text = From.Library;
  if (!From.Core.empty())
    Text += ", core " + From.Core;
  return From.Threads ? Text + ", " + counted(From.Threads, "thread") : Text;
}

/// \p Outputs says which outputs are meant, if there are several.
static std::vector<std::string> originPhrases(const Result &Revealed,
                                              const std::string &Outputs) {
  const Origin &From = Revealed.From;
  std::string Build = From.Compiler;
  if (!From.Flags.empty())
    Build += ' ' + quoteCommand(From.Flags);
  std::vector<std::string> Phrases{
      From.Kernel, From.Location, describeLibrary(From),
      Build,       From.Device,   fmt::format("n = {}", Revealed.n())};
  if (From.Size != Position{1, 1})
    Phrases.push_back(Outputs);
  Phrases.push_back(From.Layout);
  if (From.Offset)
    Phrases.push_back(fmt::format("offset {}", From.Offset));
  Phrases.push_back(quoteCommand(From.Environment));
  if (!From.RunWith.empty())
    Phrases.push_back("under " + quoteCommand(From.RunWith));
  std::erase(Phrases, "");
  return Phrases;
}

std::vector<std::string> describeOrigin(const Result &Revealed) {
  const Origin &From = Revealed.From;
  return originPhrases(Revealed,
                       fmt::format("output {} of {}x{}", outputLabel(From),
                                   From.Size.Row, From.Size.Column));
}

std::vector<std::string> describeOrigin(const Groups &Grouped) {
  auto Results = Grouped.list() | std::views::filter([](const Group &Each) {
                   return Each.Found.has_value();
                 });
  if (Results.empty())
    return {Grouped.Common};
  const Result &First = *Results.front().Found;
  if (Grouped.Over != Groups::Kind::Settings)
    return originPhrases(First, fmt::format("shape {}x{}", Grouped.Size.Row,
                                            Grouped.Size.Column));
  std::vector<std::string> Phrases{First.From.Kernel, Grouped.Common};
  std::erase(Phrases, "");
  if (std::ranges::any_of(Results, [](const Group &Each) {
        return Each.Found->From.isSimulated();
      }))
    Phrases.emplace_back("simulated");
  if (std::ranges::all_of(Results, [&](const Group &Each) {
        return Each.Found->n() == First.n();
      }))
    Phrases.push_back(fmt::format("n = {}", First.n()));
  return Phrases;
}

} // namespace fprev
