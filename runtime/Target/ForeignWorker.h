#ifndef FPREV_TARGET_FOREIGNWORKER_H
#define FPREV_TARGET_FOREIGNWORKER_H

#include <filesystem>
#include <string>

namespace fprev {

bool isElfFile(const std::filesystem::path &Path);

/// The GNU triple of the CPU that the ELF file \p Object is for, such as
/// aarch64-linux-gnu. Empty if it is this machine's, or no ELF file.
std::string foreignTriple(const std::filesystem::path &Object);

/// A worker for \p Triple. The first call compiles it from its installed
/// sources with a cross compiler, and keeps it in the user's cache.
std::filesystem::path foreignWorker(const std::string &Triple);

} // namespace fprev

#endif // FPREV_TARGET_FOREIGNWORKER_H
