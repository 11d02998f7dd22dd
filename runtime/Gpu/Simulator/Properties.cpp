#include "Gpu/Simulator/Properties.h"

#include <cstdint>
#include <cstring>
#include <string>
#include <vector>

namespace fprev::gpu {

namespace {
struct Property {
  int Attribute;
  /// In a cudaDeviceProp.
  size_t Offset;
  unsigned Value;
};
} // namespace

static std::vector<Property> propertiesOf(const GpuModel &Gpu) {
  return {
      {1, 320, MostThreadsPerBlock},
      {2, 324, MostThreadsPerBlock}, // maxThreadsDim
      {3, 328, MostThreadsPerBlock},
      {4, 332, 64},
      {5, 336, INT32_MAX}, // maxGridSize
      {6, 340, UINT16_MAX},
      {7, 344, UINT16_MAX},
      {8, 296, 48 << 10},  // sharedMemPerBlock
      {9, 352, 64 << 10},  // totalConstMem
      {10, 308, 32},       // warpSize
      {12, 304, 64 << 10}, // regsPerBlock
      {16, 384, Gpu.Multiprocessors},
      {39, 604, Gpu.ThreadsPerMultiprocessor},
      {41, 588, 1}, // unifiedAddressing
      {75, 360, Gpu.Capability / 10},
      {76, 364, Gpu.Capability % 10},
      {81, 624, (Gpu.SharedKilobytes + (Gpu.Capability >= 80)) << 10},
      {82, 632, 64 << 10}, // regsPerMultiprocessor
      {83, 636, 1},        // managedMemory
      {95, 668, 1},        // cooperativeLaunch
      {97, 672, Gpu.SharedKilobytes << 10},
      {106, 688, MostBlocksPerMultiprocessor},
  };
}

std::optional<int> attributeOf(const GpuModel &Gpu, int Attribute) {
  for (const Property &Each : propertiesOf(Gpu))
    if (Each.Attribute == Attribute)
      return Each.Value;
  return std::nullopt;
}

void fillProperties(const GpuModel &Gpu, void *Properties) {
  constexpr size_t Bytes = 1008;
  constexpr size_t TotalMemoryOffset = 288;
  auto *Fields = static_cast<char *>(std::memset(Properties, 0, Bytes));
  ("simulated " + std::string(Gpu.Name)).copy(Fields, TotalMemoryOffset);
  std::memcpy(Fields + TotalMemoryOffset, &TotalMemory, sizeof(TotalMemory));
  for (const Property &Each : propertiesOf(Gpu))
    std::memcpy(Fields + Each.Offset, &Each.Value, sizeof(Each.Value));
}

} // namespace fprev::gpu
