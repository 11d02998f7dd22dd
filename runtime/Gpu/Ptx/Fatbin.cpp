// NVIDIA does not document this container. The layout is what `fatbinary` of
// CUDA 13 writes.

#include "Gpu/Ptx/Fatbin.h"

#include "fprev/Support/Error.h"

#include <cstring>
#include <fmt/core.h>
#include <map>

namespace fprev::gpu {

template <typename T> static T field(const void *Record, size_t Offset) {
  T Value = {};
  std::memcpy(static_cast<void *>(&Value),
              static_cast<const char *>(Record) + Offset, sizeof(Value));
  return Value;
}

std::string_view findPtx(const void *Wrapper, const GpuModel &Gpu) {
  constexpr uint32_t Magic = 0xba55ed50;
  constexpr uint16_t PtxKind = 1;
  const auto *Header = field<const char *>(Wrapper, 8);
  if (field<uint32_t>(Header, 0) != Magic)
    throw RunError("the simulator cannot read the kernel's fat binary");
  const char *Entry = Header + field<uint16_t>(Header, 6);
  const char *End = Entry + field<uint64_t>(Header, 8);

  std::map<unsigned, std::string_view> Ptx;
  unsigned Native = 0;
  while (Entry < End) {
    std::string_view Payload(Entry + field<uint32_t>(Entry, 4),
                             field<uint64_t>(Entry, 8));
    auto Target = field<uint32_t>(Entry, 28);
    if (field<uint16_t>(Entry, 0) == PtxKind)
      Ptx[Target] = Payload.substr(0, Payload.find('\0'));
    else if (Target / 10 == Gpu.Capability / 10 && Target <= Gpu.Capability)
      Native = std::max(Native, Target);
    Entry = Payload.end();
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
