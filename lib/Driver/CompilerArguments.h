#ifndef FPREV_LIB_DRIVER_COMPILERARGUMENTS_H
#define FPREV_LIB_DRIVER_COMPILERARGUMENTS_H

#include "Kernel/Entry.h"

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/SmallVector.h"
#include "llvm/ADT/StringRef.h"

namespace fprev {

/// One option of the compiler, with its values.
struct Flag {
  /// What it means to this tool's Clang, when it was written for another.
  enum Role : uint8_t {
    Portable, ///< It bears on how the source reads or links, in any compiler.
    Machine,  ///< It picks instructions, by names that vary with the version.
    Platform, ///< It picks the target and its libraries.
    Other,
  };
  /// Never empty.
  Arguments Words;
  Role Kind = Other;

  bool operator==(const Flag &) const = default;
};

/// The part of a command line that is meant for the compiler.
struct CompilerArguments {
  /// Sorts \p Given by Clang's own table of options.
  static CompilerArguments parse(const Arguments &Given);

  bool hasCuda() const;
  Arguments flags() const;
  /// The same, without a -std of the other language.
  Arguments flagsFor(Language Lang) const;

  std::vector<Source> Sources;
  /// For compiling and for linking, as the user wrote them.
  std::vector<Flag> Flags;
  /// Objects, libraries and linker options, in order.
  Arguments LinkInputs;
  /// Where the shared libraries among them lie.
  Arguments LibraryDirectories;
  std::string Output;
  /// The value of --target.
  std::string Target;
  bool UsesLto = false;
  /// -c was given, which changes nothing.
  bool CompilesOnly = false;
};

/// Whether \p Path is named like a source or a header, in any language.
bool hasSourceSuffix(llvm::StringRef Path);

/// \p Words as Clang takes a command line. They must outlive the pointers.
llvm::SmallVector<const char *> pointersTo(llvm::ArrayRef<std::string> Words);

/// \p Words with each @file replaced by the words in that file.
Arguments expandResponseFiles(const Arguments &Words);

} // namespace fprev

#endif // FPREV_LIB_DRIVER_COMPILERARGUMENTS_H
