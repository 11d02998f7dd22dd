#ifndef FPREV_LIB_DRIVER_WORKSPACE_H
#define FPREV_LIB_DRIVER_WORKSPACE_H

#include "Support/Files.h"
#include "Support/Process.h"
#include "fprev/Support/Error.h"

#include "llvm/ADT/StringRef.h"
#include "llvm/ADT/Twine.h"

#include <memory>
#include <optional>

namespace fprev {

/// A compiler, or another program, ended in failure.
struct CommandFailed : RunError {
  CommandFailed(const std::string &Summary, std::string Printed);
  /// All that it printed.
  std::string Log;
};

/// Where intermediate files go, and how the programs that make them are run.
/// Several threads may use one.
class Workspace {
public:
  /// With \p KeepIn, the files go to that directory and stay. With \p Verbose,
  /// each command is printed.
  Workspace(const std::string &KeepIn, bool Verbose);

  std::string path(const llvm::Twine &Name) const {
    return Directory / Name.str();
  }
  /// Returns the file's path.
  std::string write(const llvm::Twine &Name, llvm::StringRef Bytes) const;

  /// A workspace in a subdirectory of this one.
  Workspace nested(const llvm::Twine &Name) const;

  /// Runs \p Command and returns all that it printed. If it fails, throws a
  /// CommandFailed with \p Failure for its summary.
  /// A \p Shortcut does the same as the command, and is run in its place.
  std::string run(const Arguments &Command, const llvm::Twine &Failure,
                  const std::optional<Arguments> &Shortcut = {}) const;

private:
  std::shared_ptr<TempDirectory> Temporary;
  std::filesystem::path Directory;
  bool Verbose = false;
};

} // namespace fprev

#endif // FPREV_LIB_DRIVER_WORKSPACE_H
