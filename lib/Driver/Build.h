#ifndef FPREV_LIB_DRIVER_BUILD_H
#define FPREV_LIB_DRIVER_BUILD_H

#include "Driver/CompilerArguments.h"
#include "Driver/Workspace.h"

namespace fprev {

/// The user's sources with a harness added, and the steps that compile them.
class Build {
public:
  /// Finds the kernel and writes its harness.
  static llvm::Expected<Build> prepare(CompilerArguments Inputs,
                                       const KernelRequest &Request,
                                       const Workspace &Space);

  /// Builds the shared object that is probed, and copies it to the -o file if
  /// there is one. Returns its path in the workspace.
  llvm::Expected<std::string> buildKernel() const;

  /// One file to compile, with any flags that it alone needs.
  struct Unit {
    Source File;
    Arguments Flags = {};
    /// The user's name for it.
    std::string Name = {};
  };
  const std::vector<Unit> &units() const { return Units; }
  const KernelInfo &info() const { return Info; }
  const CompilerArguments &inputs() const { return Inputs; }
  const Workspace &workspace() const { return *Space; }

  /// Compiles \p Input with the user's flags and then \p Extra. Returns the
  /// path of \p Output in the workspace.
  llvm::Expected<std::string>
  compile(const Unit &Input, const Arguments &Extra, const llvm::Twine &Output,
          Workspace::Warnings Show = Workspace::Warnings::Hide) const;

  /// Links \p Objects with the user's libraries, and then \p Extra.
  llvm::Expected<std::string> link(const Arguments &Objects,
                                   const Arguments &Extra,
                                   const llvm::Twine &Output) const;

private:
  Arguments commandFor(Language Lang) const;
  llvm::Error addHarness(const KernelEntry &Entry);

  CompilerArguments Inputs;
  const Workspace *Space = nullptr;
  KernelInfo Info;
  std::vector<Unit> Units;
};

/// The Clang that this tool was built against, as in "clang 22.1.8".
std::string compilerVersion();

} // namespace fprev

#endif // FPREV_LIB_DRIVER_BUILD_H
