// What a refusal says about a kernel, and whether that is true.

#ifndef FPREV_TEST_GENERATED_CLAIMS_H
#define FPREV_TEST_GENERATED_CLAIMS_H

#include "Case.h"

#include "fprev/fprev.h"

namespace generated {

/// The first untrue claim of a refusal, or nothing if all are true. The refusal
/// of a group of outputs has no \p Why.
std::string findFalseClaim(const Case &Test, std::optional<fprev::Cause> Why,
                           std::string Message);

} // namespace generated

#endif // FPREV_TEST_GENERATED_CLAIMS_H
