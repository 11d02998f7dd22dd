// Whether a trace and the probes tell the same story.

#ifndef FPREV_TRACE_SUMS_AGREEMENT_H
#define FPREV_TRACE_SUMS_AGREEMENT_H

#include "fprev/Model/Result.h"

namespace fprev {

/// Flush-to-zero is a mode of the CPU, which no pass sets and the IR does not
/// describe.
Model withoutFlush(Model M);

/// Whether they have one tree, and no input tells them apart. A trace sees
/// roundings that no input can expose, and probes do not.
bool agree(const Model &First, const Model &Second);

/// A Mismatch, with the smallest subtree in which they differ.
Crosscheck describeMismatch(const Result &Traced, const Model &Probed);

/// Gives each node of \p Probed the site that it has in \p Traced. A node keeps
/// the instruction that a machine trace has given it.
void takeSites(Result &Probed, const Result &Traced);

/// For a trace of IR or PTX: takes its sites, and sets Probed.Check to Agree or
/// to a Mismatch.
void compareWithTrace(Result &Probed, const Result &Traced);

} // namespace fprev

#endif // FPREV_TRACE_SUMS_AGREEMENT_H
