#ifndef FPREV_LIB_DRIVER_LINKERCOMMAND_H
#define FPREV_LIB_DRIVER_LINKERCOMMAND_H

#include "Support/Process.h"

#include <optional>

namespace fprev {

/// The linker's command line, for \p Link, a command that has this tool's Clang
/// link. Clang's driver works that out in this process, which saves the time
/// that Clang takes to start: as long as the link itself. Nothing if Clang
/// would do or say anything more.
std::optional<Arguments> findLinkerCommand(const Arguments &Link);

} // namespace fprev

#endif // FPREV_LIB_DRIVER_LINKERCOMMAND_H
