#include "Target/Guess.h"
#include "Support/Refusal.h"

#include <fmt/core.h>

namespace fprev {

std::string describeAsGuess(const NoTreeError &Refusal) {
  if (Refusal.cause() != Cause::OutOfBounds)
    return Refusal.what();
  std::string Observation = RefusalParts::of(Refusal).Observation;
  return "it needs more memory than that call gives it" +
         (Observation.empty() ? "" : " (" + Observation + ")");
}

void refuseCall(const std::string &GuessedCall, const NoTreeError &Refusal) {
  if (GuessedCall.empty() || !mayBeWrongCall(Refusal.cause()))
    throw DetailedRefusal(Refusal.cause(), RefusalParts::of(Refusal));
  std::string Guess =
      fmt::format("The call was guessed to be {}. If that is wrong, write it "
                  "with fprev-cc's --call",
                  GuessedCall);
  if (Refusal.cause() == Cause::OutOfBounds)
    throw FailedGuess(fmt::format("the guessed arguments do not fit the "
                                  "kernel: {}\n{}",
                                  describeAsGuess(Refusal), Guess));
  throw NoTreeError(Refusal.cause(),
                    fmt::format("{}\n{}", Refusal.what(), Guess));
}

} // namespace fprev
