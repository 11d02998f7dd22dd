#ifndef FPREV_GPU_SIMULATOR_SIMULATOR_H
#define FPREV_GPU_SIMULATOR_SIMULATOR_H

#include "Gpu/Simulator/Launch.h"

namespace fprev::gpu {

/// A GPU and the code that has been registered with it. Nothing is parsed until
/// it is used.
class Simulator {
public:
  /// The device code of one source file.
  struct Image {
    /// See Fatbin.h.
    const void *Wrapper = nullptr;
    std::optional<Module> Parsed = {};
    std::vector<uint64_t> Globals = {};
    std::map<std::string_view, Program> Kernels = {};
  };

  Image *addImage(const void *Wrapper) { return &Images.emplace_back(Wrapper); }
  /// The host knows a kernel or a variable by the address \p Handle.
  void addSymbol(const void *Handle, Image *Home, const char *Name) {
    Symbols[Handle] = {Home, Name};
  }

  const Program &kernel(const void *Handle);
  const DeviceMemory::Allocation &variable(const void *Handle);
  void launch(const void *Handle, LaunchShape Shape, void *const *Arguments,
              bool IsCooperative);

  const GpuModel *Model = &GpuModels[1];
  Machine Gpu;

private:
  std::pair<Image &, std::string_view> find(const void *Handle);
  void load(Image &Home);

  std::deque<Image> Images;
  std::map<const void *, std::pair<Image *, std::string_view>> Symbols;
};

} // namespace fprev::gpu

#endif // FPREV_GPU_SIMULATOR_SIMULATOR_H
