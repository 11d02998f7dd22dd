// The stored form of groups; docs/json.md is its specification.

#include "Format/JsonFields.h"
#include "fprev/Format/Expr.h"

#include <fmt/format.h>
#include <unordered_map>

namespace fprev {

static constexpr std::array<std::string_view, 3> KindNames = {
    "settings", "outputs", "ranks"};

static Json labelsOf(const Groups &Grouped, std::span<const uint32_t> Members) {
  Json Labels = Json::array();
  for (uint32_t Member : Members)
    Labels.push_back(Grouped.label(Member));
  return Labels;
}

static std::string writeGroup(const Groups &Grouped, const Group &Each) {
  std::string Members = dumpJson(labelsOf(Grouped, Each.Members));
  if (!Each.Found)
    return fmt::format(R"({{"members": {}, "refusal": {}, "exit_code": {}}})",
                       Members, dumpJson(Each.Refusal),
                       Each.CouldNotRun ? 2 : 3);
  return fmt::format("{{\"members\": {}, \"hash\": \"{}\", \"expr\": \"{}\", "
                     "\"caveats\": {}, \"result\":\n{}}}",
                     Members, Each.Found->hash(),
                     toExpr(Each.Found->Spec.tree()), dumpJson(Each.Caveats),
                     writeJson(*Each.Found));
}

// A sweep holds a remainder, and each holds maps; nothing nests deeper.
// NOLINTNEXTLINE(misc-no-recursion)
std::string writeJson(const Groups &Grouped) {
  Json Object = {{"format", GroupsFormat},
                 {"version", FormatVersion},
                 {"over", KindNames[size_t(Grouped.Over)]},
                 {"shape", {Grouped.Size.Row, Grouped.Size.Column}},
                 {"calls", Grouped.Calls},
                 {"common", Grouped.Common},
                 {"plan", Grouped.Plan},
                 {"settings", Grouped.Settings},
                 {"mismatches", labelsOf(Grouped, Grouped.Mismatches)}};
  std::string Text = "{\n";
  for (const auto &[Key, Value] : Object.items())
    Text += fmt::format("  \"{}\": {},\n", Key, dumpJson(Value));
  std::vector<std::string> Entries;
  for (const Group &Each : Grouped.list())
    Entries.push_back(writeGroup(Grouped, Each));
  Text += fmt::format("  \"groups\": [\n{}\n]", fmt::join(Entries, ",\n"));
  Entries.clear();
  for (const auto &[Setting, Map] : Grouped.maps())
    Entries.push_back(fmt::format("{{\"setting\": {}, \"outputs\":\n{}}}",
                                  dumpJson(Grouped.label(Setting)),
                                  writeJson(*Map)));
  if (!Entries.empty())
    Text += fmt::format(",\n  \"maps\": [\n{}\n]", fmt::join(Entries, ",\n"));
  if (Grouped.Remainder)
    Text += fmt::format(",\n  \"remainder\": {{\"n\": {}, \"sweep\":\n{}}}",
                        Grouped.RemainderTerms, writeJson(*Grouped.Remainder));
  return Text + "}\n";
}

// The parser has limited the depth.
// NOLINTNEXTLINE(misc-no-recursion)
Groups groupsFromJson(const Json &Object) {
  Groups Grouped;
  Grouped.Calls = Object.at("calls");
  Grouped.Common = Object.at("common");
  Grouped.Plan = Object.at("plan");
  Grouped.Settings = Object.at("settings");
  Grouped.Over = nameToEnum<Groups::Kind>(Object.at("over"), KindNames);
  Grouped.Size = positionFromJson(Object.at("shape"));
  if (Grouped.Over != Groups::Kind::Settings) {
    uint64_t Listed = 0;
    for (const Json &Entry : Object.at("groups"))
      Listed += Entry.at("members").size();
    require(Listed &&
                Listed == uint64_t(Grouped.Size.Row) * Grouped.Size.Column,
            "its members are not those of its shape");
  }

  std::unordered_map<std::string, uint32_t> Unplaced;
  for (uint32_t Member = 0; Member < Grouped.size(); ++Member)
    Unplaced.emplace(Grouped.label(Member), Member);
  auto Find = [&](const Json &Label) {
    auto Entry = Unplaced.find(Label.get<std::string>());
    require(Entry != Unplaced.end(), "a member is unknown, or in two groups");
    return Entry;
  };
  for (const Json &Label : Object.at("mismatches"))
    Grouped.Mismatches.push_back(Find(Label)->second);
  Groups::Maps Maps;
  for (const Json &Entry : Object.value("maps", Json::array())) {
    auto Map = std::make_shared<Groups>(groupsFromJson(Entry.at("outputs")));
    require(Grouped.Over == Groups::Kind::Settings &&
                Map->Over != Groups::Kind::Settings &&
                std::ranges::any_of(
                    Map->list(),
                    [](const Group &Each) { return Each.Found.has_value(); }),
            "a map is not the outputs of a setting");
    Maps.emplace(Find(Entry.at("setting"))->second, Map);
  }
  for (const Json &Entry : Object.at("groups")) {
    Group Next;
    for (const Json &Label : Entry.at("members"))
      Next.Members.push_back(Unplaced.extract(Find(Label)).mapped());
    require(!Next.Members.empty(), "a group has no members");
    if (Entry.contains("refusal")) {
      Next.Refusal = Entry["refusal"];
      Next.CouldNotRun = Entry.at("exit_code") == 2;
    } else {
      Next.Found = resultFromJson(Entry.at("result"));
      require(Entry.at("hash") == Entry["result"]["hash"] &&
                  Entry.at("expr") == Entry["result"]["expr"],
              "a group's hash or expr is not its result's");
      Next.Caveats = Entry.value("caveats", Json::array());
    }
    // The maps decide how their settings are grouped.
    std::erase_if(Next.Members,
                  [&](uint32_t Member) { return Maps.contains(Member); });
    if (!Next.Members.empty())
      Grouped.add(std::move(Next));
  }
  Grouped.addMaps(Maps);
  if (Object.contains("remainder")) {
    Grouped.RemainderTerms = Object["remainder"].at("n");
    Grouped.Remainder = std::make_shared<Groups>(
        groupsFromJson(Object["remainder"].at("sweep")));
    require(Grouped.Over == Groups::Kind::Settings &&
                Grouped.Remainder->Over == Grouped.Over &&
                Grouped.Remainder->Settings == Grouped.Settings,
            "its remainder is of another sweep");
  }
  return Grouped;
}

} // namespace fprev
