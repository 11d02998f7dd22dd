// What the simulator's library exports besides the CUDA runtime's functions and
// those of Trace/Interface.h. It has to be loaded globally, and before the
// kernel, whose calls it then gets in place of libcudart.

#ifndef FPREV_GPU_INTERFACE_H
#define FPREV_GPU_INTERFACE_H

#include "fprev/Target/Device.h"
#include "fprev/Target/Harness.h"

#pragma GCC visibility push(default)
extern "C" {
/// Whatever goes wrong from now on is reported to `Stop`.
void fprev_simulator_start(const fprev::GpuModel *Model,
                           fprev::harness::StopFn Stop);
/// Makes the calls of the loaded object that would still reach NVIDIA's
/// libraries into refusals.
void fprev_simulator_adopt(const char *Path);
/// Gives an allocation the name that messages use.
void fprev_simulator_name(void *Start, const char *Name);
}
#pragma GCC visibility pop

#endif // FPREV_GPU_INTERFACE_H
