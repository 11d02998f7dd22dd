#ifndef FPREV_TRACE_RECORDER_SHADOWMEMORY_H
#define FPREV_TRACE_RECORDER_SHADOWMEMORY_H

#include <array>
#include <cstdint>
#include <memory_resource>
#include <span>
#include <unordered_map>

namespace fprev::trace {

/// The provenance of one byte: which byte of which node it is, or 0.
using Label = uint32_t;
constexpr Label labelOf(uint32_t Node, size_t Byte) {
  return Node << 4 | (Byte & 15);
}
constexpr uint32_t nodeOf(Label Byte) { return Byte >> 4; }

/// A label for each byte of memory, with the value that the byte had then. Code
/// that is not instrumented updates no labels, but it does change the values.
class ShadowMemory {
public:
  explicit ShadowMemory(std::pmr::memory_resource *Heap) : Pages(Heap) {}

  /// Whether any of those bytes has a label.
  bool isLabelled(const void *Address, size_t Bytes);
  void write(const void *Address, std::span<const Label> Labels,
             const void *Values);
  /// Returns false if any labelled byte differs from the one in \p Values,
  /// which may be null to skip the test.
  bool read(const void *Address, std::span<Label> Labels, const void *Values);
  void clear() {
    Pages.clear();
    Recent = {};
  }

private:
  static constexpr size_t PageBytes = 4096;
  struct Page {
    std::array<Label, PageBytes> Labels = {};
    std::array<uint8_t, PageBytes> Values = {};
  };
  Page *find(uintptr_t Address, bool Create);

  std::pmr::unordered_map<uintptr_t, Page> Pages;
  std::array<std::pair<uintptr_t, Page *>, 64> Recent = {};
};

} // namespace fprev::trace

#endif // FPREV_TRACE_RECORDER_SHADOWMEMORY_H
