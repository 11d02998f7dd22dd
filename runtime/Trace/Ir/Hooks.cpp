#include "Abi/TraceHooks.h"

#include "Trace/Recorder/Recorder.h"

#include <algorithm>
#include <bit>
#include <cfenv>
#include <cstring>
#include <mutex>

using namespace fprev::trace;
using fprev::Direction;

namespace {

/// The handles that are on their way into or out of a call.
struct Mailbox {
  const void *Callee = nullptr;
  std::array<Handle, 64> Arguments = {};
  size_t Count = 0;
  const void *Returner = nullptr;
  Handle Value = 0;
};

/// Holds the one lock, and gives out buffers for labels. Outside a traced call
/// there is no recorder, and every handle is 0.
class Access {
public:
  Access() { Mutex.lock(); }
  ~Access() { Mutex.unlock(); }
  Access(const Access &) = delete;
  Access &operator=(const Access &) = delete;

  explicit operator bool() const { return Current != nullptr; }
  Recorder *operator->() const { return Current; }

  static std::span<Label> buffer(size_t Number, size_t Bytes) {
    static auto &Buffers = *new std::array<std::vector<Label>, 4>;
    if (Buffers[Number].size() < Bytes)
      Buffers[Number].resize(Bytes);
    return {Buffers[Number].data(), Bytes};
  }
  static std::span<Label> unpack(size_t Number, size_t Bytes, Handle Value) {
    Current->unpack(Value, buffer(Number, Bytes));
    return buffer(Number, Bytes);
  }

  // These are never destroyed: the kernel's threads may outlive main.
  static inline std::recursive_mutex Mutex;
  static inline Recorder *Current = nullptr;
};

thread_local Mailbox Post;

} // namespace

Handle fprev_load(const void *Address, size_t Bytes) {
  Access Trace;
  if (!Trace)
    return 0;
  std::span<Label> Labels = Access::buffer(0, Bytes);
  Trace->load(Address, Labels, Address);
  return Trace->pack(Labels);
}

void fprev_store(const void *Address, size_t Bytes, Handle Value) {
  if (Access Trace; Trace)
    Trace->memory().write(Address, Access::unpack(0, Bytes, Value), Address);
}

/// Moves the labels of \p From to \p To, where the bytes are now at \p Values.
static void transfer(const void *To, const void *From, size_t Bytes,
                     const void *Values) {
  if (Access Trace; Trace && To && From) {
    std::span<Label> Labels = Access::buffer(0, Bytes);
    Trace->load(From, Labels, Values);
    Trace->memory().write(To, Labels, Values);
  }
}

void fprev_copy(const void *To, const void *From, size_t Bytes) {
  transfer(To, From, Bytes, From);
}

void fprev_relocate(const void *New, const void *Old, size_t Bytes) {
  transfer(New, Old, Bytes, New);
}

void fprev_lock() { Access::Mutex.lock(); }
void fprev_unlock() { Access::Mutex.unlock(); }

static Direction hostDirection() {
  switch (std::fegetround()) {
  case FE_TOWARDZERO:
    return Direction::TowardZero;
  case FE_UPWARD:
    return Direction::Upward;
  case FE_DOWNWARD:
    return Direction::Downward;
  default:
    return Direction::NearestEven;
  }
}

Handle fprev_compute(uint64_t Encoded, const char *Site, Handle A, Handle B,
                     Handle C, const void *Values) {
  if (!(A | B | C))
    return 0;
  Access Trace;
  if (!Trace)
    return 0;
  auto How = std::bit_cast<Lanewise>(Encoded);
  size_t Bytes = size_t(How.Lanes) * How.FromBytes;
  std::array<const Label *, 3> In = {};
  std::array<const uint8_t *, 3> Data = {};
  for (size_t I = 0; I < How.Operands; ++I) {
    In[I] = Access::unpack(I, Bytes, std::array{A, B, C}[I]).data();
    Data[I] = static_cast<const uint8_t *>(Values) + I * Bytes;
  }
  std::span<Label> Out = Access::buffer(3, size_t(How.Lanes) * How.ToBytes);
  Direction Mode = hostDirection();
  for (size_t Lane = 0; Lane < How.Lanes; ++Lane) {
    Trace->compute(How, Mode, Site, In, Data, &Out[Lane * How.ToBytes]);
    for (size_t I = 0; I < How.Operands; ++I) {
      In[I] += How.FromBytes;
      Data[I] += How.FromBytes;
    }
  }
  return Trace->pack(Out);
}

Handle fprev_shuffle(Handle A, Handle B, size_t Count, size_t ElementBytes,
                     const void *Indices, size_t ResultCount) {
  Access Trace;
  if (!Trace || !(A | B))
    return 0;
  size_t Bytes = Count * ElementBytes;
  std::span<Label> Both = Access::buffer(0, 2 * Bytes);
  Trace->unpack(A, Both.first(Bytes));
  Trace->unpack(B, Both.last(Bytes));
  std::span<Label> Out = Access::unpack(1, ResultCount * ElementBytes, 0);
  for (size_t I = 0; I < ResultCount; ++I)
    if (uint32_t From = static_cast<const uint32_t *>(Indices)[I];
        From < 2 * Count)
      std::copy_n(&Both[From * ElementBytes], ElementBytes,
                  &Out[I * ElementBytes]);
  return Trace->pack(Out);
}

Handle fprev_extract(Handle Whole, size_t Bytes, size_t Offset,
                     size_t PartBytes) {
  Access Trace;
  if (!Trace || !Whole || Offset > Bytes - PartBytes)
    return 0;
  return Trace->pack(
      Access::unpack(0, Bytes, Whole).subspan(Offset, PartBytes));
}

Handle fprev_insert(Handle Whole, size_t Bytes, size_t Offset, size_t PartBytes,
                    Handle Part) {
  Access Trace;
  if (!Trace || !(Whole | Part) || Offset > Bytes - PartBytes)
    return 0;
  std::span<Label> Labels = Access::unpack(0, Bytes, Whole);
  Trace->unpack(Part, Labels.subspan(Offset, PartBytes));
  return Trace->pack(Labels);
}

Handle fprev_lose(const char *Site, Handle Any) {
  if (!Any)
    return 0;
  Access Trace;
  return Trace ? Trace->lost(Site) : 0;
}

void fprev_compare(Handle Any) {
  if (!Any)
    return;
  if (Access Trace; Trace)
    Trace->noteComparison();
}

void fprev_call(const void *Callee, const void *Handles, size_t Count) {
  Post.Callee = Callee;
  Post.Returner = nullptr;
  Post.Count = std::min(Count, Post.Arguments.size());
  std::memcpy(Post.Arguments.data(), Handles, Post.Count * sizeof(Handle));
}

void fprev_enter(const void *Self, void *Handles, size_t Count) {
  std::memset(Handles, 0, Count * sizeof(Handle));
  if (Post.Callee == Self)
    std::memcpy(Handles, Post.Arguments.data(),
                std::min(Count, Post.Count) * sizeof(Handle));
  Post.Callee = nullptr;
}

void fprev_return(const void *Self, Handle Value) {
  Post.Returner = Self;
  Post.Value = Value;
}

Handle fprev_result(const void *Callee, const char *Site, Handle Exposed,
                    size_t MayRead) {
  if (Callee && Post.Returner == Callee)
    return Post.Value;
  Access Trace;
  if (!Trace)
    return 0;
  Trace->noteForeignCall(Site, Exposed);
  return Exposed || MayRead ? Trace->lost(Site) : 0;
}

Handle fprev_peek(const void *Address) {
  Label First = 0;
  if (Access Trace; Trace)
    Trace->memory().read(Address, {&First, 1}, nullptr);
  return First;
}

void fprev_trace_begin(const void *X, const void *Y,
                       const fprev::Geometry *Where) {
  Access Trace;
  Access::Current = new Recorder;
  Trace->addInput(X, Where->Terms, Where->ElementBytes, Where->XStride);
  if (Y)
    Trace->addInput(Y, Where->Terms, Where->ElementBytes, Where->YStride);
}

const void *fprev_trace_end(const void *Out, size_t ResultBytes,
                            size_t *Bytes) {
  static std::vector<std::byte> Graph;
  Access Trace;
  Graph = Trace->finish(Out, ResultBytes);
  delete Access::Current;
  Access::Current = nullptr;
  *Bytes = Graph.size();
  return Graph.data();
}
