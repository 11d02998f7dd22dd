// The adapter for CUDA. It stages the inputs in the device's memory through the
// CUDA runtime, by the same calls whether that is NVIDIA's or the simulator.

#ifndef FPREV_LIBRARY_CUDA_H
#define FPREV_LIBRARY_CUDA_H

#include "Abi/Harness.h"
#include "Library/Adapter.h"
#include "Support/Process.h"
#include "Target/KernelInfo.h"

#include <functional>

namespace fprev {

/// What runs on the device. Opening it also loads a CUDA runtime.
struct DeviceKernel {
  KernelInfo Info;
  /// Takes device pointers. Throws a RunError if it fails.
  std::function<std::remove_pointer_t<harness::CallFn>> Call;
  /// Host code may use the pointers too.
  bool IsManaged = false;
};

/// A routine of cuBLAS, which is not called until a device has been chosen.
DeviceKernel openCublas(Settings Asked);

} // namespace fprev

#endif // FPREV_LIBRARY_CUDA_H
