// What the simulator's library exports besides the CUDA runtime's functions and
// those of Abi/TraceInterface.h. It has to be loaded globally, and before the
// kernel, whose calls it then gets in place of libcudart.

#ifndef FPREV_ABI_SIMULATORINTERFACE_H
#define FPREV_ABI_SIMULATORINTERFACE_H

#include "Abi/Device.h"
#include "Abi/Harness.h"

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

#endif // FPREV_ABI_SIMULATORINTERFACE_H
