#ifndef FPREV_LIB_DRIVER_BUILD_H
#define FPREV_LIB_DRIVER_BUILD_H

#include "Driver/Cuda.h"

namespace fprev {

/// The user's sources with a harness added, and the steps that compile them.
/// An experiment copies a build and changes the copy.
struct Build {
  /// Finds the kernel and writes its harness. \p CompilerName is --cc's value.
  static llvm::Expected<Build> prepare(CompilerArguments Inputs,
                                       const std::string &CompilerName,
                                       const KernelRequest &Request,
                                       const Workspace &Space);

  /// Builds the shared object that is probed, and copies it to the -o file if
  /// there is one. Returns its path in the workspace.
  llvm::Expected<std::string> buildKernel() const;
  std::string kernelPath() const { return Space.path(KernelFile); }
  static constexpr const char *KernelFile = "kernel.so";

  /// A quiet copy with no -o file, whose files go to a directory of their own.
  Build copyIn(const llvm::Twine &Directory) const;
  /// A copy for this tool's Clang, with the flags that it can be trusted to
  /// take. With \p ForHost, also for this machine.
  Build withOwnClang(bool ForHost) const;
  /// Whether it is for another kind of CPU than this one.
  bool isCross() const;

  /// One file to compile, with any flags that it alone needs.
  struct Unit {
    Source File;
    Arguments Flags = {};
    /// The user's name for it.
    std::string Name = {};
  };

  /// Compiles \p Input with the user's flags and then \p Extra. Returns the
  /// path of \p Output in the workspace. The compiler's messages go to \p Log.
  llvm::Expected<std::string> compile(const Unit &Input, const Arguments &Extra,
                                      const llvm::Twine &Output,
                                      std::string *Log = nullptr) const;

  /// Links \p Objects with the user's libraries, and then \p Extra.
  llvm::Expected<std::string> link(const Arguments &Objects,
                                   const Arguments &Extra,
                                   const llvm::Twine &Output,
                                   std::string *Log = nullptr) const;

  CompilerArguments Inputs;
  Compiler Using;
  Workspace Space;
  KernelInfo Info = {};
  std::vector<Unit> Units = {};
  bool ShowsWarnings = true;
  std::optional<CudaToolkit> Cuda = {};
};

} // namespace fprev

#endif // FPREV_LIB_DRIVER_BUILD_H
