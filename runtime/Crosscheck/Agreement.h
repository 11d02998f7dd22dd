// Whether a trace and the probes tell the same story.

#ifndef FPREV_CROSSCHECK_AGREEMENT_H
#define FPREV_CROSSCHECK_AGREEMENT_H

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

/// Notes in \p Probed that its trace ended in \p Refusal. Throws a NoTreeError
/// if the trace saw something that no fixed tree does. One that only cannot
/// read the terms, or that crashed, makes the status `unavailable`.
void heedTraceRefusal(Result &Probed, const NoTreeError &Refusal);

/// Traces what was probed in \p Object, if that is a CUDA kernel, and compares.
/// The simulator needs no other build for it.
void crosscheckOnDevice(Result &Probed, const std::filesystem::path &Object,
                        const WorkerOptions &Worker);

/// Has \p Check cross-check the first output of each group.
void crosscheckGroups(
    Groups &All, const WorkerOptions &Worker,
    const std::function<void(Result &, const WorkerOptions &)> &Check);

} // namespace fprev

#endif // FPREV_CROSSCHECK_AGREEMENT_H
