#include "Driver/CompilerArguments.h"

#include "Driver/Cuda.h"
#include "Support/Files.h"
#include "fprev/Support/Error.h"

#include "clang/Driver/Types.h"
#include "clang/Options/Options.h"
#include "llvm/Option/ArgList.h"
#include "llvm/Support/CommandLine.h"
#include "llvm/Support/Path.h"

using namespace llvm;
namespace options = clang::options;
namespace types = clang::driver::types;

namespace fprev {

SmallVector<const char *> pointersTo(ArrayRef<std::string> Words) {
  SmallVector<const char *> Pointers;
  for (const std::string &Word : Words)
    Pointers.push_back(Word.c_str());
  return Pointers;
}

Arguments expandResponseFiles(const Arguments &Words) {
  SmallVector<const char *> Pointers = pointersTo(Words);
  BumpPtrAllocator Storage;
  if (Error Failed = cl::ExpansionContext(Storage, cl::TokenizeGNUCommandLine)
                         .expandResponseFiles(Pointers))
    throw RunError(toString(std::move(Failed)));
  return Arguments(Pointers.begin(), Pointers.end());
}

/// The language of an input, or nothing if it is for the linker.
static std::optional<Language> languageOf(StringRef Path, types::ID Stated) {
  types::ID Type = Stated;
  if (Type == types::TY_INVALID || Type == types::TY_Nothing)
    Type = types::lookupTypeForExtension(sys::path::extension(Path).substr(1));
  if (Type == types::TY_INVALID && Path.ends_with(".cuh"))
    return Language::Cuda;
  if (Type == types::TY_INVALID &&
      is_contained({".inl", ".inc", ".ipp", ".tpp", ".h++"},
                   sys::path::extension(Path)))
    return Language::Header;
  if (Type == types::TY_INVALID || Type == types::TY_Object)
    return std::nullopt;
  if (Type == types::TY_CHeader && Type != Stated)
    return Language::Header;
  if (Type == types::TY_C || Type == types::TY_PP_C ||
      Type == types::TY_CHeader)
    return Language::C;
  if (types::isLLVMIR(Type))
    return Language::Ir;
  if (types::isCuda(Type))
    return Language::Cuda;
  return types::isCXX(Type) ? Language::Cxx : Language::Other;
}

bool hasSourceSuffix(StringRef Path) {
  return languageOf(Path, types::TY_INVALID).has_value();
}

static void addInput(CompilerArguments &Parsed, const std::string &Path,
                     types::ID Stated) {
  if (Path == "-")
    throw RunError("the source has to be a file, not standard input");
  // Reading it also finds what is missing, unreadable or a directory.
  std::string Bytes = readFile(Path);
  std::optional<Language> Lang = languageOf(Path, Stated);
  // As Eigen's and the standard library's headers are named.
  if (!Lang && !sys::path::has_extension(Path) &&
      Bytes.find('\0') == std::string::npos &&
      StringRef(Bytes).contains("#include"))
    Lang = Language::Header;
  if (Lang && isUtf16(Bytes))
    throw RunError("'" + Path +
                   "' is encoded in UTF-16, which Clang does "
                   "not read. Save it as UTF-8, or convert it with `iconv "
                   "-f UTF-16 -t UTF-8`");
  if (Lang) {
    Parsed.Sources.push_back({Path, *Lang});
    return;
  }
  // A library with no soname is loaded by the path that it was linked by.
  std::filesystem::path Absolute = std::filesystem::absolute(Path);
  Parsed.LinkInputs.push_back(Absolute);
  if (Absolute.filename().string().find(".so") != std::string::npos)
    Parsed.LibraryDirectories.push_back(Absolute.parent_path());
}

static Flag::Role roleOf(const opt::Option &Option) {
  auto IsOneOf = [&](std::initializer_list<options::ID> Known) {
    return any_of(Known, [&](options::ID Id) { return Option.matches(Id); });
  };
  using namespace options;
  if (IsOneOf({OPT_target, OPT__sysroot_EQ, OPT_gcc_toolchain}))
    return Flag::Platform;
  if (IsOneOf({OPT_IncludePath_Group, OPT_D, OPT_U, OPT_include, OPT_imacros,
               OPT_std_EQ, OPT_O_Group, OPT_ffast_math, OPT_fopenmp,
               OPT_pthread, OPT_L, OPT_stdlib_EQ}))
    return Flag::Portable;
  return Option.matches(OPT_m_Group) ? Flag::Machine : Flag::Other;
}

/// A list of dependencies would name temporary files, and replace the list that
/// the user's own build wrote.
static bool writesDependencies(const opt::Arg &Arg) {
  return Arg.getOption().matches(options::OPT_M_Group) ||
         (Arg.getOption().matches(options::OPT_Wp_COMMA) &&
          Arg.getNumValues() && StringRef(Arg.getValue()).starts_with("-M"));
}

/// A sanitizer's library has to be the first in a process, and its checks
/// change the code that is to be measured.
static void rejectSanitizers(const opt::InputArgList &List) {
  std::vector<StringRef> Enabled;
  for (const opt::Arg *Arg :
       List.filtered(options::OPT_fsanitize_EQ, options::OPT_fno_sanitize_EQ))
    for (StringRef Name : Arg->getValues())
      if (Arg->getOption().matches(options::OPT_fsanitize_EQ))
        Enabled.push_back(Name);
      else
        erase_if(Enabled,
                 [&](StringRef Each) { return Name == "all" || Name == Each; });
  if (!Enabled.empty())
    throw RunError("sanitizers are not supported: leave out -fsanitize=" +
                   Enabled[0].str() + ", or add -fno-sanitize=all");
}

CompilerArguments CompilerArguments::parse(const Arguments &Given) {
  Arguments Words = joinNvccOptions(Given);
  unsigned MissingIndex = 0;
  unsigned MissingCount = 0;
  SmallVector<const char *> Pointers = pointersTo(Words);
  opt::InputArgList List = clang::getDriverOptTable().ParseArgs(
      Pointers, MissingIndex, MissingCount,
      opt::Visibility(options::ClangOption));
  if (MissingCount)
    throw RunError(Words[MissingIndex] + " needs a value");

  rejectSanitizers(List);

  CompilerArguments Parsed;
  types::ID Stated = types::TY_INVALID;
  std::vector<const opt::Arg *> Args(List.begin(), List.end());
  for (auto [Index, Arg] : enumerate(Args)) {
    const opt::Option &Option = Arg->getOption();
    size_t End =
        Index + 1 < Args.size() ? Args[Index + 1]->getIndex() : Words.size();
    ArrayRef Spelling =
        ArrayRef(Words).slice(Arg->getIndex(), End - Arg->getIndex());
    if (Option.matches(options::OPT_INPUT) ||
        Option.matches(options::OPT__DASH_DASH)) {
      for (const char *Path : Arg->getValues())
        addInput(Parsed, Path, Stated);
    } else if (Option.matches(options::OPT_x)) {
      Stated = types::lookupTypeForTypeSpecifier(Arg->getValue());
      if (Stated == types::TY_INVALID)
        throw RunError(std::string("-x names no language: ") + Arg->getValue());
    } else if (Option.matches(options::OPT_o)) {
      Parsed.Output = Arg->getValue();
    } else if (Option.matches(options::OPT_c)) {
      Parsed.CompilesOnly = true; // Flags copied from a build log have it.
    } else if (Option.matches(options::OPT_Action_Group) ||
               Option.matches(options::OPT_emit_llvm) ||
               Option.matches(options::OPT_M) ||
               Option.matches(options::OPT_MM)) {
      throw RunError(Spelling[0] +
                     " does not apply: fprev-cc always builds a "
                     "shared object. --save-temps keeps the other files");
    } else if (writesDependencies(*Arg)) {
      continue;
    } else if (Option.hasFlag(options::LinkerInput) &&
               !isNvccFlag(Spelling[0])) {
      append_range(Parsed.LinkInputs, Spelling);
    } else {
      Parsed.Flags.push_back({Spelling, roleOf(Option)});
    }
    if (Option.matches(options::OPT_L))
      Parsed.LibraryDirectories.push_back(
          std::filesystem::absolute(Arg->getValue()));
  }
  Parsed.Target = List.getLastArgValue(options::OPT_target);
  Parsed.UsesLto =
      List.hasFlag(options::OPT_flto_EQ, options::OPT_fno_lto, false);

  StringRef Standard = List.getLastArgValue(options::OPT_std_EQ);
  for (Source &File : Parsed.Sources)
    if (File.Lang == Language::Header && !Standard.empty())
      File.Lang = Standard.contains("++") ? Language::Cxx : Language::C;
  return Parsed;
}

bool CompilerArguments::hasCuda() const {
  return any_of(Sources,
                [](const Source &File) { return File.Lang == Language::Cuda; });
}

Arguments CompilerArguments::flags() const {
  Arguments Words;
  for (const Flag &Each : Flags)
    append_range(Words, Each.Words);
  return Words;
}

Arguments CompilerArguments::flagsFor(Language Lang) const {
  Arguments Kept = flags();
  // With one language only, the compiler should reject the flag.
  bool IsMixed =
      any_of(Sources, [&](const Source &File) { return File.Lang != Lang; });
  erase_if(Kept, [&](StringRef Flag) {
    return IsMixed && Flag.starts_with("-std=") &&
           Flag.contains("++") != isCxx(Lang);
  });
  return Kept;
}

} // namespace fprev
