#include "Trace/Recorder/ShadowMemory.h"

#include <algorithm>

namespace fprev::trace {

ShadowMemory::Page *ShadowMemory::find(uintptr_t Address, bool Create) {
  uintptr_t Number = Address / PageBytes;
  auto &[CachedNumber, Cached] = Recent[Number % Recent.size()];
  if (CachedNumber != Number) {
    auto Match = Pages.find(Number);
    CachedNumber = Number;
    Cached = Match == Pages.end() ? nullptr : &Match->second;
  }
  if (!Cached && Create)
    Cached = &Pages[Number];
  return Cached;
}

bool ShadowMemory::isLabelled(const void *Address, size_t Bytes) {
  Label Any = 0;
  for (auto Byte = uintptr_t(Address); Bytes && !Any;) {
    size_t Count = std::min(Bytes, PageBytes - Byte % PageBytes);
    if (const Page *Shadow = find(Byte, /*Create=*/false))
      for (Label Each : std::span(&Shadow->Labels[Byte % PageBytes], Count))
        Any |= Each;
    Byte += Count;
    Bytes -= Count;
  }
  return Any;
}

void ShadowMemory::write(const void *Address, std::span<const Label> Labels,
                         const void *Values) {
  for (size_t I = 0; I < Labels.size(); ++I) {
    uintptr_t Byte = uintptr_t(Address) + I;
    Page *Shadow = find(Byte, /*Create=*/Labels[I] != 0);
    if (Shadow)
      Shadow->Labels[Byte % PageBytes] = Labels[I];
    if (Labels[I])
      Shadow->Values[Byte % PageBytes] =
          static_cast<const uint8_t *>(Values)[I];
  }
}

bool ShadowMemory::read(const void *Address, std::span<Label> Labels,
                        const void *Values) {
  bool Unchanged = true;
  for (size_t I = 0; I < Labels.size(); ++I) {
    uintptr_t Byte = uintptr_t(Address) + I;
    const Page *Shadow = find(Byte, /*Create=*/false);
    Labels[I] = Shadow ? Shadow->Labels[Byte % PageBytes] : 0;
    if (Labels[I] && Values)
      Unchanged &= Shadow->Values[Byte % PageBytes] ==
                   static_cast<const uint8_t *>(Values)[I];
  }
  return Unchanged;
}

} // namespace fprev::trace
