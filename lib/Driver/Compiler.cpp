#include "Driver/Compiler.h"

#include "Failure/Failure.h"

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
Expected<Compiler> Compiler::identify(const std::string &Name,
                                      const std::string &Target,
                                      const Workspace &Space) {
  if (Name.empty())
    return own();
  ErrorOr<std::string> Path = sys::findProgramByName(Name);
  if (!Path || !sys::fs::can_execute(*Path))
    return cannotRun("cannot find the compiler '" + Name + "'");
  if (sys::fs::equivalent(*Path, FPREV_CLANG))
    return own();

  std::string Stranger = "'" + Name + "' is neither Clang nor GCC";
  if (isNvcc(Name)) {
    Expected<std::string> About =
        Space.run({*Path, "--version"}, "cannot run '" + Name + "'");
    if (!About)
      return About.takeError();
    return Compiler{
        Nvcc, *Path,
        "nvcc " + StringRef(*About).split(", V").second.split('\n').first.str(),
        own().Triple};
  }
  Expected<std::string> Macros =
      Space.run({*Path, "-E", "-dM", "-x", "c", "/dev/null"}, Stranger);
  if (!Macros)
    return Macros.takeError();
  std::string Clang = macro(*Macros, "__clang_version__");
  if (Clang.empty() && macro(*Macros, "__GNUC__").empty())
    return cannotRun(Stranger);
  Expected<std::string> Machine = Space.run({*Path, "-dumpmachine"}, Stranger);
  if (!Machine)
    return Machine.takeError();
  Compiler Found{OtherClang, *Path, "clang " + Clang,
                 StringRef(*Machine).trim().str()};
  if (!Clang.empty())
    return Found;

  Found.Kind = Gcc;
  Found.Version = "gcc " + macro(*Macros, "__VERSION__");
  llvm::Triple Wanted(Target);
  if (Target.empty() ||
      Wanted.getArch() == llvm::Triple(Found.Triple).getArch())
    return Found;
  std::string Cross = (Wanted.getArchName() + "-linux-gnu-" + Name).str();
  if (!sys::findProgramByName(Cross) || StringRef(Name).contains('/'))
    return cannotRun("'" + Name + "' compiles for " + Found.Triple +
                     ", not for " + Target + ", and there is no '" + Cross +
                     "'");
  return identify(Cross, "", Space);
}

} // namespace fprev
