#include "Study/TracedBuild.h"

#include "Instrument/TracePass.h"
#include "Support/Failure.h"
#include "fprev/Target/Host.h"

#include "llvm/Bitcode/BitcodeWriter.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/Module.h"
#include "llvm/IRReader/IRReader.h"
#include "llvm/Support/SourceMgr.h"
#include "llvm/Support/TargetSelect.h"
#include "llvm/TargetParser/Host.h"
#include "llvm/TargetParser/SubtargetFeature.h"

#include <mutex>

using namespace llvm;

namespace fprev {

Error TracedBuild::optimizeAtLinkTime() {
  const Workspace &Space = Kernel->workspace();
  auto SavedModules = [&] {
    Arguments Paths;
    std::error_code Ignored;
    for (const auto &File :
         std::filesystem::directory_iterator(Space.path(""), Ignored))
      if (File.path().native().ends_with(".precodegen.bc"))
        Paths.push_back(File.path());
    sort(Paths);
    return Paths;
  };
  for (const std::string &Stale : SavedModules())
    std::remove(Stale.c_str());
  Arguments Inputs = Modules;
  append_range(Inputs, Objects);
  Error Linked = Kernel->link(Inputs, {"-Wl,--save-temps=precodegen"}, "lto.so")
                     .takeError();
  Modules = SavedModules();
  return Linked;
}

Expected<TracedBuild> TracedBuild::create(const Build &Kernel) {
  TracedBuild Made;
  Made.Kernel = &Kernel;
  for (auto [Index, Input] : enumerate(Kernel.units())) {
    bool HasIr = Input.File.Lang != Language::Other;
    Arguments Flags;
    if (HasIr)
      Flags = {"-gline-tables-only", "-emit-llvm"};
    if (Error Failed =
            Kernel
                .compile(Input, Flags,
                         "optimised-" + Twine(Index) + (HasIr ? ".bc" : ".o"))
                .moveInto((HasIr ? Made.Modules : Made.Objects).emplace_back()))
      return Failed;
  }
  if (Kernel.inputs().UsesLto)
    if (Error Failed = Made.optimizeAtLinkTime())
      return Failed;
  return Made;
}

/// The IR's vectors are split as needed, and its meaning stays the same.
static void retargetToHost(Module &M) {
  SubtargetFeatures Features;
  for (const auto &[Name, IsOn] : sys::getHostCPUFeatures())
    Features.AddFeature(Name, IsOn);
  for (Function &F : M) {
    if (F.isDeclaration())
      continue;
    F.addFnAttr("target-cpu", "x86-64");
    F.addFnAttr("target-features", Features.getString());
    F.removeFnAttr("tune-cpu");
  }
}

static Expected<std::string> transform(const std::string &Path,
                                       TracedBuild::Variant Which) {
  static std::once_flag Once;
  std::call_once(Once, [] { InitializeNativeTarget(); });
  LLVMContext Context;
  SMDiagnostic Diagnostic;
  std::unique_ptr<Module> M = parseIRFile(Path, Diagnostic, Context);
  if (!M)
    return cannotRun("cannot read the IR: " + Diagnostic.getMessage());
  ModuleAnalysisManager Analyses;
  if (Which == TracedBuild::Variant::Settled)
    SettlePass().run(*M, Analyses);
  else if (Which != TracedBuild::Variant::Free)
    TracePass().run(*M, Analyses);
  if (Which == TracedBuild::Variant::InstrumentedForHost &&
      M->getTargetTriple().isX86())
    retargetToHost(*M);
  StripDebugInfo(*M);

  std::string Bitcode;
  raw_string_ostream Out(Bitcode);
  // The order of uses can decide the code generator's ties.
  WriteBitcodeToFile(*M, Out, /*ShouldPreserveUseListOrder=*/true);
  return Bitcode;
}

Expected<std::string> TracedBuild::build(Variant Which) const {
  const char *Name = Which == Variant::Free      ? "free"
                     : Which == Variant::Settled ? "settled"
                                                 : "traced";
  Arguments Flags{"-Xclang", "-disable-llvm-passes", "-fno-lto", "-w"};
  Arguments LinkFlags{"-fno-lto"};
  if (Which != Variant::Free)
    append_values(Flags, "-fno-fast-math", "-ffp-contract=off");
  if (Which >= Variant::Instrumented) {
    Flags.emplace_back("-O0");
    std::filesystem::path Library = helperPath("libfprev-trace.so");
    append_values(LinkFlags, Library.string(), "-Xlinker", "-rpath", "-Xlinker",
                  Library.parent_path().string());
  }

  Arguments Inputs = Objects;
  for (auto [Index, Path] : enumerate(Modules)) {
    std::string Stem = (Twine(Name) + "-" + Twine(Index)).str();
    Build::Unit Input{
        {"", Language::Ir}, {}, "the " + std::string(Name) + " IR"};
    Expected<std::string> Bitcode = transform(Path, Which);
    if (!Bitcode)
      return Bitcode.takeError();
    if (Error Failed = Kernel->workspace()
                           .write(Stem + ".bc", *Bitcode)
                           .moveInto(Input.File.Path))
      return Failed;
    if (Error Failed = Kernel->compile(Input, Flags, Stem + ".o")
                           .moveInto(Inputs.emplace_back()))
      return Failed;
  }
  return Kernel->link(Inputs, LinkFlags, Twine(Name) + ".so");
}

} // namespace fprev
