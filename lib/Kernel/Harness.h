#ifndef FPREV_LIB_KERNEL_HARNESS_H
#define FPREV_LIB_KERNEL_HARNESS_H

#include "Kernel/Entry.h"

#include "llvm/ADT/StringRef.h"

namespace fprev {

/// The code that exports \p Entry as Abi/Harness.h describes. It follows the
/// kernel's source in one translation unit, so that it can reach static
/// functions and templates, and it is valid C89 and C++98.
///
/// The kernel is called through a volatile pointer. The optimiser learns
/// nothing from the harness, and compiles the kernel as it would for any
/// caller. The description is weak, so that a link can add a warning to it.
std::string writeHarness(const KernelEntry &Entry);

/// With this defined, the unit that would hold the harness is the user's file.
inline constexpr const char *NoHarnessMacro = "FPREV_NO_HARNESS";

/// The type that holds a value of \p Type in \p Lang.
std::string elementTypeName(FloatType Type, Language Lang = Language::Cxx);

/// Includes what \p Code needs and the user's file may lack.
std::string headersFor(llvm::StringRef Code);

/// \p Text as a C string literal.
std::string stringLiteral(llvm::StringRef Text);

} // namespace fprev

#endif // FPREV_LIB_KERNEL_HARNESS_H
