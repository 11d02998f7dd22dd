#include "Library/Cuda.h"

#include "Abi/SimulatorInterface.h"
#include "Abi/TraceInterface.h"
#include "Support/Host.h"
#include "fprev/Support/Error.h"

#include <fmt/core.h>

namespace fprev {

namespace {

class Session {
public:
  explicit Session(Settings Asked);
  void call(void *X, void *Y, void *Out, long Terms, long Rows, long Columns);

  Device Chosen;
  /// Set while Kernel is opened, so it has to come before it.
  std::optional<Library> Simulator;
  DeviceKernel Kernel;

private:
  struct Buffer {
    const char *Name;
    char *Start = nullptr;
    size_t Bytes = 0;
  };
  template <typename... Args> int cuda(const char *Name, Args... Values) const {
    return Process.require<int(Args...)>(Name)(Values...);
  }
  std::string explain(int Status) const {
    return Process.require<const char *(int)>("cudaGetErrorString")(Status);
  }
  template <typename... Args>
  void must(const char *Name, Args... Values) const {
    if (int Status = cuda(Name, Values...))
      throw RunError(fmt::format("{} failed: {}", Name, explain(Status)));
  }
  DeviceKernel openObject(const std::string &Path);
  void selectGpu();
  char *stage(Buffer &Into, const void *From, size_t Bytes, size_t Offset);

  /// All that is loaded, in the order in which the kernel finds its functions.
  Library Process{{""}, ""};
  std::array<Buffer, 3> Buffers = {{{"x"}, {"y"}, {"out"}}};
};

} // namespace

static harness::StopFn Stop = nullptr;
static std::optional<Session> Current;
/// cudaMemcpyDefault: the direction follows from the addresses.
static constexpr int AnyDirection = 4;

DeviceKernel Session::openObject(const std::string &Path) {
  if (Chosen.Simulated) {
    Simulator.emplace(Arguments{helperPath("libfprev-simulator.so")},
                      "Reinstall fprev-cc");
    Simulator->require<decltype(fprev_simulator_start)>(
        "fprev_simulator_start")(Chosen.Simulated, Stop);
  }
  Library Object({Path}, "A CUDA kernel needs the toolkit's libcudart; set "
                         "LD_LIBRARY_PATH if it has moved");
  if (auto *Attach = Object.find<std::remove_pointer_t<harness::AttachFn>>(
          harness::AttachSymbol))
    Attach(Stop);
  const auto *Description = Object.find<const char>(harness::DescriptionSymbol);
  KernelInfo Info =
      Description ? KernelInfo::fromJson(Description) : KernelInfo();
  if (!Info.IsCuda)
    throw RunError("--device is for kernels that are built from a .cu file");
  if (Simulator)
    Simulator->require<decltype(fprev_simulator_adopt)>(
        "fprev_simulator_adopt")(Path.c_str());
  return {Info,
          Object.require<std::remove_pointer_t<harness::CallFn>>(
              harness::CallSymbol),
          true};
}

void Session::selectGpu() {
  int Count = 0;
  if (int Status = cuda("cudaGetDeviceCount", &Count);
      Status || Chosen.Index >= Count)
    throw RunError(
        fmt::format("there is no CUDA device{} ({}). Without one, "
                    "--device=sim:MODEL runs a .cu file's PTX on the CPU, "
                    "where MODEL is v100, a100, ada, h100 or b200{}",
                    Chosen.Index ? fmt::format(" {}", Chosen.Index) : "",
                    Status ? explain(Status) : fmt::format("{} found", Count),
                    Kernel.IsManaged ? "" : "; cuBLAS cannot be simulated"));
  must("cudaSetDevice", Chosen.Index);
  auto Attribute = [&](int Id) {
    int Value = 0;
    must("cudaDeviceGetAttribute", &Value, Id, Chosen.Index);
    return Value;
  };
  constexpr int Major = 75;
  constexpr int Minor = 76;
  constexpr int Multiprocessors = 16;
  Kernel.Info.From.Device = fmt::format(
      "GPU {} (sm_{}{}, {} multiprocessors)", Chosen.Index, Attribute(Major),
      Attribute(Minor), Attribute(Multiprocessors));
}

Session::Session(Settings Asked)
    : Chosen(Device::parse(Asked["device"])),
      Kernel(Asked.contains("object") ? openObject(Asked["object"])
                                      : openCublas(Asked)) {
  if (Chosen.Simulated)
    Kernel.Info.From.Device =
        fmt::format("{} {}", Origin::SimulatedPrefix, Chosen.Simulated->Name);
  else
    selectGpu();
}

/// Returns a copy on the device, \p Offset bytes into an allocation.
char *Session::stage(Buffer &Into, const void *From, size_t Bytes,
                     size_t Offset) {
  if (Into.Bytes != Offset + Bytes) {
    must("cudaFree", Into.Start);
    Into.Bytes = Offset + Bytes;
    constexpr unsigned AttachGlobal = 1;
    if (Kernel.IsManaged)
      must("cudaMallocManaged", &Into.Start, Into.Bytes, AttachGlobal);
    else
      must("cudaMalloc", &Into.Start, Into.Bytes);
    if (Simulator)
      Simulator->require<decltype(fprev_simulator_name)>(
          "fprev_simulator_name")(Into.Start, Into.Name);
  }
  must("cudaMemcpy", Into.Start + Offset, From, Bytes, AnyDirection);
  return Into.Start + Offset;
}

void Session::call(void *X, void *Y, void *Out, long Terms, long Rows,
                   long Columns) {
  size_t Line = size_t(Terms) * traits(Kernel.Info.Input).Bytes;
  size_t OutBytes = size_t(Rows) * Columns * traits(Kernel.Info.Result).Bytes;
  size_t Offset = uintptr_t(X) % 64;
  char *First = stage(Buffers[0], X, Rows * Line, Offset);
  char *Second = Y ? stage(Buffers[1], Y, Columns * Line, Offset) : nullptr;
  char *Results = stage(Buffers[2], Out, OutBytes, 0);
  Kernel.Call(First, Second, Results, Terms, Rows, Columns);
  for (const char *Check : {"cudaGetLastError", "cudaDeviceSynchronize"})
    if (int Status = cuda(Check))
      throw NoTreeError(Cause::Crash,
                        "the kernel failed on the GPU: " + explain(Status));
  must("cudaMemcpy", Out, Results, OutBytes, AnyDirection);
}

std::string openAdapter(Settings Asked) {
  return Current.emplace(std::move(Asked)).Kernel.Info.toJson();
}

extern "C" {

void fprev_harness_attach(harness::StopFn Given) { Stop = Given; }

void fprev_harness_call(void *X, void *Y, void *Out, long Terms, long Rows,
                        long Columns) try {
  Current->call(X, Y, Out, Terms, Rows, Columns);
} catch (const NoTreeError &Failure) {
  Stop(int(Failure.cause()), Failure.what());
} catch (const RunError &Failure) {
  Stop(harness::CannotRun, Failure.what());
}

void fprev_trace_begin(const void *X, const void *Y, const Geometry *Where) {
  Current->Simulator->require<decltype(fprev_trace_begin)>(trace::BeginSymbol)(
      X, Y, Where);
}

const void *fprev_trace_end(const void *Out, size_t ResultBytes,
                            size_t *Bytes) {
  return Current->Simulator->require<decltype(fprev_trace_end)>(
      trace::EndSymbol)(Out, ResultBytes, Bytes);
}
}

} // namespace fprev
