// What a simulated GPU says about itself.

#ifndef FPREV_GPU_SIMULATOR_PROPERTIES_H
#define FPREV_GPU_SIMULATOR_PROPERTIES_H

#include "Abi/Device.h"

#include <optional>

namespace fprev::gpu {

inline constexpr size_t TotalMemory = size_t(16) << 30;
inline constexpr unsigned MostThreadsPerBlock = 1024;
inline constexpr unsigned MostBlocksPerMultiprocessor = 32;

/// The value of the cudaDeviceAttr numbered \p Attribute, if it is known.
std::optional<int> attributeOf(const GpuModel &Gpu, int Attribute);

/// Fills a cudaDeviceProp of CUDA 13 with the same values, and zeros.
void fillProperties(const GpuModel &Gpu, void *Properties);

} // namespace fprev::gpu

#endif // FPREV_GPU_SIMULATOR_PROPERTIES_H
