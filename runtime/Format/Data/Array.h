// What the reader of each kind of file hands to Data.cpp.

#ifndef FPREV_FORMAT_DATA_ARRAY_H
#define FPREV_FORMAT_DATA_ARRAY_H

#include "Format/Data/Numeral.h"

#include <functional>
#include <memory>

namespace fprev {

/// The bytes of a file, which the arrays in it refer to.
using SharedBytes = std::shared_ptr<const std::string>;

/// The numbers of a vector or a matrix, row by row. They are converted only
/// once it is known which are needed.
struct Array {
  size_t Count = 0;
  /// The length of a row. 0, 1 and Count all mean a plain list.
  size_t Columns = 0;
  /// The elements of a text, or else how to get those of a binary file.
  std::vector<std::string_view> Numerals = {};
  std::function<double(size_t)> Decode = {};
  SharedBytes Source = {};
  Notes Choices = {};
  /// Of the columns, if they have any.
  std::vector<std::string> Headings = {};

  bool isMatrix() const { return Columns > 1 && Columns < Count; }
};

/// One array of a file. It is read on demand, as others need not be numbers.
struct NamedArray {
  std::string Name;
  std::function<Array()> Read;
};

/// What is wanted of a file.
struct DataRequest {
  FloatType Type = FloatType::F32;
  bool IntegersAreBits = false;
  /// The file has to hold x and y.
  bool NeedsBoth = false;
  /// The columns or arrays that the user chose.
  std::vector<std::string> Names;
  /// Whether an array has a size that would do. This settles what a comma, a
  /// first row or a first column means.
  std::function<bool(const Array &)> Fits;
};

/// Reads NumPy's .npy format.
Array readNpy(SharedBytes Bytes, const DataRequest &Request);

/// The arrays of NumPy's .npz format.
std::vector<NamedArray> readNpz(const SharedBytes &Bytes,
                                const DataRequest &Request);

std::string decompressGzip(std::string_view Bytes);

uint64_t readInteger(std::string_view Bytes, bool BigEndian = false);

/// \p Bytes as UTF-8 with plain newlines, and blanks in place of comments.
std::string cleanText(std::string Bytes);

/// Throws a RunError with the line and the likely cause, unless \p Cell, which
/// is part of \p Text, is a number.
void checkCell(std::string_view Text, std::string_view Cell);

/// Whether \p Cell is a word such as NA or null.
bool marksMissingValue(std::string_view Cell);

/// The line of \p Text that its part \p Cell is on, counting from 1.
size_t lineOf(std::string_view Text, std::string_view Cell);

/// The lists in brackets, as in JSON, source code or a printed array. Empty if
/// most of the numbers in \p Text are in none.
std::vector<NamedArray> readPrintedArrays(const SharedBytes &Text);

/// Reads a row, a column or a CSV file, or the columns that \p Request names.
Array readTable(const SharedBytes &Text, const DataRequest &Request);

/// The place of \p Name in \p Names, or else the one that it counts from 1.
/// Throws a RunError that says what \p Noun the file has instead.
size_t findName(std::span<const std::string> Names, const std::string &Name,
                const char *Noun);

/// 'a', 'b' and 'c'.
std::string listNames(std::span<const std::string> Names);

} // namespace fprev

#endif // FPREV_FORMAT_DATA_ARRAY_H
