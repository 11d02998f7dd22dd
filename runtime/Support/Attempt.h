#ifndef FPREV_SUPPORT_ATTEMPT_H
#define FPREV_SUPPORT_ATTEMPT_H

#include "Support/Interrupt.h"
#include "fprev/Support/Error.h"

#include <optional>
#include <type_traits>

namespace fprev {

/// What \p Work returns, or nothing if it fails. For an experiment whose
/// failure is an answer too. Ctrl-C is no failure, and passes through.
template <typename Fn>
std::optional<std::invoke_result_t<Fn>> attempt(const Fn &Work) {
  try {
    return Work();
  } catch (const std::exception &) {
    checkInterrupt();
    return std::nullopt;
  }
}

} // namespace fprev

#endif // FPREV_SUPPORT_ATTEMPT_H
