// Numbers as programs print them, and the values that each could stand for.

#ifndef FPREV_FORMAT_DATA_NUMERAL_H
#define FPREV_FORMAT_DATA_NUMERAL_H

#include "fprev/Model/Real.h"

#include <span>
#include <vector>

namespace fprev {

/// Each choice that reading involved, for the user to check.
using Notes = std::vector<std::string>;

/// Whether \p Text is one number, in decimal or hexadecimal.
bool isNumeral(std::string_view Text);

/// Whether it is nothing but decimal digits, after any sign.
bool isPlainInteger(std::string_view Text);

/// Whether it is one of \p Words, in any case.
bool isOneOf(std::string_view Text,
             std::initializer_list<std::string_view> Words);

/// The values of one input.
struct Elements {
  std::vector<double> Values;
  /// How far from each the value that was printed may be. Empty if all are
  /// exact.
  std::vector<double> Slack;
};

/// Reads \p Numerals, which one program wrote, as values of \p Type. With
/// \p IntegersAreBits, decimal integers are bit patterns too.
Elements readNumerals(std::span<const std::string_view> Numerals,
                      FloatType Type, bool IntegersAreBits, Notes &Choices);

/// A result that the user got.
struct Observation {
  /// The nearest value of the result's type.
  Real Value;
  /// Whatever is within Reach of Written prints the same.
  Real Written;
  long double Reach = 0;
};

Observation readObservation(std::string_view Text, FloatType Type,
                            Notes &Choices);

} // namespace fprev

#endif // FPREV_FORMAT_DATA_NUMERAL_H
