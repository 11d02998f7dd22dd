#ifndef FPREV_SUPPORT_HOST_H
#define FPREV_SUPPORT_HOST_H

#include <filesystem>
#include <span>
#include <string>
#include <vector>

namespace fprev {

/// The name of this machine's CPU.
std::string hostCpu();

/// Those of \p Features, in LLVM's spelling, that this CPU is known to lack.
std::vector<std::string> missingFeatures(std::span<const std::string> Features);

/// A file that is installed beside the runtime library, wherever that is now.
std::filesystem::path helperPath(std::string_view Name);

} // namespace fprev

#endif // FPREV_SUPPORT_HOST_H
