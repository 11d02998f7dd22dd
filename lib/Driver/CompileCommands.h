#ifndef FPREV_LIB_DRIVER_COMPILECOMMANDS_H
#define FPREV_LIB_DRIVER_COMPILECOMMANDS_H

#include "Kernel/Entry.h"
#include "Support/Process.h"

namespace fprev {

/// How a project's own build compiles some sources.
struct ProjectCommand {
  std::string Compiler;
  /// Without the input and the output, and with absolute paths.
  Arguments Flags;
  std::vector<std::string> Warnings = {};
};

/// Looks up \p Sources in compile_commands.json, which is \p Path or in it. A
/// file that is not listed, such as a header, borrows from one that is near it.
/// Throws a RunError if the sources are compiled in different ways.
ProjectCommand findProjectCommand(const std::string &Path,
                                  const std::vector<Source> &Sources);

} // namespace fprev

#endif // FPREV_LIB_DRIVER_COMPILECOMMANDS_H
