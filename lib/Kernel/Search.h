// The three ways in which one source file can yield kernels.

#ifndef FPREV_LIB_KERNEL_SEARCH_H
#define FPREV_LIB_KERNEL_SEARCH_H

#include "Kernel/Entry.h"

#include "llvm/ADT/StringRef.h"

namespace fprev {

/// The functions of a C or C++ file that \p Request does not rule out by name.
/// \p Command is the compiler and its flags.
std::vector<KernelCandidate> searchFunctions(const Source &File,
                                             const Arguments &Command,
                                             const KernelRequest &Request);

/// The same for a file of LLVM IR.
std::vector<KernelCandidate> searchModule(const Source &File,
                                          const KernelRequest &Request);

/// The kernel that the expression of \p Request is at the end of \p File.
KernelEntry checkExpression(const Source &File, const Arguments &Command,
                            const KernelRequest &Request);

/// Whether --function=\p Wanted can mean \p Name. It may leave out scopes.
bool matchesName(llvm::StringRef Name, llvm::StringRef Wanted);

} // namespace fprev

#endif // FPREV_LIB_KERNEL_SEARCH_H
