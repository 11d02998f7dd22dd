#include "Driver/Workspace.h"

#include "Failure/Failure.h"

#include <cstdio>

using namespace llvm;

namespace fprev {

Expected<Workspace> Workspace::create(const std::string &KeepIn, bool Verbose) {
  Workspace Made;
  Made.Verbose = Verbose;
  if (Error Failed =
          attempt([&] { Made.Temporary = std::make_shared<TempDirectory>(); }))
    return Failed;
  Made.Directory = Made.Temporary->path();
  if (!KeepIn.empty()) {
    Made.Directory = std::filesystem::absolute(KeepIn);
    std::error_code Code;
    std::filesystem::create_directories(Made.Directory, Code);
    if (Code)
      return cannotRun("cannot make '" + KeepIn + "': " + Code.message());
  }
  return Made;
}

Expected<std::string> Workspace::write(const Twine &Name,
                                       StringRef Bytes) const {
  return attempt([&] {
    writeFile(path(Name), Bytes);
    return path(Name);
  });
}

Workspace Workspace::nested(const Twine &Name) const {
  Workspace Made = *this;
  Made.Directory = path(Name);
  // If this fails, the first file says so.
  std::error_code Ignored;
  std::filesystem::create_directories(Made.Directory, Ignored);
  return Made;
}

Expected<std::string> Workspace::run(const Arguments &Command,
                                     const Twine &Failure) const {
  if (Verbose)
    std::fputs((quoteCommand(Command) + '\n').c_str(), stderr);
  std::string Log;
  Expected<int> Status = attempt([&] {
    // The compiler's own temporary files then go when ours do, and the linker
    // names undefined symbols in English.
    Process Child(Command,
                  {"TMPDIR=" + Temporary->path().string(), "LANGUAGE=C"},
                  /*LogLimit=*/1 << 29);
    int Ended = Child.wait(&Log);
    Log += Child.log();
    return Ended;
  });
  if (!Status)
    return Status.takeError();
  if (*Status != 0)
    return cannotRun(Failure + ":\n" + StringRef(Log).rtrim());
  return Log;
}

} // namespace fprev
