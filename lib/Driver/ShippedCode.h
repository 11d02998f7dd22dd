// How the code that is measured differs from the code that the user ships.

#ifndef FPREV_LIB_DRIVER_SHIPPEDCODE_H
#define FPREV_LIB_DRIVER_SHIPPEDCODE_H

#include "Driver/Build.h"

namespace fprev {

/// A warning for each of \p Functions that the kernel's file uses and yet,
/// compiled without the harness, has no general copy of. The debug information
/// of that compilation says where it went.
std::vector<std::string>
findInlinedCopies(const Build &Kernel, llvm::ArrayRef<LocalFunction> Functions);

/// Whether the compiler links its flush-to-zero startup code into a program,
/// and not into a shared object. Its driver is asked for both commands.
bool onlyProgramsFlush(const Build &Kernel);

} // namespace fprev

#endif // FPREV_LIB_DRIVER_SHIPPEDCODE_H
