// What a traced call computed, as it travels from the worker: a GraphHeader,
// the nodes, and then the sites, each ended by a NUL.

#ifndef FPREV_TRACE_GRAPH_GRAPH_H
#define FPREV_TRACE_GRAPH_GRAPH_H

#include "Abi/TraceHooks.h"
#include "fprev/Model/Result.h"

namespace fprev::trace {

/// Node 0 and site 0 mean none. Nodes 1 to n are x, and the next n are y.
struct Node {
  Opcode Op = Opcode::Constant;
  /// Exact for an input, whose type the worker does not know.
  FloatType Type = FloatType::Exact;
  Direction Mode = Direction::NearestEven;
  uint8_t Bytes = 0;
  uint32_t Site = 0;
  /// Earlier nodes. For a constant, the first two are the bits of a double.
  std::array<uint32_t, 3> Operands = {};
};

struct GraphHeader {
  uint32_t Nodes = 0;
  uint32_t Root = 0;
  /// The last call that handed traced data to code that is not instrumented.
  uint32_t SuspectSite = 0;
  /// Traced values were compared, so other inputs may take another path.
  bool Compared = false;
  bool Threaded = false;
  bool IsPtx = false;

  const char *language() const { return IsPtx ? "PTX" : "IR"; }
};

struct Graph : GraphHeader {
  static Graph parse(std::span<const std::byte> Bytes);
  /// A line for each node, as in `%7 = fma f32 %2 %4 %6   dot.c:5`.
  std::string dump() const;
  /// The value of node \p Id, if it is a constant.
  std::optional<double> constant(uint32_t Id) const;

  std::vector<Node> Operations;
  std::vector<Site> Sites;
};

} // namespace fprev::trace

#endif // FPREV_TRACE_GRAPH_GRAPH_H
