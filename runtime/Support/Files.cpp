#include "Support/Files.h"

#include "Support/Interrupt.h"
#include "fprev/Support/Error.h"

#include <array>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <fcntl.h>
#include <fmt/core.h>
#include <iconv.h>
#include <unistd.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace fs = std::filesystem;

namespace fprev {

[[noreturn]] static void fail(const char *Verb, const fs::path &Path,
                              int Code) {
  checkInterrupt();
  throw RunError(fmt::format("cannot {} '{}': {}", Verb, Path.string(),
                             std::strerror(Code)));
}

std::string readFile(const fs::path &Path) {
  int File = open(Path.c_str(), O_RDONLY | O_CLOEXEC);
  if (File < 0)
    fail("read", Path, errno);
  std::string Bytes;
  std::array<char, 65536> Chunk;
  ssize_t Count = 0;
  while ((Count = read(File, Chunk.data(), Chunk.size())) > 0)
    Bytes.append(Chunk.data(), Count);
  int Code = errno;
  close(File);
  if (Count < 0)
    fail("read", Path, Code);
  return Bytes;
}

/// Writes \p Bytes and closes \p File. Returns the errno of a failure, or 0.
static int writeAndClose(int File, std::string_view Bytes) {
  int Code = 0;
  while (!Bytes.empty() && !Code) {
    ssize_t Count = write(File, Bytes.data(), Bytes.size());
    if (Count < 0)
      Code = errno;
    else
      Bytes.remove_prefix(Count);
  }
  return close(File) != 0 && !Code ? errno : Code;
}

void writeFile(const fs::path &Path, std::string_view Bytes, bool Executable) {
  // A device or a pipe, such as /dev/null, must not be replaced.
  std::error_code Ignored;
  bool InPlace =
      fs::exists(Path, Ignored) && !fs::is_regular_file(Path, Ignored);
  fs::path Target = InPlace ? Path : fs::weakly_canonical(Path, Ignored);
  fs::path Staging = Target;
  if (!InPlace)
    Staging += fmt::format(".{}.tmp", gettid());

  int File = open(Staging.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC,
                  Executable ? 0777 : 0666);
  if (File < 0)
    fail("write", Path, errno);
  int Code = writeAndClose(File, Bytes);
  if (!Code && !InPlace && rename(Staging.c_str(), Target.c_str()) != 0)
    Code = errno;
  if (Code && !InPlace)
    unlink(Staging.c_str());
  if (Code)
    fail("write", Path, Code);
}

/// The iconv name of the UTF-16 variant that \p Bytes are in, or null.
static const char *utf16Variant(std::string_view Bytes) {
  if (Bytes.starts_with("\xff\xfe") || Bytes.starts_with("\xfe\xff"))
    return "UTF-16";
  // With no mark, rely on the text opening with two ASCII characters.
  if (Bytes.size() < 4)
    return nullptr;
  if (Bytes[0] && !Bytes[1] && Bytes[2] && !Bytes[3])
    return "UTF-16LE";
  if (!Bytes[0] && Bytes[1] && !Bytes[2] && Bytes[3])
    return "UTF-16BE";
  return nullptr;
}

bool isUtf16(std::string_view Bytes) { return utf16Variant(Bytes); }

std::string decodeText(std::string Bytes) {
  if (Bytes.starts_with("\xef\xbb\xbf"))
    return Bytes.substr(3);
  const char *Variant = utf16Variant(Bytes);
  if (!Variant)
    return Bytes;

  std::string Text(2 * Bytes.size(), '\0');
  char *In = Bytes.data();
  char *Out = Text.data();
  size_t InLeft = Bytes.size();
  size_t OutLeft = Text.size();
  iconv_t Converter = iconv_open("UTF-8", Variant);
  if (reinterpret_cast<intptr_t>(Converter) == -1)
    throw RunError("the text is UTF-16; save it as UTF-8");
  iconv(Converter, &In, &InLeft, &Out, &OutLeft);
  iconv_close(Converter);
  if (InLeft)
    throw RunError("the text starts as UTF-16 but is cut short or damaged");
  Text.resize(Text.size() - OutLeft);
  return Text;
}

std::string digest(std::string_view Bytes) {
  XXH128_hash_t Hash = XXH3_128bits(Bytes.data(), Bytes.size());
  return fmt::format("{:016x}{:016x}", Hash.high64, Hash.low64);
}

TempDirectory::TempDirectory() {
  const char *Root = std::getenv("TMPDIR");
  fs::path Parent = fs::absolute(Root && *Root ? Root : "/tmp");
  std::string Name = Parent / "fprev-XXXXXX";
  if (!mkdtemp(Name.data()))
    fail("make a temporary directory in", Parent, errno);
  Path = Name;
}

TempDirectory::~TempDirectory() {
  std::error_code Ignored;
  fs::remove_all(Path, Ignored);
}

} // namespace fprev
