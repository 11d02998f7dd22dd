#ifndef FPREV_LIB_KERNEL_MATRIXSIGNATURE_H
#define FPREV_LIB_KERNEL_MATRIXSIGNATURE_H

#include "Kernel/Entry.h"

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/StringRef.h"

namespace fprev {

/// Why a function is no kernel of some form.
struct Rejection {
  Rejection(std::string Reason, bool LacksOnlyAnOption = false)
      : Reason(std::move(Reason)), LacksOnlyAnOption(LacksOnlyAnOption) {}
  Rejection(const char *Reason) : Reason(Reason) {}
  std::string Reason;
  bool LacksOnlyAnOption = false;
};

/// For the parameter at \p Position, from 0, which may have no \p Name.
Rejection cannotPass(const std::string &Name, size_t Position,
                     const std::string &Type);

/// What matters about a parameter of a matrix product.
struct MatrixParameter {
  enum Kind : uint8_t { Array, Integer, Scalar, Other };
  Kind Category = Other;
  std::string Name;
  std::string Type;
  /// For an array: its elements, and the sizes that its type states.
  std::string Element = {};
  FloatType Format = FloatType::F32;
  bool IsConstant = false;
  /// As declared, outermost first. That one is 0 if it is left open.
  std::vector<uint32_t> Extents = {};
};

/// Whether \p Function sounds like a GEMV or a GEMM.
std::optional<KernelInfo::Outputs> formByName(llvm::StringRef Function);

/// Reads a function as a matrix product: two arrays in, one out, and sizes that
/// go by their names. Fills in \p Entry, or returns why it is none.
std::optional<Rejection>
matchMatrixProduct(llvm::StringRef Function,
                   llvm::ArrayRef<MatrixParameter> Parameters,
                   const KernelRequest &Request, KernelEntry &Entry);

} // namespace fprev

#endif // FPREV_LIB_KERNEL_MATRIXSIGNATURE_H
