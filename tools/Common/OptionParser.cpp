#include "Common/OptionParser.h"

#include "fprev/Support/Error.h"

#include <algorithm>
#include <charconv>
#include <fmt/format.h>

namespace fprev {

void OptionParser::add(std::string Name, std::string Value, std::string Help,
                       Handler Set) {
  Options.push_back(
      {std::move(Name), std::move(Value), std::move(Help), std::move(Set)});
}

void OptionParser::addBare(Handler Set) {
  Options.back().SetBare = std::move(Set);
}

void OptionParser::addFlag(std::string Name, std::string Help, bool &Flag) {
  add(std::move(Name), "", std::move(Help),
      [&Flag](const std::string &) { Flag = true; });
}

/// Whether the word after \p Word is meant for a program that the compiler
/// runs.
static bool forwardsNextWord(const std::string &Word) {
  return Word == "-mllvm" || Word == "-Xclang" || Word == "-Xlinker" ||
         Word == "-Xassembler" || Word == "-Xpreprocessor";
}

Arguments OptionParser::parse(const Arguments &Words) const {
  Arguments Others;
  for (size_t I = 0; I < Words.size(); ++I) {
    std::string Word = Words[I];
    if (Word.size() > 2 && (Word.starts_with("-n") || Word.starts_with("-j")) &&
        std::isdigit(uint8_t(Word[2])))
      Word.insert(2, "=");
    size_t Equals = Word.find('=');
    auto Known =
        std::ranges::find(Options, Word.substr(0, Equals), &Option::Name);
    if (Known == Options.end()) {
      Others.push_back(Word);
      if (forwardsNextWord(Word) && I + 1 < Words.size())
        Others.push_back(Words[++I]);
      continue;
    }

    bool Joined = Equals != std::string::npos;
    bool Needed = !Known->Value.empty() && !Known->Value.starts_with('[');
    if (Joined && Known->Value.empty())
      throw RunError(Known->Name + " takes no value");
    // A compiler would not take two flags in one word, so it has to be ours.
    bool Follows =
        I + 1 < Words.size() &&
        (Needed || (Known->SetBare && Words[I + 1].starts_with('-') &&
                    !Words[I + 1].starts_with("--") &&
                    Words[I + 1].find(" -") != std::string::npos));
    std::string Value = Joined    ? Word.substr(Equals + 1)
                        : Follows ? Words[++I]
                                  : "";
    if (Needed && Value.empty())
      throw RunError(
          fmt::format("{} needs a value: {}", Known->Name, Known->Value));
    try {
      (!Joined && Value.empty() && Known->SetBare ? Known->SetBare
                                                  : Known->Set)(Value);
    } catch (const RunError &Error) {
      throw RunError(fmt::format("{}: {}", Known->Name, Error.what()));
    }
  }
  return Others;
}

std::string OptionParser::help() const {
  std::string Text;
  for (const auto &[Name, Value, Help, Set, SetBare] : Options) {
    bool Bare = Value.empty() || Value.starts_with('[');
    const char *Joint = Bare ? "" : Name.starts_with("--") ? "=" : " ";
    Text += fmt::format("  {:<21} {}\n", Name + Joint + Value, Help);
  }
  return Text;
}

size_t parseChoice(const std::string &Value,
                   std::span<const std::string_view> Names) {
  auto Match = std::ranges::find(Names, Value);
  if (Match == Names.end())
    throw RunError(
        fmt::format("'{}' is not one of {}", Value, fmt::join(Names, ", ")));
  return Match - Names.begin();
}

uint32_t parseCount(const std::string &Value, uint32_t Least, uint32_t Most) {
  uint64_t Count = 0;
  const char *End = Value.data() + Value.size();
  auto [Stop, Code] = std::from_chars(Value.data(), End, Count);
  if (Stop != End || Code != std::errc() || Count < Least || Count > Most)
    throw RunError(fmt::format("'{}' is not a whole number from {} to the "
                               "limit of {}",
                               Value, Least, Most));
  return Count;
}

} // namespace fprev
