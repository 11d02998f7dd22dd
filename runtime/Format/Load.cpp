// Opens stored files, and says what is wrong with those that do not.

#include "Format/JsonFields.h"
#include "Support/Files.h"
#include "fprev/Format/Format.h"

#include <fmt/core.h>

namespace fprev {

static Json parseDocument(std::string_view Text) {
  size_t Start = Text.find_first_not_of(" \t\r\n");
  require(Start != std::string_view::npos, "it is empty");
  require(Text[Start] == '{' || Text[Start] == '[',
          "it is not JSON; save a result with --format=json");
  // The library copies and compares by recursion.
  auto Shallow = [](int Depth, Json::parse_event_t, Json &) {
    require(Depth < 32, "it is not an fprev result: it nests too deep");
    return true;
  };
  try {
    return Json::parse(Text, Shallow);
  } catch (const Json::parse_error &Error) {
    throw RunError(Error.byte > Text.size()
                       ? "it is truncated: the JSON ends too soon"
                       : "it is not valid JSON: " + describe(Error));
  } catch (const Json::exception &Error) {
    throw RunError("it is not valid JSON: " + describe(Error));
  }
}

Report parseReport(std::string_view Text) {
  Json Object = parseDocument(Text);
  require(Object.is_object() && (Object["format"] == ResultFormat ||
                                 Object["format"] == GroupsFormat),
          "it is not an fprev result: its \"format\" is not \"fprev-result\"");
  if (Object["version"].is_number() && Object["version"] > FormatVersion)
    throw RunError(fmt::format("it is from a newer release: its format has "
                               "version {}, and this release reads version {}",
                               dumpJson(Object["version"]), FormatVersion));
  try {
    require(Object["version"] == FormatVersion, "it has no valid version");
    if (Object["format"] == GroupsFormat)
      return groupsFromJson(Object);
    return resultFromJson(Object);
  } catch (const Json::exception &Error) {
    throw RunError("it is damaged: " + describe(Error));
  } catch (const RunError &Error) {
    throw RunError(std::string("it is damaged: ") + Error.what());
  }
}

Result parseResult(std::string_view Text) {
  Report Reported = parseReport(Text);
  require(std::holds_alternative<Result>(Reported),
          "it holds groups of results, and one result is needed here");
  return std::get<Result>(std::move(Reported));
}

template <typename Fn>
static auto load(const std::filesystem::path &Path, Fn Parse) {
  std::string Bytes = readFile(Path);
  try {
    return Parse(decodeText(std::move(Bytes)));
  } catch (const RunError &Error) {
    throw RunError(
        fmt::format("cannot load '{}': {}", Path.string(), Error.what()));
  }
}

Report loadReport(const std::filesystem::path &Path) {
  return load(Path, parseReport);
}

Result loadResult(const std::filesystem::path &Path) {
  return load(Path, parseResult);
}

} // namespace fprev
