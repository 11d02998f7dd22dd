#ifndef FPREV_GPU_PTX_FATBIN_H
#define FPREV_GPU_PTX_FATBIN_H

#include "Abi/Device.h"

namespace fprev::gpu {

/// The fat binary of one source file. \p Wrapper is what the file registers
/// with the CUDA runtime.
std::string_view unwrapFatbin(const void *Wrapper);

/// The PTX of what \p Gpu would run from \p Fatbin. Throws a RunError if there
/// is none.
std::string_view findPtx(std::string_view Fatbin, const GpuModel &Gpu);

} // namespace fprev::gpu

#endif // FPREV_GPU_PTX_FATBIN_H
