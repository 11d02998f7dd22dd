#ifndef FPREV_ABI_STORAGE_H
#define FPREV_ABI_STORAGE_H

#include "fprev/Reveal/Step.h"

#include <string>
#include <utility>

namespace fprev {

/// How a matrix product's operands are stored, in BLAS's terms.
struct Storage {
  bool ColumnMajor = false;
  bool TransposesX = false;
  bool TransposesY = false;

  /// Whether x is stored as Fortran would store it.
  bool isXNative() const { return ColumnMajor != TransposesX; }
  /// BLAS's lda and ldb, for \p Rows by \p Terms times \p Terms by \p Columns.
  template <typename Int>
  std::pair<Int, Int> leadingDimensions(Int Terms, Int Rows,
                                        Int Columns) const {
    return {isXNative() ? Rows : Terms,
            ColumnMajor != TransposesY ? Terms : Columns};
  }

  /// Sets the strides of \p Where.
  void applyTo(Geometry &Where) const;
  /// Nothing for plain row-major storage.
  std::string describe() const;
};

} // namespace fprev

#endif // FPREV_ABI_STORAGE_H
