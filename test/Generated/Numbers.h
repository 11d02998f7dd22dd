// The oracle's arithmetic. The CPU does it all, in its current rounding mode.

#ifndef FPREV_TEST_GENERATED_NUMBERS_H
#define FPREV_TEST_GENERATED_NUMBERS_H

#include <string>
#include <vector>

namespace generated {

/// Holds every value of every Type.
using Number = long double;
__extension__ using Encoding = unsigned __int128;

/// In order of precision.
enum Type { BF16, F16, F32, F64, F80 };

struct TypeLayout {
  const char *Name;
  int Digits;
  int MaxExponent; ///< Of the largest number. The least normal one has 1 - it.
  int Bytes;
};
inline constexpr TypeLayout Layouts[] = {{"bf16", 8, 127, 2},
                                         {"f16", 11, 15, 2},
                                         {"f32", 24, 127, 4},
                                         {"f64", 53, 1023, 8},
                                         {"f80", 64, 16383, 10}};

/// The arguments of one call. Y is all zero for a kernel that has none.
struct Input {
  std::vector<double> X, Y;
};

enum class Operation { Add, Multiply, Divide, SquareRoot, MultiplyAdd };

Number convert(Type To, Number Value);
/// Converts the operands to \p In and computes there, as C does.
Number compute(Type In, Operation Op, Number A, Number B = 0, Number C = 0);

/// \p Value has to be one of the type's.
Encoding encode(Type As, Number Value);
Number decode(Type As, Encoding Bits);

/// Equality, in which all NaNs are alike and so are both zeros.
inline bool isSameValue(Number A, Number B) {
  return A == B || (A != A && B != B);
}
/// In hexadecimal, so that no digit is lost.
std::string spell(Number Value);

} // namespace generated

#endif // FPREV_TEST_GENERATED_NUMBERS_H
