#include "Gpu/Simulator/Memory.h"

#include "fprev/Support/Error.h"

#include <bit>
#include <cassert>
#include <sys/mman.h>

namespace fprev::gpu {

DeviceMemory::~DeviceMemory() {
  while (!Live.empty())
    release(std::bit_cast<void *>(Live.begin()->first));
}

void *DeviceMemory::allocate(size_t Bytes, std::string Name) {
  void *Mapped = Bytes >> 40
                     ? MAP_FAILED
                     : mmap(nullptr, Bytes + 2 * Margin, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (Mapped == MAP_FAILED)
    throw RunError("the simulator cannot allocate " + std::to_string(Bytes) +
                   " bytes");
  // A small allocation should not cost a huge page.
  madvise(Mapped, Bytes + 2 * Margin, MADV_NOHUGEPAGE);
  void *Start = static_cast<char *>(Mapped) + Margin;
  assert(!Live.contains(uintptr_t(Start)) && "a live allocation stays mapped");
  Live[uintptr_t(Start)] = {uintptr_t(Start), Bytes, std::move(Name)};
  return Start;
}

bool DeviceMemory::release(void *Start) {
  auto Match = Live.find(uintptr_t(Start));
  if (Match == Live.end())
    return false;
  munmap(static_cast<char *>(Start) - Margin, Match->second.Bytes + 2 * Margin);
  Live.erase(Match);
  Last = nullptr;
  return true;
}

DeviceMemory::Allocation *DeviceMemory::search(uint64_t Address) {
  auto After = Live.upper_bound(Address + Margin);
  if (After == Live.begin())
    return nullptr;
  Last = &std::prev(After)->second;
  return Address + Margin - Last->Start < Last->Bytes + 2 * Margin ? Last
                                                                   : nullptr;
}

} // namespace fprev::gpu
