#include "Target/KernelInfo.h"

#include "Abi/Harness.h"
#include "Format/JsonFields.h"

#include <fmt/core.h>

namespace fprev {

static constexpr std::array<std::string_view, 3> LengthNames = {
    "argument", "fixed", "implicit"};

static constexpr std::array<std::string_view, 4> FormNames = {
    "one", "vector", "matrix", "fixed"};

std::string KernelInfo::toJson() const {
  return dumpJson({{"version", harness::Version},
                   {"op", HasY ? "dot" : "sum"},
                   {"type", name(Input)},
                   {"result_type", name(Result)},
                   {"length", LengthNames[size_t(Size)]},
                   {"n", Terms},
                   {"copies_input", CopiesInput},
                   {"features", Features},
                   {"origin", originToJson(From)},
                   {"outputs", FormNames[size_t(Form)]},
                   {"square", IsSquare},
                   {"cuda", IsCuda},
                   {"guessed_call", GuessedCall}});
}

KernelInfo KernelInfo::fromJson(std::string_view Text) try {
  Json Object = Json::parse(Text);
  if (int Version = Object.at("version"); Version > harness::Version)
    throw RunError(fmt::format(
        "the object was built by a newer fprev-cc: its harness has version {}, "
        "and this release knows {}",
        Version, harness::Version));
  constexpr std::array<std::string_view, 2> Operations = {"sum", "dot"};
  return {nameToEnum<bool>(Object.at("op"), Operations),
          typeFromJson(Object.at("type")),
          typeFromJson(Object.at("result_type")),
          nameToEnum<Length>(Object.at("length"), LengthNames),
          Object.at("n"),
          Object.at("copies_input"),
          Object.at("features"),
          originFromJson(Object.at("origin")),
          nameToEnum<Outputs>(Object.at("outputs"), FormNames),
          Object.at("square"),
          Object.value("cuda", false),
          Object.value("guessed_call", "")};
} catch (const Json::exception &Error) {
  throw RunError("the object's description is damaged: " + describe(Error));
}

} // namespace fprev
