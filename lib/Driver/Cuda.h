#ifndef FPREV_LIB_DRIVER_CUDA_H
#define FPREV_LIB_DRIVER_CUDA_H

#include "Driver/Compiler.h"
#include "Driver/CompilerArguments.h"

namespace fprev {

/// The CUDA Toolkit, and the GPU to compile for.
struct CudaToolkit {
  /// \p DeviceName is --device's value. It picks the architecture, unless the
  /// user's flags do.
  static CudaToolkit find(const Compiler &Using,
                          const CompilerArguments &Inputs,
                          const std::string &DeviceName,
                          const Workspace &Space);

  Arguments linkFlags() const;

  std::filesystem::path Root;
  /// As in sm_80, or 0 if the user chose.
  unsigned Architecture = 0;
  /// Those that the user's -gencode options name, whose PTX has to be kept.
  Arguments VirtualArchitectures;
};

/// Joins each of nvcc's options to its value, as Clang's table cannot.
Arguments joinNvccOptions(const Arguments &Words);
/// Whether \p Word is a flag of nvcc that Clang would give to the linker.
bool isNvccFlag(llvm::StringRef Word);

} // namespace fprev

#endif // FPREV_LIB_DRIVER_CUDA_H
