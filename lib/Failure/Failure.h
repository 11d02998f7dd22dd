// The bridge between the runtime, which throws, and this library, which returns
// llvm::Expected.

#ifndef FPREV_LIB_FAILURE_FAILURE_H
#define FPREV_LIB_FAILURE_FAILURE_H

#include "llvm/ADT/Twine.h"
#include "llvm/Support/Error.h"

#include <exception>
#include <type_traits>

namespace fprev {

/// An exception of the runtime, carried as an llvm::Error.
class Failure : public llvm::ErrorInfo<Failure> {
public:
  static char ID;
  explicit Failure(std::exception_ptr Thrown) : Thrown(std::move(Thrown)) {}
  void log(llvm::raw_ostream &OS) const override;
  std::error_code convertToErrorCode() const override {
    return llvm::inconvertibleErrorCode();
  }

  std::exception_ptr Thrown;
};

/// The error that a RunError stands for.
llvm::Error cannotRun(const llvm::Twine &Message);

/// Calls into the runtime, and returns what it throws as an error.
template <typename Fn, typename T = std::invoke_result_t<Fn>>
std::conditional_t<std::is_void_v<T>, llvm::Error, llvm::Expected<T>>
attempt(Fn Call) {
  try {
    if constexpr (std::is_void_v<T>) {
      Call();
      return llvm::Error::success();
    } else {
      return Call();
    }
  } catch (const std::exception &) {
    return llvm::make_error<Failure>(std::current_exception());
  }
}

/// The inverse of attempt, for a tool's main.
void throwIfFailed(llvm::Error Outcome);

template <typename T> T valueOrThrow(llvm::Expected<T> Outcome) {
  throwIfFailed(Outcome.takeError());
  return std::move(*Outcome);
}

} // namespace fprev

#endif // FPREV_LIB_FAILURE_FAILURE_H
