// What happens to the type of x and y on their way into a --call's functions.

#ifndef FPREV_LIB_KERNEL_CONVERSIONS_H
#define FPREV_LIB_KERNEL_CONVERSIONS_H

#include "Kernel/Entry.h"

#include "clang/AST/Expr.h"

namespace fprev {

/// Whether \p Call passes a pointer to one floating-point type for a pointer to
/// another, as C can be told to allow.
bool confusesPointers(const clang::ASTContext &Context,
                      const clang::Expr &Call);

/// The type that \p Call widens elements of \p Inputs to, unasked and before
/// any arithmetic: f64 for `hypot(x[0], y[0])`, but none for `1.0 * x[0]`.
std::optional<FloatType>
findWidening(const clang::ASTContext &Context, const clang::Expr &Call,
             llvm::ArrayRef<clang::ParmVarDecl *> Inputs);

} // namespace fprev

#endif // FPREV_LIB_KERNEL_CONVERSIONS_H
