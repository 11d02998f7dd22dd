// What a traced call computed, as it travels from the worker: a GraphHeader,
// the nodes, the deciders, and then the sites, each ended by a NUL.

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
  uint8_t Bytes : 7 = 0;
  /// A subnormal result becomes zero. Only a machine trace knows.
  bool Flush : 1 = false;
  uint32_t Site = 0;
  /// Earlier nodes. For a constant, the first two are the bits of a double.
  /// A lost value has the one node that it was made from, if there is one.
  std::array<uint32_t, 3> Operands = {};

  bool isLost() const {
    return Op == Opcode::Lost || Op == Opcode::Unconfirmed;
  }
};

/// An instruction that compared traced values, or used one as an address.
struct Decider {
  uint64_t Site = 0;
  /// A hash of all that it decided in the call.
  uint64_t Outcomes = 0;
};

enum class TracedCode : uint8_t { Ir, Ptx, Machine };

/// Where an instruction is: a file, and an address as that file counts them.
/// Code that was made at run time has no file.
struct CodeAddress {
  std::string File;
  uint64_t Address = 0;

  auto operator<=>(const CodeAddress &) const = default;
};

struct GraphHeader {
  uint32_t Nodes = 0;
  uint32_t Root = 0;
  /// The last call that handed traced data to code that is not instrumented.
  uint32_t SuspectSite = 0;
  /// Traced values were compared, so other inputs may take another path.
  bool Compared = false;
  bool Threaded = false;
  TracedCode Code = TracedCode::Ir;
  /// Integer arithmetic was taken for a conversion, by its result alone.
  bool InferredConversion = false;
  uint32_t Deciders = 0;
  /// What a machine trace cost: its instructions, and its nodes.
  uint64_t Steps = 0;

  const char *language() const {
    return std::array{"IR", "PTX", "machine code"}[size_t(Code)];
  }
};

struct Graph : GraphHeader {
  static Graph parse(std::span<const std::byte> Bytes);
  /// A line for each node, as in `%7 = fma f32 %2 %4 %6   dot.c:5`.
  std::string dump() const;
  /// The value of node \p Id, if it is a constant.
  std::optional<double> constant(uint32_t Id) const;
  /// For each node, whether the result was computed from it.
  std::vector<bool> reachesResult() const;
  /// As in " at dot.c:5", or nothing.
  std::string at(uint32_t Site) const;

  std::vector<Node> Operations;
  std::vector<Decider> Decisions;
  std::vector<Site> Sites;
  /// For a machine trace, the address of each site. See SiteLocator.
  std::vector<CodeAddress> Addresses;
};

} // namespace fprev::trace

#endif // FPREV_TRACE_GRAPH_GRAPH_H
