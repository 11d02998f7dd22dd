#include "Driver/Workspace.h"
#include "fprev/Support/Error.h"

#include <cstdio>

using namespace llvm;

namespace fprev {

CommandFailed::CommandFailed(const std::string &Summary, std::string Printed)
    : RunError(Summary + ":\n" + StringRef(Printed).rtrim().str()),
      Log(std::move(Printed)) {}

Workspace::Workspace(const std::string &KeepIn, bool Verbose)
    : Temporary(std::make_shared<TempDirectory>()),
      Directory(Temporary->path()), Verbose(Verbose) {
  if (KeepIn.empty())
    return;
  Directory = std::filesystem::absolute(KeepIn);
  std::error_code Code;
  std::filesystem::create_directories(Directory, Code);
  if (Code)
    throw RunError("cannot make '" + KeepIn + "': " + Code.message());
}

std::string Workspace::write(const Twine &Name, StringRef Bytes) const {
  writeFile(path(Name), Bytes);
  return path(Name);
}

Workspace Workspace::nested(const Twine &Name) const {
  Workspace Inner = *this;
  Inner.Directory = path(Name);
  // If this fails, the first file says so.
  std::error_code Ignored;
  std::filesystem::create_directories(Inner.Directory, Ignored);
  return Inner;
}

std::string Workspace::run(const Arguments &Command, const Twine &Failure,
                           const std::optional<Arguments> &Shortcut) const {
  if (Verbose)
    std::fputs((quoteCommand(Command) + '\n').c_str(), stderr);
  // The compiler's own temporary files then go when ours do, and the linker
  // names undefined symbols in English.
  Process Child(Shortcut.value_or(Command),
                {"TMPDIR=" + Temporary->path().string(), "LANGUAGE=C"},
                /*LogLimit=*/1 << 29);
  std::string Log;
  int Status = Child.wait(&Log);
  Log += Child.log();
  if (Status != 0)
    throw CommandFailed(Failure.str(), Log);
  return Log;
}

} // namespace fprev
