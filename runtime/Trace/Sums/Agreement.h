// Whether a trace and the probes tell the same story.

#ifndef FPREV_TRACE_SUMS_AGREEMENT_H
#define FPREV_TRACE_SUMS_AGREEMENT_H

#include "Target/WorkerKernel.h"
#include "fprev/Support/Error.h"

namespace fprev {

/// Flush-to-zero is a mode of the CPU, which no pass sets and the IR does not
/// describe.
Model withoutFlush(Model M);

/// Whether they have one tree, and no input tells them apart. A trace sees
/// roundings that no input can expose, and probes do not.
bool agree(const Model &First, const Model &Second);

/// Gives \p Probed the source lines of \p Traced, and the status Agree, or else
/// Mismatch and the subtrees that differ.
void compareWithTrace(Result &Probed, const Result &Traced);

} // namespace fprev

#endif // FPREV_TRACE_SUMS_AGREEMENT_H
