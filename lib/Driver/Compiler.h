#ifndef FPREV_LIB_DRIVER_COMPILER_H
#define FPREV_LIB_DRIVER_COMPILER_H

#include "Driver/Workspace.h"

namespace fprev {

/// The compiler that builds a kernel.
struct Compiler {
  /// The Clang that this tool was built against.
  static Compiler own();
  /// Asks the program \p Name what it is. GCC has one program for each target,
  /// so with a \p Target, `gcc` stands for `TARGET-gcc`.
  static Compiler identify(const std::string &Name, const std::string &Target,
                           const Workspace &Space);
  /// It answers no question about macros, so its name has to tell.
  static bool isNvcc(llvm::StringRef Name);

  enum Family : uint8_t { OwnClang, OtherClang, Gcc, Nvcc };
  Family Kind = OwnClang;
  std::string Path;
  /// As in "clang 22.1.8".
  std::string Version;
  /// Its default target.
  std::string Triple;
};

} // namespace fprev

#endif // FPREV_LIB_DRIVER_COMPILER_H
