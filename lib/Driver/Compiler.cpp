#include "Driver/Compiler.h"

#include "fprev/Support/Error.h"
#include "llvm/Config/llvm-config.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/Program.h"
#include "llvm/TargetParser/Triple.h"

using namespace llvm;

namespace fprev {

Compiler Compiler::own() {
  return {OwnClang, FPREV_CLANG, "clang " LLVM_VERSION_STRING,
          LLVM_DEFAULT_TARGET_TRIPLE};
}

bool Compiler::isNvcc(StringRef Name) {
  return sys::path::filename(Name).starts_with("nvcc");
}

/// The first word of a macro in the output of -dM, or nothing.
static std::string macro(StringRef Macros, const Twine &Name) {
  StringRef Value = Macros.split(("#define " + Name + " ").str()).second;
  return Value.ltrim('"')
      .take_until([](char C) { return C == ' ' || C == '"' || C == '\n'; })
      .str();
}

// It calls itself once at most, and then with no target.
// NOLINTNEXTLINE(misc-no-recursion)
Compiler Compiler::identify(const std::string &Name, const std::string &Target,
                            const Workspace &Space) {
  if (Name.empty())
    return own();
  ErrorOr<std::string> Path = sys::findProgramByName(Name);
  if (!Path || !sys::fs::can_execute(*Path))
    throw RunError("cannot find the compiler '" + Name + "'");
  if (sys::fs::equivalent(*Path, FPREV_CLANG))
    return own();

  std::string Stranger = "'" + Name + "' is neither Clang nor GCC";
  if (isNvcc(Name)) {
    std::string About =
        Space.run({*Path, "--version"}, "cannot run '" + Name + "'");
    return Compiler{
        Nvcc, *Path,
        "nvcc " + StringRef(About).split(", V").second.split('\n').first.str(),
        own().Triple};
  }
  std::string Macros =
      Space.run({*Path, "-E", "-dM", "-x", "c", "/dev/null"}, Stranger);
  std::string Clang = macro(Macros, "__clang_version__");
  if (Clang.empty() && macro(Macros, "__GNUC__").empty())
    throw RunError(Stranger);
  std::string Machine = Space.run({*Path, "-dumpmachine"}, Stranger);
  Compiler Found{OtherClang, *Path, "clang " + Clang,
                 StringRef(Machine).trim().str()};
  if (!Clang.empty())
    return Found;

  Found.Kind = Gcc;
  Found.Version = "gcc " + macro(Macros, "__VERSION__");
  llvm::Triple Wanted(Target);
  if (Target.empty() ||
      Wanted.getArch() == llvm::Triple(Found.Triple).getArch())
    return Found;
  std::string Cross = (Wanted.getArchName() + "-linux-gnu-" + Name).str();
  if (!sys::findProgramByName(Cross) || StringRef(Name).contains('/'))
    throw RunError("'" + Name + "' compiles for " + Found.Triple +
                   ", not for " + Target + ", and there is no '" + Cross + "'");
  return identify(Cross, "", Space);
}

} // namespace fprev
