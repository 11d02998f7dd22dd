// Could rounding explain a value that the user got?

#ifndef FPREV_TOOLS_FPREV_VERDICT_H
#define FPREV_TOOLS_FPREV_VERDICT_H

#include "Format/Data/Data.h"
#include "Model/Accuracy.h"

namespace fprev {

/// A result, evaluated on the user's data.
struct Replayed {
  Replayed(const Result &Revealed, LoadedInput Input);

  const Result &Revealed;
  LoadedInput Data;
  Real Value;
  /// Missing if an input is not finite.
  std::optional<Accuracy> Bounds;
  /// The bound for any order, of any data that prints as this does. Missing if
  /// the data is exact.
  std::optional<long double> PrintedDataBound;
  /// What a program that flushes subnormals gets, if the result says that
  /// programs do, and that is another value.
  std::optional<Real> ProgramValue;
  /// The kinds of special value in the data, and those of them for which the
  /// kernel leaves its tree.
  std::vector<SpecialValue> SpecialKinds;
  std::vector<SpecialValue> UnmodelledKinds;
};

struct Verdict {
  /// The JSON keys `verdict` and `reason`; see docs/replay.md.
  const char *Name;
  const char *Reason;
  std::string Words;
};

Verdict judge(const Replayed &Replay,
              const std::optional<Observation> &Observed);

} // namespace fprev

#endif // FPREV_TOOLS_FPREV_VERDICT_H
