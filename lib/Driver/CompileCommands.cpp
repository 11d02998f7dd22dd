#include "Driver/CompileCommands.h"

#include "Driver/CompilerArguments.h"
#include "fprev/Support/Error.h"

#include "clang/Options/Options.h"
#include "clang/Tooling/JSONCompilationDatabase.h"
#include "llvm/Option/ArgList.h"
#include "llvm/Support/VirtualFileSystem.h"

#include <filesystem>

namespace fprev {

using Database = std::unique_ptr<clang::tooling::CompilationDatabase>;
using Entry = clang::tooling::CompileCommand;

static Database loadDatabase(const std::filesystem::path &Given) {
  std::error_code Ignored;
  std::filesystem::path Path = std::filesystem::is_directory(Given, Ignored)
                                   ? Given / "compile_commands.json"
                                   : Given;
  if (!std::filesystem::exists(Path, Ignored))
    throw RunError(
        "-p: there is no '" + Path.string() +
        "'. CMake writes it with -DCMAKE_EXPORT_COMPILE_COMMANDS=ON, "
        "and `bear -- make` does for other builds");
  std::string Problem;
  Database Loaded = clang::tooling::JSONCompilationDatabase::loadFromFile(
      Path.string(), Problem, clang::tooling::JSONCommandLineSyntax::Gnu);
  if (!Loaded)
    throw RunError("-p: cannot read '" + Path.string() + "': " + Problem);
  // Unlike the real file system, this one has a working directory of its own.
  return clang::tooling::expandResponseFiles(
      std::move(Loaded), llvm::vfs::createPhysicalFileSystem());
}

static bool isOneOf(const llvm::opt::Arg &Arg,
                    std::initializer_list<clang::options::ID> Known) {
  return llvm::any_of(Known,
                      [&](auto Id) { return Arg.getOption().matches(Id); });
}

/// \p Spelling, which is \p Arg, as it reads outside \p Directory.
static Arguments withAbsolutePath(const llvm::opt::Arg &Arg, Arguments Spelling,
                                  const std::filesystem::path &Directory) {
  using namespace clang::options;
  bool IsDirectory =
      isOneOf(Arg, {OPT_I, OPT_isystem, OPT_iquote, OPT_idirafter, OPT_isysroot,
                    OPT__sysroot_EQ, OPT_L, OPT_B});
  if (!IsDirectory &&
      !isOneOf(Arg, {OPT_include, OPT_imacros, OPT_fprofile_use_EQ,
                     OPT_fprofile_instr_use_EQ}))
    return Spelling;
  std::string_view Value = Arg.getValue();
  std::filesystem::path Absolute = Directory / Value;
  // A header that is not there is searched for, and = stands for the sysroot.
  std::error_code Ignored;
  if (!Value.starts_with('=') &&
      (IsDirectory || std::filesystem::exists(Absolute, Ignored)))
    Spelling.back().replace(Spelling.back().size() - Value.size(), Value.size(),
                            Absolute);
  return Spelling;
}

static ProjectCommand commandOf(const Entry &Listed) {
  using namespace clang::options;
  const Arguments &Words = Listed.CommandLine;
  if (Words.empty())
    throw RunError("-p: the command for '" + Listed.Filename + "' is empty");
  ProjectCommand Command{Words[0]};
  if (Words[0].find('/') != std::string::npos)
    Command.Compiler = std::filesystem::path(Listed.Directory) / Words[0];

  llvm::SmallVector<const char *> Pointers =
      pointersTo(llvm::ArrayRef(Words).drop_front());
  unsigned MissingIndex = 0;
  unsigned MissingCount = 0;
  llvm::opt::InputArgList List = clang::getDriverOptTable().ParseArgs(
      Pointers, MissingIndex, MissingCount, llvm::opt::Visibility(ClangOption));
  std::vector<const llvm::opt::Arg *> Args(List.begin(), List.end());
  for (size_t Index = 0; Index < Args.size(); ++Index) {
    const llvm::opt::Arg &Arg = *Args[Index];
    // A precompiled header fits only its own build. CMake includes its text
    // too.
    if (isOneOf(Arg, {OPT_Xclang}) && Arg.containsValue("-include-pch")) {
      ++Index;
      continue;
    }
    if (isOneOf(Arg, {OPT_W_Joined}) && Arg.containsValue("invalid-pch"))
      continue;
    if (isOneOf(Arg, {OPT_INPUT, OPT__DASH_DASH, OPT_o, OPT_c, OPT_x,
                      OPT_M_Group, OPT_include_pch, OPT_driver_mode}))
      continue;
    size_t End =
        Index + 1 < Args.size() ? Args[Index + 1]->getIndex() : Pointers.size();
    llvm::append_range(Command.Flags,
                       withAbsolutePath(Arg,
                                        {Pointers.data() + Arg.getIndex(),
                                         Pointers.data() + End},
                                        Listed.Directory));
  }
  return Command;
}

static bool isSameCommand(const ProjectCommand &A, const ProjectCommand &B) {
  return A.Compiler == B.Compiler && A.Flags == B.Flags;
}

ProjectCommand findProjectCommand(const std::string &Path,
                                  const std::vector<Source> &Sources) {
  Database Commands = loadDatabase(Path);
  auto EntriesOf = [&](const Source &File) {
    return Commands->getCompileCommands(
        std::filesystem::absolute(File.Path).lexically_normal().string());
  };
  std::optional<ProjectCommand> Chosen;
  std::string ChosenFor;
  for (const Source &File : Sources) {
    std::vector<Entry> Entries = EntriesOf(File);
    if (Entries.empty())
      continue;
    ProjectCommand Own = commandOf(Entries[0]);
    if (Chosen && !isSameCommand(*Chosen, Own))
      throw RunError(
          "-p: the build compiles '" + ChosenFor + "' and '" + File.Path +
          "' with different flags. Give one of them as its object file");
    if (!Chosen)
      std::tie(Chosen, ChosenFor) = std::pair(Own, File.Path);
    if (llvm::any_of(Entries, [&](const Entry &Other) {
          return !isSameCommand(Own, commandOf(Other));
        }))
      Chosen->Warnings.push_back("the build compiles '" + File.Path +
                                 "' in several ways, and this is the first");
  }
  if (Chosen)
    return *Chosen;

  Commands = clang::tooling::inferMissingCompileCommands(std::move(Commands));
  std::vector<Entry> Borrowed = EntriesOf(Sources.at(0));
  if (Borrowed.empty())
    throw RunError("-p: '" + Path + "' lists no files");
  ProjectCommand Command = commandOf(Borrowed[0]);
  Command.Warnings.push_back("the build does not list '" + Sources[0].Path +
                             "', so its flags are " + Borrowed[0].Heuristic);
  return Command;
}

} // namespace fprev
