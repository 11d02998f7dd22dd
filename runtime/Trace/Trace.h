#ifndef FPREV_TRACE_TRACE_H
#define FPREV_TRACE_TRACE_H

#include "fprev/Target/WorkerKernel.h"

namespace fprev {

/// Runs an instrumented kernel object, and returns the model of its IR.
///
/// One call is enough, unless the kernel compared its terms or used threads.
/// Then it is traced again, on other values, and must give the same model.
/// \p MayRace has it taken for one that used threads.
Result traceObject(const std::filesystem::path &Object, WorkerOptions Options,
                   bool MayRace = false);

} // namespace fprev

#endif // FPREV_TRACE_TRACE_H
