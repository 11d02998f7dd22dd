#ifndef FPREV_TRACE_RECORDER_RECORDER_H
#define FPREV_TRACE_RECORDER_RECORDER_H

#include "Trace/Graph/Graph.h"
#include "Trace/Recorder/ShadowMemory.h"

#include <deque>
#include <functional>
#include <thread>

namespace fprev::trace {

/// Tells one site from another. Unless finish() is told how to describe it, it
/// points at its text.
using SiteKey = const void *;

/// The graph of one traced call, and the provenance of its values and memory.
/// Not thread-safe.
class Recorder {
public:
  /// While it records, all its memory comes from \p Heap.
  explicit Recorder(
      std::pmr::memory_resource *Heap = std::pmr::get_default_resource());

  void addInput(const void *Address, size_t Terms, size_t ElementBytes,
                size_t Stride);

  /// The labels of a value's bytes, and the way back.
  void unpack(Handle Value, std::span<Label> Labels) const;
  Handle pack(std::span<const Label> Labels);

  /// Reads the labels at \p Address, where the bytes at \p Values belong.
  void load(const void *Address, std::span<Label> Labels, const void *Values);
  ShadowMemory &memory() { return Memory; }

  /// One lane of \p How. \p In and \p Values hold each operand's bytes.
  void compute(Lanewise How, Direction Mode, SiteKey Site,
               std::array<const Label *, 3> In,
               std::array<const uint8_t *, 3> Values, Label *Out);

  /// These return a node.
  uint32_t add(Node Operation, SiteKey Site);
  uint32_t constant(double Value);
  /// For bytes that are used as a value of \p Type.
  uint32_t asFloat(FloatType Type, const Label *Labels, const uint8_t *Value,
                   SiteKey Site);

  const Node &node(uint32_t Id) const { return Nodes[Id]; }
  SiteKey siteKey(uint32_t Site) const { return Sites[Site]; }
  size_t size() const { return Nodes.size(); }
  /// The node that \p Labels are all the bytes of, in order, or 0.
  uint32_t wholeNode(std::span<const Label> Labels) const;

  /// The node for whatever is lost at \p Site.
  uint32_t lost(SiteKey Site);
  void noteComparison() { Header.Compared = true; }
  /// The same, for a trace that knows what came of it.
  void noteDecision(SiteKey Site, uint64_t Outcome);
  GraphHeader &header() { return Header; }
  void noteForeignCall(SiteKey Site, bool GivenTracedData);

  std::vector<std::byte> finish(const void *Out, size_t ResultBytes);
  /// The same where the result is node \p Root.
  std::vector<std::byte>
  finish(uint32_t Root, const std::function<std::string(SiteKey)> &Describe);

private:
  uint32_t siteId(SiteKey Site);
  uint32_t asBfloat(std::span<const Label> Labels, SiteKey Site);
  Label lostByte(Label From, size_t Byte, SiteKey Site);
  bool changeSign(Opcode Op, std::span<Label> Bytes, SiteKey Site);
  void computeBitwise(Lanewise How, SiteKey Site,
                      std::array<const Label *, 3> In,
                      std::array<const uint8_t *, 3> Values, Label *Out);

  /// A handle is a node, standing for all its bytes in order, or else this bit
  /// and a place in Runs, where (first label, length) pairs cover the value.
  static constexpr Handle Composite = 1U << 31;
  std::pmr::deque<std::pair<Label, uint32_t>> Runs;
  std::pmr::deque<Node> Nodes;
  ShadowMemory Memory;

  GraphHeader Header;
  std::pmr::vector<SiteKey> Sites;
  std::pmr::unordered_map<SiteKey, uint32_t> SiteIds;
  std::pmr::unordered_map<SiteKey, uint32_t> LostAt;
  /// For each site that decided anything, a hash of all that it decided.
  std::pmr::unordered_map<uint32_t, uint64_t> Decisions;
  SiteKey LastForeignCall = nullptr;
  std::thread::id Owner = std::this_thread::get_id();
};

} // namespace fprev::trace

#endif // FPREV_TRACE_RECORDER_RECORDER_H
