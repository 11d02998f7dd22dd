// Recognises compensated summation by what it does, however it is written:
//
//   t = s + y      c = (t - s) - y      result = t - c
//
// The value of t counts once in the result, and minus once through c. So its
// rounding error cancels. And but for that error, c would be 0 whatever s and y
// are. A graph that has a node of each kind recovers an error and adds it back.

#ifndef FPREV_TRACE_SUMS_COMPENSATION_H
#define FPREV_TRACE_SUMS_COMPENSATION_H

#include "Trace/Graph/Graph.h"

namespace fprev::trace {

/// The nodes of one step of compensation.
struct Compensation {
  /// Whose rounding error cancels out of the result.
  uint32_t Rounds = 0;
  /// Whose value is that error.
  uint32_t Recovers = 0;
};

/// The first such step in \p Traced, if there is one.
std::optional<Compensation> findCompensation(const Graph &Traced);

} // namespace fprev::trace

#endif // FPREV_TRACE_SUMS_COMPENSATION_H
