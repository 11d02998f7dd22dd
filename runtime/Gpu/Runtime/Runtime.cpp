// The part of the CUDA runtime that reductions use, over the simulator. It is
// declared here from NVIDIA's documentation, so that building it needs no
// toolkit. Work is done at once, and a failure ends the call of the kernel, so
// every function returns cudaSuccess.

#include "Abi/SimulatorInterface.h"
#include "Gpu/Runtime/Imports.h"
#include "Gpu/Simulator/Properties.h"
#include "Gpu/Simulator/Simulator.h"
#include "Support/Refusal.h"

#include <algorithm>
#include <atomic>
#include <dlfcn.h>
#include <fmt/core.h>
#include <mutex>

using namespace fprev;
using namespace fprev::gpu;

namespace {

struct Dim3 {
  uint32_t X, Y, Z;
  operator Dimensions() const { return {X, Y, Z}; }
};

/// cudaLaunchConfig_t.
struct Configuration {
  struct Attribute {
    int Id;
    alignas(8) std::array<int, 16> Value;
  };
  Dim3 Grid;
  Dim3 Block;
  size_t DynamicBytes;
  void *Stream;
  const Attribute *Attributes = nullptr;
  unsigned Count = 0;
};

/// The start of cudaFuncAttributes.
struct FunctionAttributes {
  size_t SharedBytes, ConstantBytes, LocalBytes;
  int MostThreads, Registers, PtxVersion, BinaryVersion;
};

struct Runtime : Simulator {
  harness::StopFn Stop = [](int, const char *Message) {
    std::fprintf(stderr, "%s\n", Message);
    std::abort();
  };
  /// The stream that has work which nothing has waited for.
  void *Busy = nullptr;
  /// The events that have been recorded after all that work.
  std::vector<void *> AfterWork;
  /// Where the host wants the address of each __managed__ variable.
  std::vector<void **> Managed;
  std::recursive_mutex Lock;
};

thread_local std::vector<Configuration> Pushed;

} // namespace

/// Never destroyed: the kernel's own destructors may call in.
static Runtime &state() {
  static auto *Only = new Runtime;
  return *Only;
}

/// No exception may pass through the kernel's host code.
template <typename Fn> static int guarded(Fn Work) {
  Runtime &Now = state();
  std::scoped_lock Held(Now.Lock);
  auto Located = [&](std::string_view Message) {
    return fmt::format("on the simulated {}: {}", Now.Model->Name, Message);
  };
  try {
    Work(Now);
  } catch (const NoTreeError &Failure) {
    RefusalParts Parts = RefusalParts::of(Failure);
    Parts.Claim = Located(Parts.Claim);
    Now.Stop(int(Failure.cause()), Parts.pack().c_str());
  } catch (const std::exception &Failure) {
    Now.Stop(harness::CannotRun, Located(Failure.what()).c_str());
  }
  return 0;
}

static void refuse(const std::string &Call) {
  guarded([&](Runtime &) {
    throw RunError("the simulator does not support " + Call + callSite());
  });
}

/// The default stream waits for all others, and they for it.
static void useStream(void *Stream) {
  constexpr uintptr_t LastDefault = 2;
  guarded([&](Runtime &Now) {
    Stream = uintptr_t(Stream) > LastDefault ? Stream : nullptr;
    if (Stream && Now.Busy && Stream != Now.Busy)
      refuse("work on two streams at once");
    Now.Busy = Stream;
    Now.AfterWork.clear();
  });
}

static void checkRange(Runtime &Now, const char *Call, const void *Start,
                       size_t Bytes) {
  auto Address = uintptr_t(Start);
  const DeviceMemory::Allocation *Near = Now.Gpu.Memory.near(Address);
  if (Bytes && Near && !Near->contains(Address, Bytes))
    throw DetailedRefusal(
        Cause::OutOfBounds,
        {"out of bounds",
         fmt::format("{} of {} bytes at offset {} of {}, which has {}", Call,
                     Bytes, int64_t(Address - Near->Start), Near->Name,
                     Near->Bytes)});
}

static int launch(const void *Kernel, const Configuration &With,
                  void **Arguments, bool IsCooperative) {
  useStream(With.Stream);
  return guarded([&](Runtime &Now) {
    Now.launch(Kernel, {With.Grid, With.Block, With.DynamicBytes}, Arguments,
               IsCooperative);
  });
}

template <typename T>
static int answer(T *Into, std::type_identity_t<T> Value) {
  *Into = Value;
  return 0;
}

static char *addressOf(const void *Symbol) {
  uint64_t Start = 0;
  guarded([&](Runtime &Now) { Start = Now.variable(Symbol).Start; });
  return std::bit_cast<char *>(Start);
}

// NOLINTBEGIN(readability-identifier-naming, bugprone-reserved-identifier)
#pragma GCC visibility push(default)
extern "C" {

void fprev_simulator_start(const GpuModel *Model, harness::StopFn Stop) {
  state().Model = Model;
  state().Stop = Stop;
}
void fprev_simulator_adopt(const char *Path) {
  guarded([&](Runtime &) { refuseImports(Path, refuse); });
}
void fprev_simulator_name(void *Start, const char *Name) {
  state().Gpu.Memory.near(uintptr_t(Start))->Name = Name;
}
void fprev_trace_begin(const void *X, const void *Y, const Geometry *Where) {
  state().Gpu.Trace = std::make_unique<Tracer>(X, Y, *Where);
}
const void *fprev_trace_end(const void *Out, size_t ResultBytes,
                            size_t *Bytes) {
  static std::vector<std::byte> Graph;
  Graph = std::exchange(state().Gpu.Trace, nullptr)->finish(Out, ResultBytes);
  *Bytes = Graph.size();
  return Graph.data();
}

// What the compiler's own code calls.

Simulator::Image *__cudaRegisterFatBinary(const void *Wrapper) {
  return state().addImage(Wrapper);
}
void __cudaRegisterFatBinaryEnd(void *) {}
void __cudaUnregisterFatBinary(void *) {}
void __cudaRegisterFunction(Simulator::Image *Home, const void *Handle, char *,
                            const char *Name) {
  state().addSymbol(Handle, Home, Name);
}
void __cudaRegisterVar(Simulator::Image *Home, const void *Handle, char *,
                       const char *Name) {
  state().addSymbol(Handle, Home, Name);
}
void __cudaRegisterManagedVar(Simulator::Image *Home, void **Pointer, char *,
                              const char *Name) {
  state().addSymbol(static_cast<void *>(Pointer), Home, Name);
  state().Managed.push_back(Pointer);
}
char __cudaInitModule(void *) {
  for (void **Pointer : state().Managed)
    *Pointer = addressOf(static_cast<void *>(Pointer));
  return 1;
}
int __cudaPushCallConfiguration(Dim3 Grid, Dim3 Block, size_t Bytes,
                                void *Stream) {
  Pushed.push_back({Grid, Block, Bytes, Stream});
  return 0;
}
int __cudaPopCallConfiguration(Dim3 *Grid, Dim3 *Block, size_t *Bytes,
                               void **Stream) {
  if (Pushed.empty())
    refuse("a call of a kernel without <<<...>>>");
  Configuration Last = Pushed.back();
  Pushed.pop_back();
  std::tie(*Grid, *Block, *Bytes, *Stream) =
      std::tie(Last.Grid, Last.Block, Last.DynamicBytes, Last.Stream);
  return 0;
}
int __cudaGetKernel(const void **Kernel, const void *Handle) {
  return answer(Kernel, Handle);
}

// Launches.

int cudaLaunchKernel(const void *Kernel, Dim3 Grid, Dim3 Block,
                     void **Arguments, size_t Bytes, void *Stream) {
  return launch(Kernel, {Grid, Block, Bytes, Stream}, Arguments, false);
}
[[gnu::alias(
    "cudaLaunchKernel")]] decltype(cudaLaunchKernel) __cudaLaunchKernel;
int cudaLaunchCooperativeKernel(const void *Kernel, Dim3 Grid, Dim3 Block,
                                void **Arguments, size_t Bytes, void *Stream) {
  return launch(Kernel, {Grid, Block, Bytes, Stream}, Arguments, true);
}
int cudaLaunchKernelExC(const Configuration *With, const void *Kernel,
                        void **Arguments) {
  constexpr int Cooperative = 2;
  constexpr int MayOverlap = 6;
  bool IsCooperative = false;
  for (auto [Id, Value] : std::span(With->Attributes, With->Count)) {
    if (Id && Id != Cooperative && Id != MayOverlap)
      refuse(fmt::format("launch attribute {} of cudaLaunchKernelEx", Id));
    IsCooperative |= Id == Cooperative && Value[0];
  }
  return launch(Kernel, *With, Arguments, IsCooperative);
}

// Memory.

int cudaMalloc(void **Start, size_t Bytes) {
  return guarded([&](Runtime &Now) {
    *Start = Now.Gpu.Memory.allocate(Bytes, "an allocation");
    constexpr size_t MostFilled = 1 << 20;
    Now.Gpu.fill(*Start, Now.Gpu.garbage(), std::min(Bytes, MostFilled));
  });
}
int cudaMallocManaged(void **Start, size_t Bytes, unsigned) {
  return cudaMalloc(Start, Bytes);
}
int cudaMallocAsync(void **Start, size_t Bytes, void *) {
  return cudaMalloc(Start, Bytes);
}
int cudaMallocHost(void **Start, size_t Bytes) {
  return cudaMalloc(Start, Bytes);
}
int cudaHostAlloc(void **Start, size_t Bytes, unsigned) {
  return cudaMalloc(Start, Bytes);
}
int cudaMallocPitch(void **Start, size_t *Pitch, size_t Width, size_t Height) {
  constexpr size_t Step = 512;
  *Pitch = (Width + Step - 1) / Step * Step;
  return cudaMalloc(Start, *Pitch * Height);
}
int cudaMemGetInfo(size_t *Free, size_t *Total) {
  return answer(Free, *Total = TotalMemory);
}
int cudaFree(void *Start) {
  return guarded([&](Runtime &Now) {
    if (Start && !Now.Gpu.Memory.release(Start))
      throw NoTreeError(Cause::Crash,
                        "cudaFree was given memory that is not allocated");
  });
}
int cudaFreeAsync(void *Start, void *) { return cudaFree(Start); }
int cudaFreeHost(void *Start) { return cudaFree(Start); }

int cudaMemcpyAsync(void *To, const void *From, size_t Bytes, int,
                    void *Stream) {
  useStream(Stream);
  return guarded([&](Runtime &Now) {
    checkRange(Now, "cudaMemcpy", To, Bytes);
    checkRange(Now, "cudaMemcpy", From, Bytes);
    Now.Gpu.move(To, From, Bytes);
  });
}
int cudaMemcpy(void *To, const void *From, size_t Bytes, int Kind) {
  return cudaMemcpyAsync(To, From, Bytes, Kind, nullptr);
}
int cudaMemcpy2D(char *To, size_t ToPitch, const char *From, size_t FromPitch,
                 size_t Width, size_t Height, int Kind) {
  for (size_t Line = 0; Line < Height; ++Line)
    cudaMemcpy(To + Line * ToPitch, From + Line * FromPitch, Width, Kind);
  return 0;
}
int cudaMemsetAsync(void *To, int Byte, size_t Bytes, void *Stream) {
  useStream(Stream);
  return guarded([&](Runtime &Now) {
    checkRange(Now, "cudaMemset", To, Bytes);
    Now.Gpu.fill(To, Byte, Bytes);
  });
}
int cudaMemset(void *To, int Byte, size_t Bytes) {
  return cudaMemsetAsync(To, Byte, Bytes, nullptr);
}
int cudaGetSymbolAddress(char **Start, const void *Symbol) {
  return answer(Start, addressOf(Symbol));
}
int cudaMemcpyToSymbol(const void *Symbol, const void *From, size_t Bytes,
                       size_t Offset, int Kind) {
  return cudaMemcpy(addressOf(Symbol) + Offset, From, Bytes, Kind);
}
int cudaMemcpyFromSymbol(void *To, const void *Symbol, size_t Bytes,
                         size_t Offset, int Kind) {
  return cudaMemcpy(To, addressOf(Symbol) + Offset, Bytes, Kind);
}

// Streams and events.

int cudaDeviceSynchronize() {
  useStream(nullptr);
  return 0;
}
int cudaStreamSynchronize(void *Stream) {
  return Stream == state().Busy ? cudaDeviceSynchronize() : 0;
}
int cudaStreamCreate(uintptr_t *Stream) {
  static std::atomic<uintptr_t> Last;
  return answer(Stream, Last += 16);
}
int cudaStreamCreateWithFlags(uintptr_t *Stream, unsigned) {
  return cudaStreamCreate(Stream);
}
int cudaStreamDestroy(void *) { return 0; }
int cudaEventCreate(uintptr_t *Event) { return cudaStreamCreate(Event); }
int cudaEventCreateWithFlags(uintptr_t *Event, unsigned) {
  return cudaStreamCreate(Event);
}
int cudaEventRecord(void *Event, void *Stream) {
  return guarded([&](Runtime &Now) {
    if (!Stream || Stream == Now.Busy)
      Now.AfterWork.push_back(Event);
  });
}
int cudaStreamWaitEvent(void *Stream, void *Event, unsigned) {
  return guarded([&](Runtime &Now) {
    if (Now.Busy && std::ranges::count(Now.AfterWork, Event))
      Now.Busy = Stream;
  });
}
int cudaEventSynchronize(void *Event) {
  return cudaStreamWaitEvent(nullptr, Event, 0);
}
int cudaEventElapsedTime(float *Milliseconds, void *, void *) {
  return answer(Milliseconds, 0);
}
int cudaEventDestroy(void *) { return 0; }

// Questions.

int cudaGetLastError() { return 0; }
int cudaPeekAtLastError() { return 0; }
const char *cudaGetErrorString(int) { return "no error"; }
const char *cudaGetErrorName(int) { return "cudaSuccess"; }
int cudaGetDeviceCount(int *Count) { return answer(Count, 1); }
int cudaGetDevice(int *Index) { return answer(Index, 0); }
int cudaSetDevice(int Index) {
  if (Index)
    refuse("cudaSetDevice with a second device");
  return 0;
}
int cudaDeviceGetAttribute(int *Value, int Attribute, int) {
  std::optional<int> Known = attributeOf(*state().Model, Attribute);
  if (!Known)
    refuse(fmt::format("attribute {} of cudaDeviceGetAttribute", Attribute));
  return answer(Value, *Known);
}
int cudaGetDeviceProperties(void *Properties, int) {
  if (!dlopen("libcudart.so.13", RTLD_NOW | RTLD_NOLOAD))
    refuse("cudaGetDeviceProperties, except in CUDA 13");
  fillProperties(*state().Model, Properties);
  return 0;
}
int cudaFuncGetAttributes(FunctionAttributes *Into, const void *Kernel) {
  return guarded([&](Runtime &Now) {
    const Program &Code = Now.kernel(Kernel);
    *Into = {Code.SharedBytes,          0,  0,
             MostThreadsPerBlock,       32, int(Code.Source->Target),
             int(Now.Model->Capability)};
  });
}
int cudaFuncSetAttribute(const void *, int, int) { return 0; }
int cudaFuncSetCacheConfig(const void *, int) { return 0; }
/// PTX does not tell how many registers a kernel gets, so only threads count.
int cudaOccupancyMaxActiveBlocksPerMultiprocessor(int *Blocks, const void *,
                                                  int Threads, size_t) {
  return answer(Blocks,
                std::min<int>(MostBlocksPerMultiprocessor,
                              int(state().Model->ThreadsPerMultiprocessor) /
                                  std::max(Threads, 1)));
}
int cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(
    int *Blocks, const void *Kernel, int Threads, size_t Bytes, unsigned) {
  return cudaOccupancyMaxActiveBlocksPerMultiprocessor(Blocks, Kernel, Threads,
                                                       Bytes);
}
}
#pragma GCC visibility pop
// NOLINTEND(readability-identifier-naming, bugprone-reserved-identifier)
