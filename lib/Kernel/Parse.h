#ifndef FPREV_LIB_KERNEL_PARSE_H
#define FPREV_LIB_KERNEL_PARSE_H

#include "Kernel/Entry.h"

#include "llvm/ADT/STLFunctionalExtras.h"
#include "llvm/ADT/StringRef.h"

namespace clang {
class Sema;
class Token;
} // namespace clang

namespace fprev {

/// Parses \p File with \p Suffix appended, and calls \p Visit if there were no
/// errors. \p Command is the compiler and its flags. Otherwise it throws a
/// RunError with Clang's diagnostics. The bodies of functions in headers are
/// skipped, which makes this several times faster than compiling. \p Watch sees
/// each token that the parser gets. Neither may throw: Clang is built without
/// exceptions.
void parseSource(const Source &File, const Arguments &Command,
                 llvm::StringRef Suffix,
                 llvm::function_ref<void(clang::Sema &)> Visit,
                 llvm::function_ref<void(const clang::Token &)> Watch = {});

} // namespace fprev

#endif // FPREV_LIB_KERNEL_PARSE_H
