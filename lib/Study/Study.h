#ifndef FPREV_LIB_STUDY_STUDY_H
#define FPREV_LIB_STUDY_STUDY_H

#include "Driver/Build.h"
#include "Target/WorkerKernel.h"

namespace fprev {

enum class Method : uint8_t { Both, Probe, Trace };
inline constexpr std::array<std::string_view, 3> MethodNames = {"both", "probe",
                                                                "trace"};

/// Builds \p Kernel and reveals it. With both methods, the result is the probed
/// one. A trace that finds no fixed tree vetoes it, and one that fails only
/// makes its status `unavailable`.
Result study(const Build &Kernel, Method Using, const WorkerOptions &Worker,
             const RevealOptions &Options);

/// The same for all outputs. The first of each group is traced.
Groups studyOutputs(const Build &Kernel, Method Using,
                    const WorkerOptions &Worker, const RevealOptions &Options);

} // namespace fprev

#endif // FPREV_LIB_STUDY_STUDY_H
