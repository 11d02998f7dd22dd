#ifndef FPREV_CROSSCHECK_TRACEKERNEL_H
#define FPREV_CROSSCHECK_TRACEKERNEL_H

#include "Target/WorkerKernel.h"

namespace fprev {

/// Runs a kernel object that records its operations, and returns their model.
///
/// One call is enough, unless the kernel compared its terms or used threads.
/// Then it is traced again, on other values, and must give the same model.
/// With \p StandsAlone, no probes will check it, so a kernel that compared its
/// terms is also run on edge inputs and special values.
Result traceObject(const std::filesystem::path &Object, WorkerOptions Options,
                   bool StandsAlone, bool AssumesThreads = false);

} // namespace fprev

#endif // FPREV_CROSSCHECK_TRACEKERNEL_H
