#include "Claims.h"

namespace generated {
namespace {

/// It is true of a kernel that has any one of the facts.
struct Claim {
  std::string_view Words;
  unsigned AnyOf;
};

/// Every wording that claims something. Words that match are taken out of the
/// message, so a phrase has to come before the shorter ones that it contains.
constexpr Claim Wordings[] = {
    {"compensated or sorted, or too wide",
     Compensated | OrderDependsOnValues | TooWide},
    {"compensated (Kahan's method, or one like it) or exact",
     Compensated | Exact},
    {"compensated", Compensated},
    {"sorted", OrderDependsOnValues},
    {"depends on the values", OrderDependsOnValues},
    {"skipped", Skips},
    {"counted more than once", Repeats},
    {"weighted by", Weighted},
    {"it is a maximum", Maximum},
    {"it is a minimum", Minimum},
    {"it is a product", Product},
    {"varies between calls", Varies},
    {"too wide", TooWide},
    {"accumulator is wider", TooWide},
    {"out of bounds", FailsToRun},
    {"past the end", FailsToRun},
    {"not a sum", NotASum},
};

/// How a refusal with Cause::Unexplained starts, for where no cause is given.
constexpr std::string_view UnexplainedWording = "no tree of additions";

Claim claimOf(fprev::Cause Why) {
  switch (Why) {
  case fprev::Cause::NotASum:
    return {"NotASum", NotASum};
  case fprev::Cause::SkippedTerm:
    return {"SkippedTerm", Skips};
  case fprev::Cause::RepeatedTerm:
    return {"RepeatedTerm", Repeats};
  case fprev::Cause::Compensated:
    return {"Compensated", Compensated | Exact};
  case fprev::Cause::TooWide:
    return {"TooWide", TooWide};
  case fprev::Cause::VariesBetweenCalls:
    return {"VariesBetweenCalls", Varies};
  case fprev::Cause::DependsOnValues:
    return {"DependsOnValues", OrderDependsOnValues};
  default:
    return {"Crash, Hang or OutOfBounds", FailsToRun};
  }
}

} // namespace

std::string findFalseClaim(const Case &Test, std::optional<fprev::Cause> Why,
                           std::string Message) {
  if (Why ? Why == fprev::Cause::Unexplained
          : Message.starts_with(UnexplainedWording))
    return "";
  if (Why && !(claimOf(*Why).AnyOf & Test.TrueFacts))
    return "Cause::" + std::string(claimOf(*Why).Words);
  for (auto [Words, AnyOf] : Wordings) {
    for (size_t At; (At = Message.find(Words)) != std::string::npos;) {
      if (!(AnyOf & Test.TrueFacts))
        return '"' + std::string(Words) + '"';
      if (Test.FaultyTerm >= 0 && AnyOf & (Skips | Repeats | Weighted) &&
          Message.find("term " + std::to_string(Test.FaultyTerm) + " ") > At)
        return "the term that it names";
      Message.erase(At, Words.size());
    }
  }
  return "";
}

} // namespace generated
