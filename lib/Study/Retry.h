#ifndef FPREV_LIB_STUDY_RETRY_H
#define FPREV_LIB_STUDY_RETRY_H

#include "Driver/Build.h"

namespace fprev {

/// Runs \p Work, which builds and probes \p Kernel and reports failure by
/// exception. If guessed arguments may be why it fails, it is run again with
/// each other reading of the signature. \p Kernel keeps the first that works,
/// and a warning that names it.
void tryReadings(Build &Kernel, llvm::function_ref<void()> Work);

} // namespace fprev

#endif // FPREV_LIB_STUDY_RETRY_H
