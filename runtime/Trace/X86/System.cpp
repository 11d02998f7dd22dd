#include "Trace/X86/System.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <ctime>
#include <sys/mman.h>

namespace fprev::trace::x86 {

long rawSystemCall(long Number, uint64_t A, uint64_t B, uint64_t C, uint64_t D,
                   uint64_t E, uint64_t F) {
  asm volatile("mov %4, %%r10\n\t"
               "mov %5, %%r8\n\t"
               "mov %6, %%r9\n\t"
               "syscall"
               : "+a"(Number)
               : "D"(A), "S"(B), "d"(C), "r"(D), "r"(E), "r"(F)
               : "rcx", "r8", "r9", "r10", "r11", "memory");
  return Number;
}

int64_t monotonicMilliseconds() {
  timespec Now = {};
  rawSystemCall(SYS_clock_gettime, CLOCK_MONOTONIC, uint64_t(&Now));
  return Now.tv_sec * 1000 + Now.tv_nsec / 1'000'000;
}

/// The kernel reads the new mask before it finds that the request is no valid
/// one, so the error tells whether it could.
static bool isReadable(uint64_t Address) {
  constexpr uint64_t InvalidRequest = ~0U;
  return Address >= PageBytes &&
         rawSystemCall(SYS_rt_sigprocmask, InvalidRequest,
                       Address - Address % PageBytes, 0, 8) != -EFAULT;
}

size_t readIfMapped(uint64_t Address, uint8_t *To, size_t Bytes) {
  size_t Read = 0;
  while (Bytes) {
    size_t Count = std::min(Bytes, PageBytes - Address % PageBytes);
    std::memset(To, 0, Count);
    if (isReadable(Address)) {
      std::memcpy(To, memoryAt(Address), Count);
      Read += Count;
    }
    Address += Count;
    To += Count;
    Bytes -= Count;
  }
  return Read;
}

void *mapPages(size_t Bytes, bool Executable) {
  long Address = rawSystemCall(
      SYS_mmap, 0, Bytes, PROT_READ | PROT_WRITE | (Executable ? PROT_EXEC : 0),
      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return Address < 0 ? nullptr : memoryAt(Address);
}

void unmapPages(void *Pages, size_t Bytes) {
  rawSystemCall(SYS_munmap, uint64_t(Pages), Bytes);
}

namespace {
class PageResource : public std::pmr::memory_resource {
  void *do_allocate(size_t Bytes, size_t) override {
    if (void *Pages = mapPages(Bytes))
      return Pages;
    throw std::bad_alloc();
  }
  void do_deallocate(void *Pages, size_t Bytes, size_t) override {
    unmapPages(Pages, Bytes);
  }
  bool do_is_equal(const memory_resource &Other) const noexcept override {
    return this == &Other;
  }
};
} // namespace

std::pmr::memory_resource *pageResource() {
  static PageResource Resource;
  return &Resource;
}

} // namespace fprev::trace::x86
