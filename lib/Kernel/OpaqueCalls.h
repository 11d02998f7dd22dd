// Rewrites a --call so that the optimiser cannot see into the functions that it
// calls, nor they into it. No attribute does that in every compiler, and one on
// the callee would change how the user's own code inlines it. So
//
//   tiles(x, n, 1) + Sum(2).of(x)
//
// becomes, with each fprev_callee a volatile pointer,
//
//   (*fprev_callee0)(x, n, 1) + ((Sum(fprev_opaque<int>(2))).*fprev_callee1)(x)
//
// What no pointer can name, such as a constructor, may still be inlined, but
// its constants pass through a volatile variable. A macro is replaced by its
// expansion if that has to change.

#ifndef FPREV_LIB_KERNEL_OPAQUECALLS_H
#define FPREV_LIB_KERNEL_OPAQUECALLS_H

#include "clang/AST/Expr.h"
#include "clang/Lex/Token.h"

namespace clang {
class Sema;
} // namespace clang

namespace fprev {

struct OpaqueCall {
  /// Declarations, to precede the function that holds the expression.
  std::string Prelude;
  std::string Expression;
  /// False if a function was left in the optimiser's sight by mistake.
  bool IsComplete = true;
};

/// \p Text is \p Call as it stands in the main file's buffer, and \p Tokens are
/// what the parser got for it. Without \p UsesPointers, only constants are
/// hidden.
OpaqueCall makeCallsOpaque(clang::Sema &S, const clang::Expr &Call,
                           llvm::StringRef Text,
                           llvm::ArrayRef<clang::Token> Tokens,
                           bool UsesPointers);

} // namespace fprev

#endif // FPREV_LIB_KERNEL_OPAQUECALLS_H
