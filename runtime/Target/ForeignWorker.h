#ifndef FPREV_TARGET_FOREIGNWORKER_H
#define FPREV_TARGET_FOREIGNWORKER_H

#include <filesystem>
#include <optional>
#include <string>

namespace fprev {

bool isElfFile(const std::filesystem::path &Path);

/// The GNU triple of the CPU that the ELF file \p Object is for, such as
/// aarch64-linux-gnu. Empty if it is this machine's, or no ELF file.
std::string foreignTriple(const std::filesystem::path &Object);

/// The same for a CPU's name, as a triple or QEMU spells it. Nothing if there
/// is no worker for that CPU.
std::optional<std::string> foreignTripleOfCpu(std::string_view Cpu);

/// A worker for \p Triple. The first call compiles it from its installed
/// sources with a cross compiler, and keeps it in the user's cache.
std::filesystem::path foreignWorker(const std::string &Triple);

/// The same for the kernel object that stands for a BLAS.
std::filesystem::path foreignBlasAdapter(const std::string &Triple);

} // namespace fprev

#endif // FPREV_TARGET_FOREIGNWORKER_H
