#ifndef FPREV_LIB_KERNEL_DECLARATION_H
#define FPREV_LIB_KERNEL_DECLARATION_H

#include "Kernel/Entry.h"

namespace clang {
class FunctionDecl;
class Sema;
} // namespace clang

namespace fprev {

/// Works out how \p Function would be called as a kernel, or why it cannot be.
KernelCandidate matchDeclaration(clang::Sema &S,
                                 const clang::FunctionDecl &Function,
                                 const KernelRequest &Request);

} // namespace fprev

#endif // FPREV_LIB_KERNEL_DECLARATION_H
