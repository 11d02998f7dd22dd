#ifndef FPREV_FORMAT_DATA_DATA_H
#define FPREV_FORMAT_DATA_DATA_H

#include "Format/Data/Numeral.h"
#include "fprev/Model/Evaluate.h"
#include "fprev/Model/Result.h"

namespace fprev {

struct DataOptions {
  /// The column, or the array of a file that has several: "X" or "X,Y".
  std::string Column;
  bool IntegersAreBits = false;
};

struct LoadedInput {
  DenseInput In;
  /// How far each value may be from the one that was printed. Either half is
  /// empty if its values are exact.
  DenseInput Slack;
};

/// The terms of \p Revealed, from one file for each input, or one with both.
/// The path - is standard input. Adds to \p Choices whatever the user should
/// know of how they were read.
LoadedInput loadInput(const Result &Revealed,
                      std::span<const std::string> Paths,
                      const DataOptions &Options, Notes &Choices);

} // namespace fprev

#endif // FPREV_FORMAT_DATA_DATA_H
