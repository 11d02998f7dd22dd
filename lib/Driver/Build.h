#ifndef FPREV_LIB_DRIVER_BUILD_H
#define FPREV_LIB_DRIVER_BUILD_H

#include "Driver/Cuda.h"
#include "Driver/References.h"

#include <map>

namespace fprev {

/// The user's sources with a harness added, and the steps that compile them.
/// An experiment copies a build and changes the copy.
struct Build {
  /// Finds the kernel and writes its harness. \p CompilerName is --cc's value.
  static Build prepare(CompilerArguments Inputs,
                       const std::string &CompilerName,
                       const KernelRequest &Request, const Workspace &Space);

  /// Writes the harness that makes \p Call.
  void setEntry(const KernelEntry &Call);

  /// Builds the shared object that is probed, and copies it to the -o file if
  /// there is one. Returns its path in the workspace.
  std::string buildKernel() const;
  std::string kernelPath() const { return Space.path(KernelFile); }
  static constexpr const char *KernelFile = "kernel.so";

  /// A quiet copy with no -o file, whose files go to a directory of their own.
  Build copyIn(const llvm::Twine &Directory) const;
  /// A copy for this tool's Clang, with the flags that it can be trusted to
  /// take. With \p ForHost, also for this machine.
  Build withOwnClang(bool ForHost) const;
  /// A copy without the objects, libraries and assembly that the user gave.
  Build withoutPrebuiltCode() const;
  /// Whether it is for another kind of CPU than this one.
  bool isCross() const;
  bool runsOnGpu() const { return Cuda.has_value(); }

  /// One file to compile, with any flags that it alone needs.
  struct Unit {
    Source File;
    Arguments Flags = {};
    /// The user's name for it.
    std::string Name = {};
    bool IsPreprocessed = false;
  };

  /// Compiles \p Input with the user's flags and then \p Extra. Returns the
  /// path of \p Output in the workspace. The compiler's messages go to \p Log.
  std::string compile(const Unit &Input, const Arguments &Extra,
                      const llvm::Twine &Output,
                      std::string *Log = nullptr) const;

  /// The same for every unit, into files whose names start with \p Stem.
  Arguments compileAll(const Arguments &Extra, const llvm::Twine &Stem) const;

  /// The command, less its -o, that links a shared object or else a program.
  Arguments linkCommand(const Arguments &Objects, const Arguments &Extra,
                        bool IsProgram = false) const;
  /// The symbols that such a link of a shared object leaves undefined.
  std::set<std::string> findUndefined(const Arguments &Objects, Arguments Extra,
                                      const llvm::Twine &Output) const;

  struct Linked {
    std::string Path;
    /// What the linker printed.
    std::string Log = {};
    /// The symbols that nothing defines, which have stand-ins.
    std::set<std::string> Missing = {};
  };
  /// Links \p Objects with the user's libraries, and then \p Extra.
  Linked link(const Arguments &Objects, const Arguments &Extra,
              const llvm::Twine &Output) const;

  /// What the code of the units and of the user's object files refers to,
  /// function by function. It is worked out once, for this build and its
  /// copies.
  const ReferenceGraph &references() const;
  /// \p Objects, and then the object files on the user's command line.
  Arguments withPrebuiltObjects(Arguments Objects) const;

  CompilerArguments Inputs;
  std::shared_ptr<const Compiler> Using;
  Workspace Space;
  KernelEntry Entry = {};
  /// That of Entry, or what an experiment has made of it.
  KernelInfo Info = {};
  std::vector<Unit> Units = {};
  bool ShowsWarnings = true;
  /// The probed object gets them, for the sites of a machine trace.
  bool HasLineTables = false;
  std::optional<CudaToolkit> Cuda = {};
  /// For symbols that are left undefined on purpose, what to say at a call.
  std::map<std::string, std::string> StopMessages = {};

  struct ReferenceCache;
  std::shared_ptr<ReferenceCache> References = {};
};

} // namespace fprev

#endif // FPREV_LIB_DRIVER_BUILD_H
