#ifndef FPREV_LIB_STUDY_BLAME_H
#define FPREV_LIB_STUDY_BLAME_H

#include "Driver/Build.h"
#include "Target/WorkerKernel.h"

namespace fprev {

/// Finds the passes that took \p Kernel from its source's order to \p Probed,
/// what permitted each, and the flags that undo it all.
Blame blame(const Build &Kernel, const Result &Probed,
            const WorkerOptions &Worker, unsigned Jobs);

} // namespace fprev

#endif // FPREV_LIB_STUDY_BLAME_H
