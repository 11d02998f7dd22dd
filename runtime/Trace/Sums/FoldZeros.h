#ifndef FPREV_TRACE_SUMS_FOLDZEROS_H
#define FPREV_TRACE_SUMS_FOLDZEROS_H

#include "Trace/Graph/Graph.h"

namespace fprev::trace {

/// Makes a constant of each node that is one for all ordinary inputs. MINPACK's
/// norm ends in s * (1 + (0 / s) * 0), which is then s * 1.
void foldZeros(Graph &Traced);

} // namespace fprev::trace

#endif // FPREV_TRACE_SUMS_FOLDZEROS_H
