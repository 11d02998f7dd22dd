#include "Target/ForeignWorker.h"

#include "Support/Files.h"
#include "Support/Host.h"
#include "Support/Process.h"
#include "fprev/Support/Error.h"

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

static const std::map<int, std::string> &cpuNames() {
  static const std::map<int, std::string> Names = {{EM_X86_64, "x86_64"},
                                                   {EM_AARCH64, "aarch64"},
                                                   {EM_RISCV, "riscv64"},
                                                   {EM_PPC64, "powerpc64le"}};
  return Names;
}

static bool isOwnMachine(int Machine) {
  std::optional<Elf64_Ehdr> Own = readHeader("/proc/self/exe");
  return !Own || Own->e_machine == Machine;
}

bool isElfFile(const fs::path &Path) {
  std::error_code Ignored;
  return fs::is_regular_file(Path, Ignored) && readHeader(Path);
}

std::string foreignTriple(const fs::path &Object) {
  std::optional<Elf64_Ehdr> Header = readHeader(Object);
  if (!Header || isOwnMachine(Header->e_machine))
    return "";
  if (Header->e_ident[EI_CLASS] != ELFCLASS64 ||
      Header->e_ident[EI_DATA] != ELFDATA2LSB ||
      !cpuNames().contains(Header->e_machine))
    throw RunError("the kernel is for a CPU that has no worker. There is one "
                   "for x86_64, aarch64, riscv64 and powerpc64le");
  return cpuNames().at(Header->e_machine) + "-linux-gnu";
}

std::optional<std::string> foreignTripleOfCpu(std::string_view Cpu) {
  Cpu = Cpu == "ppc64le" ? "powerpc64le" : Cpu == "arm64" ? "aarch64" : Cpu;
  for (const auto &[Machine, Name] : cpuNames())
    if (Name == Cpu)
      return isOwnMachine(Machine) ? "" : Name + "-linux-gnu";
  return std::nullopt;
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

/// Returns the bytes of what \p Inputs, which are sources and flags, link to.
static std::string crossCompile(const std::string &Triple,
                                const Arguments &Inputs) {
  TempDirectory Scratch;
  fs::path Output = Scratch.path() / "worker";
  std::string Problem;
  for (Arguments Command : {Arguments{Triple + "-g++"},
                            {"clang++-22", "--target=" + Triple},
                            {"clang++", "--target=" + Triple}}) {
    Command.insert(Command.end(), Inputs.begin(), Inputs.end());
    Command.insert(Command.end(), {"-std=c++20", "-O1", "-static-libstdc++",
                                   "-static-libgcc", "-ldl", "-o", Output});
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

/// Builds the sources that are installed in the directory \p Name, unless the
/// cache has them built.
static fs::path buildCached(const char *Name, const std::string &Triple,
                            Arguments Inputs) {
  static std::mutex Building;
  std::scoped_lock Lock(Building);
  fs::path Root = helperPath(Name);
  std::error_code Code;
  std::map<fs::path, std::string> Sources;
  for (const auto &File : fs::recursive_directory_iterator(Root, Code))
    if (File.is_regular_file())
      Sources[File.path()] = readFile(File.path());
  if (Code)
    throw RunError(fmt::format("cannot read the sources in '{}': {}",
                               Root.string(), Code.message()));

  // Another release has other sources, and so a build of its own.
  std::string Text;
  for (const auto &[Path, Bytes] : Sources) {
    Text += Bytes;
    if (Path.extension() == ".cpp")
      Inputs.push_back(Path);
  }
  Inputs.insert(Inputs.end(), {"-I", Root});
  fs::path Built =
      cacheDirectory() / fmt::format("{}-{}-{}", Name, Triple, digest(Text));
  if (!fs::exists(Built))
    writeFile(Built, crossCompile(Triple, Inputs), /*Executable=*/true);
  return Built;
}

fs::path foreignWorker(const std::string &Triple) {
  return buildCached("worker", Triple, {});
}

fs::path foreignBlasAdapter(const std::string &Triple) {
  return buildCached("blas", Triple,
                     {"-shared", "-fPIC", "-Wl,--exclude-libs,ALL",
                      "-DFPREV_MULTIARCH=\"" + Triple + "\""});
}

} // namespace fprev
