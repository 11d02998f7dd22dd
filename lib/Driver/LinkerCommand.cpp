#include "Driver/LinkerCommand.h"

#include "Driver/CompilerArguments.h"

#include "clang/Basic/Diagnostic.h"
#include "clang/Basic/DiagnosticOptions.h"
#include "clang/Driver/Compilation.h"
#include "clang/Driver/Driver.h"
#include "clang/Driver/Job.h"
#include "clang/Driver/Tool.h"
#include "llvm/Support/VirtualFileSystem.h"
#include "llvm/TargetParser/Host.h"

#include <cstdlib>

namespace fprev {

/// With these, the driver prints something as soon as it has read them.
static bool isAnsweredAtOnce(llvm::StringRef Word) {
  return Word == "-v" || Word == "-###" || Word.starts_with("--ver") ||
         Word.starts_with("-ccc-") || Word.ltrim('-').starts_with("print") ||
         Word.starts_with("-dump") || Word.ltrim('-').starts_with("help");
}

std::optional<Arguments> findLinkerCommand(const Arguments &Link) {
  if (std::getenv("CCC_OVERRIDE_OPTIONS") ||
      llvm::any_of(Link, isAnsweredAtOnce))
    return std::nullopt;
  llvm::SmallVector<const char *> Words = pointersTo(Link);
  clang::DiagnosticOptions Options;
  // It only counts them.
  clang::DiagnosticConsumer Messages;
  clang::DiagnosticsEngine Engine(clang::DiagnosticIDs::create(), Options,
                                  &Messages, /*ShouldOwnClient=*/false);
  clang::driver::Driver Planner(Link[0], llvm::sys::getDefaultTargetTriple(),
                                Engine);
  std::unique_ptr<clang::driver::Compilation> Plan(
      Planner.BuildCompilation(Words));
  if (!Plan || Messages.getNumErrors() || Messages.getNumWarnings() ||
      Plan->getJobs().size() != 1 || !Plan->getTempFiles().empty())
    return std::nullopt;
  const clang::driver::Command &Job = *Plan->getJobs().begin();
  if (!Job.getCreator().isLinkJob())
    return std::nullopt;
  Arguments Command{Job.getExecutable()};
  llvm::append_range(Command, Job.getArguments());
  return Command;
}

} // namespace fprev
