#ifndef FPREV_TRACE_TRACE_H
#define FPREV_TRACE_TRACE_H

#include "fprev/Target/WorkerKernel.h"

namespace fprev {

/// Runs an instrumented kernel object, and returns the model of its IR.
///
/// One call is enough, unless the kernel compared its terms or used threads.
/// Then it is traced again, on other values, and must give the same model.
Result traceObject(const std::filesystem::path &Object,
                   const WorkerOptions &Options);

/// The same for a CUDA kernel, which the simulator traces as it is. With
/// \p MayRace, no probes have shown that its order is fixed, so it is taken for
/// one that used threads.
Result traceOnDevice(const std::filesystem::path &Object,
                     const WorkerOptions &Options, bool MayRace);

} // namespace fprev

#endif // FPREV_TRACE_TRACE_H
