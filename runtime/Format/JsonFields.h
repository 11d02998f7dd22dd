// Pieces of JSON that results, groups and kernel objects share.

#ifndef FPREV_FORMAT_JSONFIELDS_H
#define FPREV_FORMAT_JSONFIELDS_H

#include "fprev/Model/Groups.h"
#include "fprev/Support/Error.h"

#include <nlohmann/json.hpp>

namespace fprev {

using Json = nlohmann::ordered_json;

inline constexpr std::string_view ResultFormat = "fprev-result";
inline constexpr std::string_view GroupsFormat = "fprev-groups";
inline constexpr int FormatVersion = 1;

inline void require(bool Holds, const char *Otherwise) {
  if (!Holds)
    throw RunError(Otherwise);
}

/// On one line. Bytes that are not UTF-8, as a path may have, are replaced.
std::string dumpJson(const Json &Value);

/// The library's message without its error number.
std::string describe(const Json::exception &Error);

/// The index of the string \p Value in \p Names.
template <typename Enum>
Enum nameToEnum(const Json &Value, std::span<const std::string_view> Names) {
  auto Match = std::ranges::find(Names, Value.get<std::string>());
  if (Match == Names.end())
    throw RunError("unknown name " + dumpJson(Value));
  return Enum(Match - Names.begin());
}

FloatType typeFromJson(const Json &Value);
Position positionFromJson(const Json &Pair);
Json originToJson(const Origin &From);
Origin originFromJson(const Json &Object);
std::string writeJson(const Result &Revealed);
std::string writeJson(const Groups &Grouped);
Result resultFromJson(const Json &Object);
Groups groupsFromJson(const Json &Object);

} // namespace fprev

#endif // FPREV_FORMAT_JSONFIELDS_H
