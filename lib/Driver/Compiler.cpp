#include "Driver/CompilerFamilies.h"

#include "fprev/Support/Error.h"

#include "llvm/Config/llvm-config.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/Program.h"
#include "llvm/TargetParser/Triple.h"

using namespace llvm;

namespace fprev {

std::shared_ptr<const Compiler> Compiler::own() {
  static const auto Own = std::make_shared<const ClangCompiler>(
      FPREV_CLANG, "clang " LLVM_VERSION_STRING, LLVM_DEFAULT_TARGET_TRIPLE);
  return Own;
}

std::string Compiler::languageName(Language Lang, const std::string &) const {
  return traits(Lang).Name;
}

Arguments Compiler::separateSectionFlags() const {
  return {"-ffunction-sections", "-fdata-sections", "-fno-lto"};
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
std::shared_ptr<const Compiler> Compiler::identify(const std::string &Name,
                                                   const std::string &Target,
                                                   const Workspace &Space) {
  if (Name.empty())
    return own();
  ErrorOr<std::string> Path = sys::findProgramByName(Name);
  if (!Path || !sys::fs::can_execute(*Path))
    throw RunError("cannot find the compiler '" + Name + "'");
  if (sys::fs::equivalent(*Path, FPREV_CLANG))
    return own();

  std::string Stranger = "'" + Name + "' is neither Clang nor GCC";
  // It answers no question about macros, so its name has to tell.
  if (sys::path::filename(Name).starts_with("nvcc")) {
    std::string About =
        Space.run({*Path, "--version"}, "cannot run '" + Name + "'");
    return std::make_shared<NvccCompiler>(
        *Path,
        "nvcc " + StringRef(About).split(", V").second.split('\n').first.str(),
        own()->Triple);
  }
  std::string Macros =
      Space.run({*Path, "-E", "-dM", "-x", "c", "/dev/null"}, Stranger);
  std::string Clang = macro(Macros, "__clang_version__");
  if (Clang.empty() && macro(Macros, "__GNUC__").empty())
    throw RunError(Stranger);
  std::string Machine = Space.run({*Path, "-dumpmachine"}, Stranger);
  std::string Default = StringRef(Machine).trim().str();
  if (!Clang.empty())
    return std::make_shared<ClangCompiler>(*Path, "clang " + Clang, Default);

  llvm::Triple Wanted(Target);
  if (Target.empty() || Wanted.getArch() == llvm::Triple(Default).getArch())
    return std::make_shared<GccCompiler>(
        *Path, "gcc " + macro(Macros, "__VERSION__"), Default);
  std::string Cross = (Wanted.getArchName() + "-linux-gnu-" + Name).str();
  if (!sys::findProgramByName(Cross) || StringRef(Name).contains('/'))
    throw RunError("'" + Name + "' compiles for " + Default + ", not for " +
                   Target + ", and there is no '" + Cross + "'");
  return identify(Cross, "", Space);
}

} // namespace fprev
