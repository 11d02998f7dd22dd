// Pieces of JSON that results, groups and kernel objects share.

#ifndef FPREV_FORMAT_JSONFIELDS_H
#define FPREV_FORMAT_JSONFIELDS_H

#include "fprev/Model/Groups.h"
#include "fprev/Support/Error.h"

#include <cmath>
#include <concepts>
#include <nlohmann/json.hpp>

namespace fprev {

/// The library would convert any number to any integer type, unchecked.
template <typename T, typename = void>
struct CheckedSerializer : nlohmann::adl_serializer<T> {};

template <std::integral T>
  requires(!std::same_as<T, bool>)
struct CheckedSerializer<T> : nlohmann::adl_serializer<T> {
  // NOLINTNEXTLINE(readability-identifier-naming): the library's name.
  static void from_json(const auto &Stored, T &Value) {
    auto Number = Stored.template get<double>();
    // For an unsigned type, -1 stands for none.
    using Limits = std::numeric_limits<T>;
    if (Number != std::trunc(Number) ||
        Number < (Limits::is_signed ? double(Limits::min()) : -1) ||
        Number >= std::ldexp(1, Limits::digits))
      throw RunError(Stored.dump() +
                     " is not an integer in the range of its key");
    Value = Number < 0 ? T(int64_t(Number)) : T(Number);
  }
};

using Json = nlohmann::basic_json<nlohmann::ordered_map, std::vector,
                                  std::string, bool, int64_t, uint64_t, double,
                                  std::allocator, CheckedSerializer>;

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
