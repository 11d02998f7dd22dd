#include "Target/Guess.h"

#include <fmt/core.h>

namespace fprev {

std::string describeAsGuess(const NoTreeError &Refusal) {
  std::string Seen = Refusal.what();
  if (Refusal.cause() != Cause::OutOfBounds)
    return Seen;
  std::string Text = "it needs more memory than that call gives it";
  // The worker and the simulator both say what they saw after a colon.
  size_t Start = Seen.find(": ");
  if (Start == std::string::npos)
    return Text;
  Seen.erase(0, Start + 2);
  return Text + " (" + Seen.substr(0, Seen.find(". ")) + ")";
}

void refuseCall(const std::string &GuessedCall, const NoTreeError &Refusal) {
  if (GuessedCall.empty() || !mayBeWrongCall(Refusal.cause()))
    throw Refusal;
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
