#ifndef FPREV_LIB_KERNEL_FINDKERNEL_H
#define FPREV_LIB_KERNEL_FINDKERNEL_H

#include "Kernel/Entry.h"

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/STLFunctionalExtras.h"

namespace fprev {

/// Finds the one kernel in \p Sources that \p Request describes, and settles
/// the language of each header. If there are several or none, the error lists
/// what was seen and what to type next. \p CommandFor gives the compiler and
/// its flags for a language.
KernelEntry findKernel(llvm::MutableArrayRef<Source> Sources,
                       llvm::function_ref<Arguments(Language)> CommandFor,
                       const KernelRequest &Request);

} // namespace fprev

#endif // FPREV_LIB_KERNEL_FINDKERNEL_H
