#include "GuardedInput.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <string>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

namespace fprev {

static size_t roundUp(size_t Value, size_t Step) {
  return (Value + Step - 1) / Step * Step;
}

[[noreturn]] static void fail(const std::string &Action) {
  std::string Message = Action + ": " + std::strerror(errno);
  if (rlimit Limit = {};
      getrlimit(RLIMIT_AS, &Limit) == 0 && Limit.rlim_cur != RLIM_INFINITY)
    Message += " (ulimit -v is " + std::to_string(Limit.rlim_cur / 1024) + ")";
  throw WorkerError(Message);
}

/// Guards take no memory, but they count towards `ulimit -v`.
static size_t chooseGuardBytes() {
  // Twice the longest vector: 2^24 doubles.
  constexpr rlim_t Ample = rlim_t(1) << 28;
  // The six guards then take under a twentieth of the limit.
  constexpr rlim_t SharesOfLimit = 128;
  rlimit Limit{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_AS, &Limit);
  return roundUp(std::min(Ample, Limit.rlim_cur / SharesOfLimit),
                 sysconf(_SC_PAGESIZE));
}

static std::byte *map(void *Where, size_t Bytes, int Access, int Flags,
                      int File) {
  void *Mapped = mmap(Where, Bytes, Access, Flags, File, 0);
  if (Mapped == MAP_FAILED)
    fail("cannot map the inputs");
  return static_cast<std::byte *>(Mapped);
}

GuardedInput::GuardedInput(const protocol::Layout &Layout, size_t Operand)
    : GuardBytes(chooseGuardBytes()), IsCopied(Layout.Writable && Operand < 2) {
  bool IsOutput = Operand == 2;
  size_t Bytes = IsOutput ? Layout.outputBytes() : Layout.inputBytes(Operand);
  size_t Offset = IsOutput ? 0 : Layout.OffsetBytes;
  // As close to the upper guard as alignment allows.
  size_t Used = roundUp(Offset + Bytes, 64);
  MappedBytes = roundUp(Used, sysconf(_SC_PAGESIZE));
  Start = MappedBytes - Used + Offset;

  int File = memfd_create("fprev-input", MFD_CLOEXEC);
  if (File < 0 || ftruncate(File, off_t(MappedBytes)) != 0)
    fail("cannot allocate the inputs");
  constexpr int ReadWrite = PROT_READ | PROT_WRITE;
  Master = map(nullptr, MappedBytes, ReadWrite, MAP_SHARED, File);
  View = map(nullptr, MappedBytes + 2 * GuardBytes, PROT_NONE,
             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1) +
         GuardBytes;
  std::memset(Master, IsOutput ? 0 : int(Layout.Margin), MappedBytes);
  map(View, MappedBytes, IsCopied || IsOutput ? ReadWrite : PROT_READ,
      MAP_FIXED | (IsCopied ? MAP_PRIVATE : MAP_SHARED), File);
  close(File);
}

GuardedInput::~GuardedInput() {
  munmap(Master, MappedBytes);
  munmap(View - GuardBytes, MappedBytes + 2 * GuardBytes);
}

void *GuardedInput::prepare() const {
  if (IsCopied)
    std::memcpy(View + Start, Master + Start, MappedBytes - Start);
  return View + Start;
}

std::optional<protocol::Fault>
GuardedInput::explain(const void *Address) const {
  auto Offset = int64_t(uintptr_t(Address) - uintptr_t(View));
  if (Offset < -int64_t(GuardBytes) ||
      Offset >= int64_t(MappedBytes + GuardBytes))
    return std::nullopt;
  return protocol::Fault{0, Offset - int64_t(Start),
                         Offset >= 0 && Offset < int64_t(MappedBytes)};
}

} // namespace fprev
