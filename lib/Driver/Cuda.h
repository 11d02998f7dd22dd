#ifndef FPREV_LIB_DRIVER_CUDA_H
#define FPREV_LIB_DRIVER_CUDA_H

#include "Driver/Compiler.h"
#include "Driver/CompilerArguments.h"

namespace fprev {

/// The CUDA Toolkit, and what a compiler has to be told so that an object holds
/// PTX which both a GPU and the simulator can run.
class CudaToolkit {
public:
  /// \p DeviceName is --device's value. It picks the architecture, unless the
  /// user's flags do.
  static CudaToolkit find(const Compiler &Using,
                          const CompilerArguments &Inputs,
                          const std::string &DeviceName,
                          const Workspace &Space);

  /// To come before the user's flags.
  Arguments compileFlags(const Compiler &Using) const;
  Arguments linkFlags() const;

private:
  std::filesystem::path Root;
  /// As in sm_80, or 0 if the user chose.
  unsigned Architecture = 0;
  /// For each -gencode of the user's, one that keeps its PTX.
  Arguments KeepingPtx;
};

/// Joins each of nvcc's options to its value, as Clang's table cannot.
Arguments joinNvccOptions(const Arguments &Words);
/// Whether \p Word is a flag of nvcc that Clang would give to the linker.
bool isNvccFlag(llvm::StringRef Word);

/// nvcc hands its arguments to a shell, which would expand some of them.
void checkForNvcc(const Arguments &Command);

} // namespace fprev

#endif // FPREV_LIB_DRIVER_CUDA_H
