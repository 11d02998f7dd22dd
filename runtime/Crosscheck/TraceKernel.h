#ifndef FPREV_CROSSCHECK_TRACEKERNEL_H
#define FPREV_CROSSCHECK_TRACEKERNEL_H

#include "Target/WorkerKernel.h"

namespace fprev {

/// Runs an instrumented kernel object, and returns the model of its IR.
///
/// One call is enough, unless the kernel compared its terms or used threads.
/// Then it is traced again, on other values, and must give the same model.
/// With \p StandsAlone, no probes will check it, so a kernel that compared its
/// terms is also run on edge inputs and special values.
Result traceObject(const std::filesystem::path &Object,
                   const WorkerOptions &Options, bool StandsAlone);

/// The same for a CUDA kernel, which the simulator traces as it is. With
/// \p StandsAlone, no probes have shown that its order is fixed, so it is taken
/// for one that used threads.
Result traceOnDevice(const std::filesystem::path &Object,
                     const WorkerOptions &Options, bool StandsAlone);

} // namespace fprev

#endif // FPREV_CROSSCHECK_TRACEKERNEL_H
