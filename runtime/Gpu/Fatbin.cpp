// NVIDIA does not document this container. The layout is what `fatbinary` of
// CUDA 13 writes.

#include "fprev/Gpu/Fatbin.h"

#include "fprev/Support/Error.h"

#include <cstring>
#include <fmt/core.h>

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

  std::string_view Best;
  unsigned BestTarget = 0;
  std::string Problem =
      "holds no PTX; compile with -arch=compute_XX, or without -gencode";
  while (Entry < End) {
    std::string_view Payload(Entry + field<uint32_t>(Entry, 4),
                             field<uint64_t>(Entry, 8));
    auto Target = field<uint32_t>(Entry, 28);
    bool IsPtx = field<uint16_t>(Entry, 0) == PtxKind;
    Entry = Payload.end();
    if (!IsPtx || Target < BestTarget)
      continue;
    Payload = Payload.substr(0, Payload.find('\0'));
    if (Target > Gpu.architecture()) {
      Problem = fmt::format(
          "was compiled for sm_{}, which is newer than this GPU", Target);
    } else if (Payload.find(".address_size 64") == Payload.npos) {
      Problem = "holds compressed PTX; compile without compression";
    } else {
      Best = Payload;
      BestTarget = Target;
    }
  }
  if (Best.empty())
    throw RunError("the kernel " + Problem);
  return Best;
}

} // namespace fprev::gpu
