#ifndef FPREV_GPU_PTX_FATBIN_H
#define FPREV_GPU_PTX_FATBIN_H

#include "Abi/Device.h"

namespace fprev::gpu {

/// The PTX of what \p Gpu would run from the fat binary of one source file.
/// \p Wrapper is what the file registers with the CUDA runtime. Throws a
/// RunError if there is none.
std::string_view findPtx(const void *Wrapper, const GpuModel &Gpu);

} // namespace fprev::gpu

#endif // FPREV_GPU_PTX_FATBIN_H
