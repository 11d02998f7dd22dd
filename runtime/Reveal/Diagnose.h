// Once a kernel has failed to fit a tree, these look for the reason. Each
// throws a NoTreeError if it finds its cause, and otherwise returns.

#ifndef FPREV_REVEAL_DIAGNOSE_H
#define FPREV_REVEAL_DIAGNOSE_H

#include "fprev/Reveal/Masks.h"

namespace fprev {

/// The same input gives different results. Repeats the last batch first, so
/// call it straight after the failure.
void diagnoseVariation(Prober &Probe);

/// The order depends on the values, rounding errors are compensated, or the
/// accumulator is too wide to lose anything.
void diagnoseSummation(Prober &Probe, const Terms &Sum, const MaskPlan &Plan);

} // namespace fprev

#endif // FPREV_REVEAL_DIAGNOSE_H
