#ifndef FPREV_TARGET_STORAGE_H
#define FPREV_TARGET_STORAGE_H

#include "fprev/Reveal/Step.h"

#include <string>

namespace fprev {

/// How a matrix product's operands are stored, in BLAS's terms.
struct Storage {
  bool ColumnMajor = false;
  bool TransposesX = false;
  bool TransposesY = false;

  /// Sets the strides of \p Where.
  void applyTo(Geometry &Where) const;
  /// Nothing for plain row-major storage.
  std::string describe() const;
};

} // namespace fprev

#endif // FPREV_TARGET_STORAGE_H
