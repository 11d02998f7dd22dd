#ifndef FPREV_FORMAT_DATA_H
#define FPREV_FORMAT_DATA_H

#include "fprev/Model/Evaluate.h"

#include <filesystem>
#include <optional>

namespace fprev {

/// Numbers from a file, row by row.
struct Table {
  std::vector<double> Values;
  /// 0 if the rows differ in length.
  size_t Columns = 0;
  /// Each choice that reading involved.
  std::vector<std::string> Notes = {};
};

/// Reads NumPy's .npy format.
Table parseNpy(std::string_view Bytes);

/// Reads a list, a column or a CSV file. \p Terms and \p Inputs say how many
/// numbers are wanted, which settles what a comma or a first column means.
Table parseTextData(std::string_view Text, FloatType Type, size_t Terms,
                    size_t Inputs);

/// One decimal or hexadecimal number, rounded once if \p Type is f32 or f64.
std::optional<double> parseNumber(std::string_view Text, FloatType Type);

/// The input for \p M from one file for each operand, or one with two columns.
/// Adds to \p Notes whatever the user should know of how they were read.
DenseInput loadInput(const Model &M, std::span<const std::string> Paths,
                     std::vector<std::string> &Notes);

} // namespace fprev

#endif // FPREV_FORMAT_DATA_H
