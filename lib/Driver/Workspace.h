#ifndef FPREV_LIB_DRIVER_WORKSPACE_H
#define FPREV_LIB_DRIVER_WORKSPACE_H

#include "Support/Files.h"
#include "Support/Process.h"

#include "llvm/Support/Error.h"

#include <memory>

namespace fprev {

/// Where intermediate files go, and how the programs that make them are run.
/// Several threads may use one.
class Workspace {
public:
  /// With \p KeepIn, the files go to that directory and stay. With \p Verbose,
  /// each command is printed.
  static llvm::Expected<Workspace> create(const std::string &KeepIn,
                                          bool Verbose);

  std::string path(const llvm::Twine &Name) const {
    return Directory / Name.str();
  }
  /// Returns the file's path.
  llvm::Expected<std::string> write(const llvm::Twine &Name,
                                    llvm::StringRef Bytes) const;

  /// A workspace in a subdirectory of this one.
  Workspace nested(const llvm::Twine &Name) const;

  /// Runs \p Command and returns all that it printed. If it fails, the error is
  /// \p Failure and that output.
  llvm::Expected<std::string> run(const Arguments &Command,
                                  const llvm::Twine &Failure) const;

private:
  std::shared_ptr<TempDirectory> Temporary;
  std::filesystem::path Directory;
  bool Verbose = false;
};

} // namespace fprev

#endif // FPREV_LIB_DRIVER_WORKSPACE_H
