#ifndef FPREV_SUPPORT_FILES_H
#define FPREV_SUPPORT_FILES_H

#include <filesystem>
#include <string>
#include <string_view>

namespace fprev {

/// The bytes of a file. Throws a RunError that names the path and the cause.
std::string readFile(const std::filesystem::path &Path);

/// Replaces \p Path in one step, so that a failure leaves the old file whole.
void writeFile(const std::filesystem::path &Path, std::string_view Bytes,
               bool Executable = false);

/// Whether \p Bytes are UTF-16, with or without a byte-order mark.
bool isUtf16(std::string_view Bytes);

/// \p Bytes without a byte-order mark. UTF-16 is converted to UTF-8.
std::string decodeText(std::string Bytes);

/// 32 hex digits that stand for \p Bytes, the same on every host.
std::string digest(std::string_view Bytes);

/// A private directory, removed with all it holds on destruction.
class TempDirectory {
public:
  TempDirectory();
  ~TempDirectory();
  TempDirectory(const TempDirectory &) = delete;
  TempDirectory &operator=(const TempDirectory &) = delete;

  const std::filesystem::path &path() const { return Path; }

private:
  std::filesystem::path Path;
};

} // namespace fprev

#endif // FPREV_SUPPORT_FILES_H
