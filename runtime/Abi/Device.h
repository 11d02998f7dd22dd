#ifndef FPREV_ABI_DEVICE_H
#define FPREV_ABI_DEVICE_H

#include <array>
#include <string_view>

namespace fprev {

/// A GPU that can be simulated.
struct GpuModel {
  std::string_view Key;
  std::string_view Name;
  /// As in sm_80.
  unsigned Capability;
  unsigned Multiprocessors;
  unsigned ThreadsPerMultiprocessor;
  /// The most shared memory that a block can have.
  unsigned SharedKilobytes;

  /// The architecture to compile for. CUDA 13 has none older than sm_75.
  unsigned architecture() const { return Capability < 75 ? 75 : Capability; }
};

inline constexpr std::array<GpuModel, 5> GpuModels = {{
    {"v100", "V100", 70, 80, 2048, 96},
    {"a100", "A100", 80, 108, 2048, 163},
    {"ada", "Ada", 89, 128, 1536, 99},
    {"h100", "H100", 90, 132, 2048, 227},
    {"b200", "B200", 100, 148, 2048, 227},
}};

/// In the worker's environment, has the simulator refuse the instructions for
/// which it would give noise.
inline constexpr const char *StrictSimulatorVariable = "FPREV_STRICT_SIMULATOR";

/// Where a CUDA kernel runs.
struct Device {
  /// Reads --device's value, of which the empty one means `gpu`. Throws a
  /// RunError if it is none.
  static Device parse(std::string_view Text);

  /// Null for a real GPU.
  const GpuModel *Simulated = nullptr;
  int Index = 0;
};

} // namespace fprev

#endif // FPREV_ABI_DEVICE_H
