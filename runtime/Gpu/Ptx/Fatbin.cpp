// NVIDIA does not document this container. The layout is what `fatbinary` of
// CUDA 13 writes.

#include "Gpu/Ptx/Fatbin.h"

#include "fprev/Support/Error.h"

#include <cstring>
#include <fmt/core.h>
#include <map>

namespace fprev::gpu {

[[noreturn]] static void unreadable() {
  throw RunError("the simulator cannot read the kernel's fat binary");
}

static std::string_view part(std::string_view Bytes, uint64_t Offset,
                             uint64_t Size) {
  if (Offset > Bytes.size() || Size > Bytes.size() - Offset)
    unreadable();
  return Bytes.substr(Offset, Size);
}

template <typename T> static T field(std::string_view Record, size_t Offset) {
  T Value = {};
  std::memcpy(static_cast<void *>(&Value),
              part(Record, Offset, sizeof(Value)).data(), sizeof(Value));
  return Value;
}

/// The sizes of the header that \p Fatbin starts with, and of its entries.
static std::pair<uint64_t, uint64_t> readSizes(std::string_view Fatbin) {
  constexpr uint32_t Magic = 0xba55ed50;
  if (field<uint32_t>(Fatbin, 0) != Magic)
    unreadable();
  return {field<uint16_t>(Fatbin, 6), field<uint64_t>(Fatbin, 8)};
}

std::string_view unwrapFatbin(const void *Wrapper) {
  constexpr size_t FixedPart = 16;
  const auto *Start =
      field<const char *>({static_cast<const char *>(Wrapper), FixedPart}, 8);
  auto [HeaderBytes, EntryBytes] = readSizes({Start, FixedPart});
  return {Start, HeaderBytes + EntryBytes};
}

std::string_view findPtx(std::string_view Fatbin, const GpuModel &Gpu) {
  constexpr uint16_t PtxKind = 1;
  constexpr uint32_t ShortestEntry = 32;
  auto [HeaderBytes, EntryBytes] = readSizes(Fatbin);
  std::map<unsigned, std::string_view> Ptx;
  unsigned Native = 0;
  for (std::string_view Entry = part(Fatbin, HeaderBytes, EntryBytes);
       !Entry.empty();) {
    auto Start = field<uint32_t>(Entry, 4);
    if (Start < ShortestEntry)
      unreadable();
    std::string_view Payload = part(Entry, Start, field<uint64_t>(Entry, 8));
    auto Target = field<uint32_t>(Entry, 28);
    if (field<uint16_t>(Entry, 0) == PtxKind)
      Ptx[Target] = Payload.substr(0, Payload.find('\0'));
    else if (Target / 10 == Gpu.Capability / 10 && Target <= Gpu.Capability)
      Native = std::max(Native, Target);
    Entry.remove_prefix(Start + Payload.size());
  }
  // A GPU prefers machine code, which other PTX need not describe.
  if (Native && !Ptx.contains(Native))
    throw RunError(fmt::format(
        "this GPU would run the kernel's machine code for sm_{0}, which comes "
        "with no PTX. Compile with -arch=sm_{0}",
        Native));
  auto Beyond = Ptx.upper_bound(Native ? Native : Gpu.architecture());
  if (Beyond == Ptx.begin())
    throw RunError(Ptx.empty()
                       ? "the kernel holds no PTX"
                       : fmt::format("the kernel was compiled for sm_{}, which "
                                     "is newer than this GPU",
                                     Beyond->first));
  std::string_view Text = std::prev(Beyond)->second;
  if (Text.find(".address_size 64") == Text.npos)
    throw RunError(
        "the kernel's PTX is compressed; compile without compression");
  return Text;
}

} // namespace fprev::gpu
