#ifndef FPREV_LIB_KERNEL_USES_H
#define FPREV_LIB_KERNEL_USES_H

#include "clang/AST/Decl.h"
#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/SetVector.h"

namespace fprev {

/// Visits \p Root and what is within it, each node before its children, and the
/// instances of a generic lambda too. \p Visit says whether to go deeper.
void walk(const clang::Stmt *Root,
          llvm::function_ref<bool(const clang::Stmt &)> Visit);

/// How a piece of code uses the names in it. Types alone do not say whether two
/// pointers are a range or two inputs, or which of them is the output.
struct Uses {
  explicit Uses(const clang::Stmt *Body);

  using Declaration = const clang::ValueDecl *;
  /// In order of appearance.
  llvm::SetVector<Declaration> Named;
  /// Subscripted by anything but a literal 0.
  llvm::DenseSet<Declaration> Indexed;
  /// Assigned to as `*p` or `p[0]`.
  llvm::DenseSet<Declaration> StoredThrough;
  /// Changed by ++, --, += or -=.
  llvm::DenseSet<Declaration> Advanced;
  using Pairs = llvm::DenseSet<std::pair<Declaration, Declaration>>;
  /// Compared or subtracted, in both orders.
  Pairs Compared;
  /// Passed to a function, one after the other.
  Pairs Passed;
  /// Multiplied, or subscripted by a product.
  llvm::DenseSet<Declaration> Scaled;
  /// On the left of /, %, >> or &.
  llvm::DenseSet<Declaration> Divided;
};

} // namespace fprev

#endif // FPREV_LIB_KERNEL_USES_H
