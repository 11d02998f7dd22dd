// Floating-point arithmetic in software, the same on every host.
//
// MPFR keeps its exponent range in global state and allocates each number, and
// APFloat would bring in LLVM. A model changes format from node to node and is
// evaluated hundreds of times over millions of nodes, so this is a plain value.

#ifndef FPREV_MODEL_REAL_H
#define FPREV_MODEL_REAL_H

#include "fprev/Model/FloatType.h"

#include <string>

namespace fprev {

/// The encoding of a value in some FloatType, in the low bits.
__extension__ using Bits = unsigned __int128;

/// A binary floating-point number with 126 significant bits and no practical
/// limit on its exponent.
///
/// An operation whose result does not fit sets the last bit (it rounds to odd).
/// One later rounding to any FloatType is then the correct rounding of the
/// exact result.
class Real {
public:
  Real() = default;
  explicit Real(double Value);
  /// The value +-Integer * 2^Exponent.
  static Real fromInteger(bool Negative, Bits Integer, int Exponent);
  static Real powerOfTwo(int Exponent) {
    return fromInteger(false, 1, Exponent);
  }
  static Real decode(FloatType Type, Bits Encoding);

  /// The encoding of the nearest value of \p Type.
  Bits encode(FloatType Type) const;
  double toDouble() const;
  /// The shortest decimal that identifies the value among those of \p Type.
  std::string toString(FloatType Type = FloatType::F64) const;

  bool isZero() const { return Class == Zero; }
  bool isNaN() const { return Class == NaN; }
  bool isFinite() const { return Class == Zero || Class == Number; }
  bool isNegative() const { return Negative; }
  /// floor(log2(abs(value))), for a finite value other than zero.
  int exponent() const { return Exponent; }
  /// The value is +-significand() * 2^(exponent() - TopBit).
  Bits significand() const { return Significand; }
  static constexpr int TopBit = 125;

  Real operator-() const;
  Real abs() const { return Negative ? -*this : *this; }
  /// The value times 2^Shift.
  Real scaled(int Shift) const;
  /// Rounded to a multiple of 2^Quantum.
  Real quantized(int Quantum, Direction Mode) const;
  Real rounded(Rounding How) const;
  Real rounded(FloatType To) const { return rounded(Rounding{To}); }

  /// \p Mode decides only the sign of a zero that comes from cancellation.
  static Real add(const Real &A, const Real &B, Direction Mode);
  friend Real operator+(const Real &A, const Real &B) {
    return add(A, B, Direction::NearestEven);
  }
  friend Real operator-(const Real &A, const Real &B) { return A + -B; }
  friend Real operator*(const Real &A, const Real &B);
  friend Real operator/(const Real &A, const Real &B);
  Real sqrt() const;

  /// Equality of values, except that a NaN equals a NaN.
  friend bool operator==(const Real &A, const Real &B);
  friend bool operator<(const Real &A, const Real &B);

private:
  enum Category : uint8_t { Zero, Number, Infinity, NaN };
  Real(Category Class, bool Negative) : Class(Class), Negative(Negative) {}
  Real overflowed(Rounding How) const;

  Bits Significand = 0;
  int Exponent = 0;
  Category Class = Zero;
  bool Negative = false;
};

} // namespace fprev

#endif // FPREV_MODEL_REAL_H
