#include "fprev/Target/ForeignWorker.h"

#include "fprev/Support/Error.h"
#include "fprev/Support/Files.h"
#include "fprev/Support/Process.h"
#include "fprev/Target/Host.h"

#include <algorithm>
#include <elf.h>
#include <fmt/core.h>
#include <fstream>
#include <map>
#include <mutex>
#include <optional>
#include <unistd.h>

namespace fs = std::filesystem;

namespace fprev {

static std::optional<Elf64_Ehdr> readHeader(const fs::path &Path) {
  Elf64_Ehdr Header = {};
  std::ifstream File(Path, std::ios::binary);
  File.read(reinterpret_cast<char *>(&Header), sizeof(Header));
  if (!File || !std::equal(Header.e_ident, Header.e_ident + SELFMAG, ELFMAG))
    return std::nullopt;
  return Header;
}

bool isElfFile(const fs::path &Path) {
  std::error_code Ignored;
  return fs::is_regular_file(Path, Ignored) && readHeader(Path);
}

std::string foreignTriple(const fs::path &Object) {
  std::optional<Elf64_Ehdr> Header = readHeader(Object);
  std::optional<Elf64_Ehdr> Own = readHeader("/proc/self/exe");
  if (!Header || !Own || Header->e_machine == Own->e_machine)
    return "";
  static const std::map<int, std::string> Names = {{EM_X86_64, "x86_64"},
                                                   {EM_AARCH64, "aarch64"},
                                                   {EM_RISCV, "riscv64"},
                                                   {EM_PPC64, "powerpc64le"}};
  if (Header->e_ident[EI_CLASS] != ELFCLASS64 ||
      Header->e_ident[EI_DATA] != ELFDATA2LSB ||
      !Names.contains(Header->e_machine))
    throw RunError("the kernel is for a CPU that has no worker. There is one "
                   "for x86_64, aarch64, riscv64 and powerpc64le");
  return Names.at(Header->e_machine) + "-linux-gnu";
}

/// The user's cache, or a directory that lasts as long as this process.
static fs::path cacheDirectory() {
  const char *Cache = std::getenv("XDG_CACHE_HOME");
  const char *Home = std::getenv("HOME");
  fs::path Directory = Cache && *Cache ? fs::path(Cache) / "fprev"
                       : Home && *Home ? fs::path(Home) / ".cache/fprev"
                                       : "";
  std::error_code Ignored;
  fs::create_directories(Directory, Ignored);
  if (access(Directory.c_str(), W_OK) == 0)
    return fs::absolute(Directory);
  static const TempDirectory Fallback;
  return Fallback.path();
}

/// Returns the bytes of the program.
static std::string compileWorker(const std::string &Triple,
                                 const fs::path &Root, const Arguments &Units) {
  TempDirectory Scratch;
  fs::path Output = Scratch.path() / "worker";
  std::string Problem;
  for (Arguments Command : {Arguments{Triple + "-g++"},
                            {"clang++-22", "--target=" + Triple},
                            {"clang++", "--target=" + Triple}}) {
    Command.insert(Command.end(), Units.begin(), Units.end());
    Command.insert(Command.end(),
                   {"-std=c++20", "-O1", "-I", Root, "-ldl", "-o", Output});
    try {
      Process Compiler(Command, {"TMPDIR=" + Scratch.path().string()});
      if (Compiler.wait() == 0)
        return readFile(Output);
      Problem += "\n" + Compiler.log().substr(0, 400);
    } catch (const RunError &Missing) {
      Problem += std::string("\n") + Missing.what();
    }
  }
  throw RunError(fmt::format("cannot build a worker for {0}: it needs a C++20 "
                             "cross compiler. On Debian, install g++-{0}{1}",
                             Triple, Problem));
}

fs::path foreignWorker(const std::string &Triple) {
  static std::mutex Building;
  std::scoped_lock Lock(Building);
  fs::path Root = helperPath("worker");
  std::error_code Code;
  std::map<fs::path, std::string> Sources;
  for (const auto &File : fs::recursive_directory_iterator(Root, Code))
    if (File.is_regular_file())
      Sources[File.path()] = readFile(File.path());
  if (Code)
    throw RunError(fmt::format("cannot read the worker's sources in '{}': {}",
                               Root.string(), Code.message()));

  // Another release has other sources, and so a worker of its own.
  std::string Text;
  Arguments Units;
  for (const auto &[Path, Bytes] : Sources) {
    Text += Bytes;
    if (Path.extension() == ".cpp")
      Units.push_back(Path);
  }
  fs::path Worker =
      cacheDirectory() / fmt::format("worker-{}-{}", Triple, digest(Text));
  if (!fs::exists(Worker))
    writeFile(Worker, compileWorker(Triple, Root, Units), /*Executable=*/true);
  return Worker;
}

} // namespace fprev
