// A call whose arguments were guessed may fail through no fault of the kernel.

#ifndef FPREV_TARGET_GUESS_H
#define FPREV_TARGET_GUESS_H

#include "fprev/Support/Error.h"

namespace fprev {

/// A guessed call went outside the memory that it was given.
class FailedGuess : public RunError {
public:
  using RunError::RunError;
};

/// Whether wrong arguments could lead to a refusal for \p Why.
constexpr bool mayBeWrongCall(Cause Why) {
  return isFailureToRun(Why) || Why == Cause::NotASum ||
         Why == Cause::SkippedTerm || Why == Cause::RepeatedTerm;
}

/// What \p Refusal saw, without calling the kernel out of bounds.
std::string describeAsGuess(const NoTreeError &Refusal);

/// Throws \p Refusal, with the guess if \p GuessedCall is one that may explain
/// it. An access out of bounds then becomes a FailedGuess.
[[noreturn]] void refuseCall(const std::string &GuessedCall,
                             const NoTreeError &Refusal);

} // namespace fprev

#endif // FPREV_TARGET_GUESS_H
