// What a traced call is given.

#ifndef FPREV_TRACE_SUMS_TRACEINPUTS_H
#define FPREV_TRACE_SUMS_TRACEINPUTS_H

#include "fprev/Model/Evaluate.h"
#include "fprev/Reveal/Kernel.h"

namespace fprev {

/// Values of both signs that are never zero, and x[i] is never y[i]. Runs 2k
/// and 2k + 1 have opposite signs throughout.
DenseInput traceInput(const Signature &Sig, unsigned Run);

/// Inputs like those, whose terms are all small, all large, or of any size.
/// They stay normal in every type of \p M, and no sum of them overflows.
std::vector<DenseInput> makeScaledTraceInputs(const Model &M,
                                              const Signature &Sig);

/// One call of \p Target, for its selected output.
Batch callOn(Kernel &Target, const DenseInput &In);

} // namespace fprev

#endif // FPREV_TRACE_SUMS_TRACEINPUTS_H
