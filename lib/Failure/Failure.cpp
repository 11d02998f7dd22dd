#include "Failure/Failure.h"

#include "fprev/Support/Error.h"

namespace fprev {

char Failure::ID;

void Failure::log(llvm::raw_ostream &OS) const {
  try {
    std::rethrow_exception(Thrown);
  } catch (const std::exception &Error) {
    OS << Error.what();
  }
}

llvm::Error cannotRun(const llvm::Twine &Message) {
  return llvm::make_error<Failure>(
      std::make_exception_ptr(RunError(Message.str())));
}

void throwIfFailed(llvm::Error Outcome) {
  std::exception_ptr Thrown;
  llvm::handleAllErrors(
      std::move(Outcome), [&](const Failure &Error) { Thrown = Error.Thrown; },
      [&](const llvm::ErrorInfoBase &Error) {
        Thrown = std::make_exception_ptr(RunError(Error.message()));
      });
  if (Thrown)
    std::rethrow_exception(Thrown);
}

} // namespace fprev
