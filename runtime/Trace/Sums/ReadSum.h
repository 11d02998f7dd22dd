// Reads a recorded graph as a sum. For `s = 0; s += x[i] * y[i]` and n = 2,
// where nodes 1 and 2 are x, and 3 and 4 are y:
//
//   5 = constant 0     6 = fma 1, 3, 5     7 = fma 2, 4, 6
//
// It starts at the result, 7, which is a sum of a fused product and node 6.
// That adds its product to zero, so it is no sum, but a rounded product. The
// tree is (0+1), in which term 0 is rounded and term 1 is fused.

#ifndef FPREV_TRACE_SUMS_READSUM_H
#define FPREV_TRACE_SUMS_READSUM_H

#include "Trace/Graph/Graph.h"
#include "fprev/Model/Evaluate.h"
#include "fprev/Reveal/Kernel.h"
#include "fprev/Support/Error.h"

namespace fprev::trace {

/// The graph has no path from a term to the result. Either the kernel skips it,
/// or the trace lost it.
struct MissingTerm : NoTreeError {
  MissingTerm(Cause Why, const std::string &Message, NodeId Leaf)
      : NoTreeError(Why, Message), Leaf(Leaf) {}
  NodeId Leaf;
};

/// Reads the graph of a call on \p In as a model, with its source map.
///
/// Throws a RunError, with the location, if the result passed through something
/// that the trace cannot follow, and a NoTreeError if it is no sum of terms.
Result interpret(const Graph &Traced, const Signature &Sig,
                 const DenseInput &In);

} // namespace fprev::trace

#endif // FPREV_TRACE_SUMS_READSUM_H
