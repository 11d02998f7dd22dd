#ifndef FPREV_TRACE_RECORDER_RECORDER_H
#define FPREV_TRACE_RECORDER_RECORDER_H

#include "Trace/Graph/Graph.h"
#include "Trace/Recorder/ShadowMemory.h"

#include <deque>
#include <thread>

namespace fprev::trace {

/// The graph of one traced call, and the provenance of its values and memory.
/// Not thread-safe.
class Recorder {
public:
  void addInput(const void *Address, size_t Terms, size_t ElementBytes,
                size_t Stride);

  /// The labels of a value's bytes, and the way back.
  void unpack(Handle Value, std::span<Label> Labels) const;
  Handle pack(std::span<const Label> Labels);

  /// Reads the labels at \p Address, where the bytes at \p Values belong.
  void load(const void *Address, std::span<Label> Labels, const void *Values);
  ShadowMemory &memory() { return Memory; }

  /// One lane of \p How. \p In and \p Values hold each operand's bytes.
  void compute(Lanewise How, Direction Mode, const char *Site,
               std::array<const Label *, 3> In,
               std::array<const uint8_t *, 3> Values, Label *Out);

  /// These return a node.
  uint32_t add(Node Operation, const char *Site);
  uint32_t constant(double Value);
  /// For bytes that are used as a value of \p Type.
  uint32_t asFloat(FloatType Type, const Label *Labels, const uint8_t *Value,
                   const char *Site);

  /// The node for whatever is lost at \p Site.
  uint32_t lost(const char *Site);
  void noteComparison() { Header.Compared = true; }
  void notePtx() { Header.IsPtx = true; }
  void noteForeignCall(const char *Site, bool GivenTracedData);

  std::vector<std::byte> finish(const void *Out, size_t ResultBytes);

private:
  uint32_t siteId(const char *Site);
  uint32_t wholeNode(std::span<const Label> Labels) const;
  uint32_t asBfloat(std::span<const Label> Labels, const char *Site);
  Label lostByte(Label From, size_t Byte, const char *Site);
  bool changeSign(Opcode Op, std::span<Label> Bytes, const char *Site);
  void computeBitwise(Lanewise How, const char *Site,
                      std::array<const Label *, 3> In,
                      std::array<const uint8_t *, 3> Values, Label *Out);

  /// A handle is a node, standing for all its bytes in order, or else this bit
  /// and a place in Runs, where (first label, length) pairs cover the value.
  static constexpr Handle Composite = 1U << 31;
  std::deque<std::pair<Label, uint32_t>> Runs;
  std::deque<Node> Nodes{Node()};
  ShadowMemory Memory;

  GraphHeader Header;
  std::vector<const char *> Sites{""};
  std::unordered_map<const char *, uint32_t> SiteIds{{nullptr, 0}};
  std::unordered_map<const char *, uint32_t> LostAt;
  const char *LastForeignCall = nullptr;
  std::thread::id Owner = std::this_thread::get_id();
};

} // namespace fprev::trace

#endif // FPREV_TRACE_RECORDER_RECORDER_H
