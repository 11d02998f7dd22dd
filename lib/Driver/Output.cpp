#include "Driver/Output.h"
#include "fprev/Support/Error.h"

#include "llvm/ADT/STLExtras.h"

#include <filesystem>
#include <fstream>

using namespace llvm;
namespace fs = std::filesystem;

namespace fprev {

static bool isLibraryName(const fs::path &Path) {
  return Path.extension() == ".so" ||
         StringRef(Path.filename().native()).contains(".so.");
}

/// Whether \p Path holds something that no build would make again. An old
/// binary is there to be replaced, and so is a mere placeholder for a library.
static bool holdsData(const fs::path &Path) {
  std::error_code Ignored;
  if (!fs::is_regular_file(Path, Ignored))
    return false;
  std::string Start(1 << 16, '\0');
  std::ifstream File(Path, std::ios::binary);
  Start.resize(File.read(Start.data(), std::ssize(Start)).gcount());
  if (Start.empty() || Start.starts_with("\177ELF"))
    return false;
  // Every source and every format of a result has one of these.
  return !isLibraryName(Path) || Start.find_first_of("{(<#") != Start.npos;
}

std::optional<std::string> checkOutput(const CompilerArguments &Inputs) {
  const std::string &Output = Inputs.Output;
  if (Output.empty())
    return std::nullopt;
  std::error_code Ignored;
  for (const Source &File : Inputs.Sources)
    if (fs::equivalent(File.Path, Output, Ignored))
      throw RunError("-o would overwrite the source '" + File.Path + "'");
  for (const std::string &File : Inputs.LinkInputs)
    if (fs::equivalent(File, Output, Ignored))
      throw RunError("-o would overwrite the input '" + File + "'");

  constexpr const char *Advice =
      ". It writes a kernel object, as in -o kernel.so. To save a result, "
      "redirect it: --reveal --format=json > result.json";
  // A link is written through.
  fs::path Target = fs::weakly_canonical(Output, Ignored);
  for (const fs::path &Name : {fs::path(Output), Target}) {
    bool IsResult = is_contained({".json", ".svg", ".dot"},
                                 StringRef(Name.extension().native()).lower());
    if (IsResult || hasSourceSuffix(Name.native()))
      throw RunError("-o will not write '" + Output + "', which names a " +
                     (IsResult ? "saved result" : "source") + Advice);
  }
  if (holdsData(Output))
    throw RunError("-o would overwrite '" + Output +
                   "', which is not a kernel object" + Advice);

  if (isLibraryName(Output) || fs::is_other(Output, Ignored))
    return std::nullopt;
  return "'" + Output + "' is a kernel object, for `fprev reveal`. It is a " +
         "shared library, and not " +
         (Inputs.CompilesOnly || Target.extension() == ".o"
              ? "an object file to link"
              : "a program to run");
}

} // namespace fprev
