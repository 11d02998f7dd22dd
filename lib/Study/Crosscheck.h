#ifndef FPREV_LIB_STUDY_CROSSCHECK_H
#define FPREV_LIB_STUDY_CROSSCHECK_H

#include "Study/TracedBuild.h"
#include "Target/WorkerKernel.h"

namespace fprev {

/// Compares \p Probed with \p Traced, and gives it a status and source lines.
///
/// A difference is put down to the code generator only by experiment. The
/// traced IR is compiled twice: as it is, it must give the probed object's code
/// or else its model, and with no freedom left, the traced model.
void crosscheck(Result &Probed, const Result &Traced, const TracedBuild &Ir,
                const WorkerOptions &Worker, const RevealOptions &Options);

} // namespace fprev

#endif // FPREV_LIB_STUDY_CROSSCHECK_H
