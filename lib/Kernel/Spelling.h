// From Clang's types and declarations to the text that a harness needs.

#ifndef FPREV_LIB_KERNEL_SPELLING_H
#define FPREV_LIB_KERNEL_SPELLING_H

#include "Kernel/Entry.h"

#include "clang/AST/Decl.h"

namespace fprev {

/// The format of a built-in floating-point type.
std::optional<FloatType> floatTypeOf(const clang::ASTContext &Context,
                                     clang::QualType Type);

/// Whether \p Type is an integer or a struct that could hold a \p Format which
/// C has no portable type for.
bool canCarry(const clang::ASTContext &Context, clang::QualType Type,
              FloatType Format);

/// How to print code so that it is valid at the end of the file.
clang::PrintingPolicy policyOf(const clang::ASTContext &Context);

/// \p Type without typedefs, valid at the end of the file.
std::string spell(const clang::ASTContext &Context, clang::QualType Type);

/// With its scope and any template arguments.
std::string qualifiedName(const clang::NamedDecl &Function);
FunctionName spell(const clang::FunctionDecl &Function);

/// Adds \p Function to \p Entry's local functions, if it is one of the user's.
void noteIfLocal(const clang::FunctionDecl &Function, KernelEntry &Entry);

/// As the user wrote it: `sum(const real *, size_t)`.
std::string signatureOf(const clang::FunctionDecl &Function);
std::string locationOf(const clang::Decl &Declaration);

/// Fills in the target, and the features that \p Kernel, which may be null,
/// and the functions that this file calls may use.
void describeTarget(clang::ASTContext &Context,
                    const clang::FunctionDecl *Kernel, KernelInfo &Info);

} // namespace fprev

#endif // FPREV_LIB_KERNEL_SPELLING_H
