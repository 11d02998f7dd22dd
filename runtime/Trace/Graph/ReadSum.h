#ifndef FPREV_TRACE_GRAPH_READSUM_H
#define FPREV_TRACE_GRAPH_READSUM_H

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

#endif // FPREV_TRACE_GRAPH_READSUM_H
