// What the tracer may ask of the system between two instructions of the traced
// code. That code may be inside malloc, or about to read errno, so these use
// neither.

#ifndef FPREV_TRACE_X86_SYSTEM_H
#define FPREV_TRACE_X86_SYSTEM_H

#include <cstdint>
#include <memory_resource>
#include <sys/syscall.h>

namespace fprev::trace::x86 {

/// Returns the kernel's own result, which for a failure is -errno.
long rawSystemCall(long Number, uint64_t A = 0, uint64_t B = 0, uint64_t C = 0,
                   uint64_t D = 0, uint64_t E = 0, uint64_t F = 0);

inline int currentThread() { return int(rawSystemCall(SYS_gettid)); }
int64_t monotonicMilliseconds();

inline constexpr uint64_t PageBytes = 4096;

/// Copies the bytes at \p Address that can be read, and zeros for the others.
/// Returns how many it could read.
size_t readIfMapped(uint64_t Address, uint8_t *To, size_t Bytes);

/// Zeroed pages, or null.
void *mapPages(size_t Bytes, bool Executable = false);
void unmapPages(void *Pages, size_t Bytes);

/// Memory that comes straight from the kernel.
std::pmr::memory_resource *pageResource();

/// The memory at an address that the traced code has computed.
inline uint8_t *memoryAt(uint64_t Address) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  return reinterpret_cast<uint8_t *>(Address);
}

} // namespace fprev::trace::x86

#endif // FPREV_TRACE_X86_SYSTEM_H
