#ifndef FPREV_LIB_DRIVER_COMPILER_H
#define FPREV_LIB_DRIVER_COMPILER_H

#include "Driver/Workspace.h"
#include "Kernel/Language.h"

#include <memory>
#include <optional>

namespace fprev {

struct CudaToolkit;

/// The compiler that builds a kernel. All that differs between Clang, GCC and
/// nvcc is asked of this class, so that no other file asks which it is.
class Compiler {
public:
  /// The Clang that this tool was built against.
  static std::shared_ptr<const Compiler> own();
  /// Asks the program \p Name what it is. GCC has one program for each target,
  /// so with a \p Target, `gcc` stands for `TARGET-gcc`.
  static std::shared_ptr<const Compiler> identify(const std::string &Name,
                                                  const std::string &Target,
                                                  const Workspace &Space);

  Compiler(std::string Path, std::string Version, std::string Triple)
      : Path(std::move(Path)), Version(std::move(Version)),
        Triple(std::move(Triple)) {}
  virtual ~Compiler() = default;

  /// Only that one can show its AST, and read the IR that this tool writes.
  bool isOwn() const { return this == own().get(); }

  /// The program and the user's \p Flags, after any that those may overrule.
  virtual Arguments command(const Arguments &Flags) const = 0;
  /// The value of -x for \p Lang. Throws a RunError, which names \p File, if it
  /// cannot compile that.
  virtual std::string languageName(Language Lang,
                                   const std::string &File) const;
  /// Flags that put each function and variable in a section of its own.
  virtual Arguments separateSectionFlags() const;

  /// Whether it builds shell commands from its arguments. File names then have
  /// to be kept from it.
  virtual bool usesShell() const { return false; }

  /// Whether it links what it has compiled. If not, this tool's Clang does.
  virtual bool links() const { return true; }
  /// For a link: what comes before the user's flags, after the user's
  /// libraries, and last of all.
  virtual Arguments leadingLinkFlags() const { return {}; }
  virtual Arguments supportLibraries(bool /*IsCross*/) const { return {}; }
  virtual Arguments trailingLibraries() const { return {}; }

  /// Whether it can write LLVM IR, and be stopped after any of its passes.
  virtual bool makesLlvmIr() const { return false; }
  /// Whether it leaves out a pass for -fdisable-tree-NAME.
  virtual bool disablesTreePasses() const { return false; }
  /// The value that -ffp-contract has by default.
  virtual std::string defaultContraction() const { return "fast"; }
  virtual std::string noVectorizeFlag() const { return "-fno-tree-vectorize"; }
  /// Flags that overrule a pragma which permits reordering, if there are any.
  virtual Arguments ignorePragmaFlags() const { return {}; }

  /// Whether it compiles nothing but CUDA projects, and needs a toolkit's flags
  /// for their other sources too.
  virtual bool isOnlyForCuda() const { return false; }
  /// The program of the CUDA Toolkit that it is, if any.
  virtual std::optional<std::string> toolkitProgram() const { return {}; }
  /// Flags that make an object hold PTX which both a GPU and the simulator can
  /// run. Throws a RunError if it cannot compile CUDA.
  virtual Arguments cudaFlags(const CudaToolkit &Toolkit) const = 0;
  /// What a bare --sweep tries on a CUDA kernel.
  virtual Arguments cudaSweep() const { return {"-O3"}; }

  const std::string Path;
  /// As in "clang 22.1.8".
  const std::string Version;
  /// Its default target.
  const std::string Triple;
};

} // namespace fprev

#endif // FPREV_LIB_DRIVER_COMPILER_H
