#include "fprev/Format/Writers.h"

#include "fprev/Format/Pattern.h"
#include "fprev/Support/Error.h"
#include "fprev/Support/Process.h"

#include <algorithm>
#include <fmt/core.h>

namespace fprev {

std::string render(const Result &Found, Format As) {
  switch (As) {
  case Format::Text:
    break;
  case Format::Expr:
    return toExpr(Found.Spec.tree()) + '\n';
  case Format::Json:
    return writeJson(Found);
  case Format::Dot:
    return writeDot(Found);
  case Format::Svg:
    return writeSvg(Found);
  case Format::C:
    return writeReplica(Found);
  }
  return writeText(Found);
}

std::string render(const Groups &Found, Format As) {
  if (As == Format::Text)
    return writeText(Found);
  if (As == Format::Json)
    return writeJson(Found);
  if (As == Format::Svg)
    return writeSvg(Found);
  if (As != Format::Expr)
    throw RunError(fmt::format("--format={} shows one result. For several, use "
                               "text, expr, json or svg",
                               FormatNames[size_t(As)]));
  std::string Lines;
  for (const Group &Each : Found.list())
    if (Each.Found)
      Lines += render(*Each.Found, As);
  return Lines;
}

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

std::vector<std::string> describeOrigin(const Result &Found) {
  const Origin &From = Found.From;
  std::string Build = From.Compiler;
  if (!From.Flags.empty())
    Build += ' ' + quoteCommand(From.Flags);
  std::vector<std::string> Phrases{
      From.Kernel, From.Location, describeLibrary(From),
      Build,       From.Device,   fmt::format("n = {}", Found.n())};
  if (From.Size != Position{1, 1})
    Phrases.push_back(fmt::format("output {} of {}x{}", outputLabel(From),
                                  From.Size.Row, From.Size.Column));
  Phrases.push_back(From.Layout);
  if (From.Offset)
    Phrases.push_back(fmt::format("offset {}", From.Offset));
  Phrases.push_back(quoteCommand(From.Environment));
  if (!From.RunWith.empty())
    Phrases.push_back("under " + quoteCommand(From.RunWith));
  std::erase(Phrases, "");
  return Phrases;
}

static bool isContinuation(char Byte) { return (Byte & 0xc0) == 0x80; }

/// The length of the printable UTF-8 character that starts \p Text, or 0.
static size_t characterLength(std::string_view Text) {
  auto Lead = uint8_t(Text[0]);
  if (Lead < 0x80)
    return Lead >= 0x20 && Lead != 0x7f;
  size_t Length = std::countl_one(Lead);
  if (Length < 2 || Length > std::min<size_t>(4, Text.size()) ||
      !std::ranges::all_of(Text.substr(1, Length - 1), isContinuation))
    return 0;
  uint32_t Code = Lead & (0x7f >> Length);
  for (char Byte : Text.substr(1, Length - 1))
    Code = Code << 6 | (Byte & 0x3f);
  bool Shortest = Code >= std::array{0xa0U, 0x800U, 0x10000U}[Length - 2];
  bool Reserved = Code >> 11 == 0x1b || Code >> 1 == 0x7fff || Code > 0x10ffff;
  return Shortest && !Reserved ? Length : 0;
}

std::string printable(std::string_view Text, size_t Limit) {
  std::string Clean;
  for (size_t Count = 1; !Text.empty(); ++Count) {
    if (Count == Limit && columns(Text) > 1)
      return Clean + "…";
    size_t Length = characterLength(Text);
    Clean += Length                    ? Text.substr(0, Length)
             : uint8_t(Text[0]) < 0x20 ? " "
                                       : "�";
    Text.remove_prefix(std::max<size_t>(Length, 1));
  }
  return Clean;
}

size_t columns(std::string_view Text) {
  return Text.size() - std::ranges::count_if(Text, isContinuation);
}

std::string describeSite(const Site &Where) {
  auto Name = [](const Site::Frame &At) {
    std::string File = std::filesystem::path(At.File).filename();
    return At.Line ? fmt::format("{}:{}", File, At.Line)
                   : fmt::format("{} in {}", At.Function, File);
  };
  if (Where.Frames.empty())
    return "";
  const Site::Frame &Inner = Where.Frames.front();
  const Site::Frame &Outer = Where.Frames.back();
  if (Inner.File == Outer.File)
    return Name(Inner);
  auto Caller = std::ranges::find(Where.Frames, Outer.File, &Site::Frame::File);
  return fmt::format("{} from {}", Name(Inner), Name(*Caller));
}

} // namespace fprev
