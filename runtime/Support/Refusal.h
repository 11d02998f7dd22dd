#ifndef FPREV_SUPPORT_REFUSAL_H
#define FPREV_SUPPORT_REFUSAL_H

#include "fprev/Support/Error.h"

#include <string_view>

namespace fprev {

/// A refusal in parts, so that a caller who knows more can word it anew. They
/// read as "Claim: Observation. Advice", and only the first is needed.
struct RefusalParts {
  /// As in "the kernel reads past the end of its input".
  std::string Claim;
  /// As in "it touched x[32] with n = 32".
  std::string Observation = {};
  std::string Advice = {};

  /// Those of a DetailedRefusal. Any other is all claim.
  static RefusalParts of(const NoTreeError &Refusal);
  std::string sentence() const;

  /// As one string, for the way from the worker to the tool.
  std::string pack() const;
  static RefusalParts unpack(std::string_view Packed);
};

class DetailedRefusal : public NoTreeError {
public:
  DetailedRefusal(Cause Why, RefusalParts Parts)
      : NoTreeError(Why, Parts.sentence()), Parts(std::move(Parts)) {}
  RefusalParts Parts;
};

} // namespace fprev

#endif // FPREV_SUPPORT_REFUSAL_H
