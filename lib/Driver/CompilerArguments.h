#ifndef FPREV_LIB_DRIVER_COMPILERARGUMENTS_H
#define FPREV_LIB_DRIVER_COMPILERARGUMENTS_H

#include "Kernel/Entry.h"

#include "llvm/Support/Error.h"

namespace fprev {

/// The part of a command line that is meant for the compiler.
struct CompilerArguments {
  /// Sorts \p Words by Clang's own table of options.
  static llvm::Expected<CompilerArguments> parse(const Arguments &Words);

  /// Flags, without a -std of the other language.
  Arguments flagsFor(Language Lang) const;

  std::vector<Source> Sources;
  /// For compiling and for linking, as the user wrote them.
  Arguments Flags;
  /// Objects, libraries and linker options, in order.
  Arguments LinkInputs;
  /// Where the shared libraries among them lie.
  Arguments LibraryDirectories;
  std::string Output;
  bool UsesLto = false;
};

/// \p Words with each @file replaced by the words in that file.
llvm::Expected<Arguments> expandResponseFiles(const Arguments &Words);

} // namespace fprev

#endif // FPREV_LIB_DRIVER_COMPILERARGUMENTS_H
