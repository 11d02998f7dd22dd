#ifndef FPREV_TARGET_KERNELINFO_H
#define FPREV_TARGET_KERNELINFO_H

#include "fprev/Model/Result.h"

namespace fprev {

/// What a kernel object says about itself.
struct KernelInfo {
  enum class Length : uint8_t {
    Argument, ///< The kernel is told how many terms there are.
    Fixed,    ///< Its type says: Terms.
    Implicit, ///< Only its code says.
  };

  enum class Outputs : uint8_t {
    One,
    Vector, ///< By default n by 1.
    Matrix, ///< By default n by n.
    Fixed,  ///< From.Size, and no other shape.
  };

  bool HasY = false;
  FloatType Input = FloatType::F32;
  FloatType Result = FloatType::F32;
  Length Size = Length::Argument;
  /// The fixed length, or the -n that the object was built with, or 0.
  uint32_t Terms = 0;
  /// The inputs are copied into a container, whose address is its own affair.
  bool CopiesInput = false;
  /// The instruction sets that the code may use, in LLVM's spelling.
  std::vector<std::string> Features;
  /// Its Size, unless 1 by 1, is the --shape that the object was built with.
  Origin From;
  Outputs Form = Outputs::One;
  /// The kernel is told only n, and takes the default shape for granted.
  bool IsSquare = false;
  /// It takes pointers to a GPU's memory, so it is run through an adapter.
  bool IsCuda = false;
  /// How the kernel is called, if its signature leaves that in doubt.
  std::string GuessedCall = {};

  std::string toJson() const;
  /// Throws a RunError if \p Text is damaged or from a newer release.
  static KernelInfo fromJson(std::string_view Text);
};

} // namespace fprev

#endif // FPREV_TARGET_KERNELINFO_H
