#include "Study/TracedBuild.h"

#include "Crosscheck/TraceKernel.h"
#include "Instrument/TracePass.h"
#include "Study/Retarget.h"
#include "Support/Host.h"
#include "fprev/Support/Error.h"

#include "llvm/BinaryFormat/Magic.h"
#include "llvm/Bitcode/BitcodeWriter.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/Module.h"
#include "llvm/IRReader/IRReader.h"
#include "llvm/Support/SourceMgr.h"
#include "llvm/Support/TargetSelect.h"
#include "llvm/Transforms/IPO/GlobalDCE.h"
#include "llvm/Transforms/IPO/Internalize.h"

#include <mutex>

using namespace llvm;

namespace fprev {

void TracedBuild::optimizeAtLinkTime(const Arguments &Extra) {
  auto SavedModules = [&] {
    Arguments Paths;
    std::error_code Ignored;
    for (const auto &File :
         std::filesystem::directory_iterator(Kernel.Space.path(""), Ignored))
      if (File.path().native().ends_with(".precodegen.bc"))
        Paths.push_back(File.path());
    sort(Paths);
    return Paths;
  };
  for (const std::string &Stale : SavedModules())
    std::remove(Stale.c_str());
  Arguments Inputs = Modules;
  append_range(Inputs, Objects);
  Arguments Flags = Extra;
  Flags.emplace_back("-Wl,--save-temps=precodegen");
  try {
    Logs.push_back(Kernel.link(Inputs, Flags, "lto.so").Log);
  } catch (const RunError &) {
    if (Kernel.Using->isOwn())
      throw;
    throw RunError("only LLD 15 or later saves the IR after link-time "
                   "optimisation; add -fuse-ld=lld");
  }
  Modules = SavedModules();
}

TracedBuild TracedBuild::create(const Build &Kernel,
                                std::optional<PassLimit> Limit) {
  if (!Kernel.Using->makesLlvmIr())
    throw RunError("GCC makes no LLVM IR to trace");
  auto Bisect = [&](size_t Stage) {
    // -1 would stop some versions from listing the passes.
    int Count = Stage > Limit->Stage                       ? 0
                : Stage < Limit->Stage || Limit->Count < 0 ? INT_MAX - 1
                                                           : Limit->Count;
    return "-opt-bisect-limit=" + std::to_string(Count);
  };
  TracedBuild Ir(Kernel);
  for (auto [Index, Input] : enumerate(Kernel.Units)) {
    bool HasIr = Input.File.Lang != Language::Other;
    Arguments Flags;
    if (HasIr)
      Flags = {"-gline-tables-only", "-emit-llvm"};
    if (HasIr && Limit)
      append_values(Flags, "-mllvm", Bisect(Index));
    (HasIr ? Ir.Modules : Ir.Objects)
        .push_back(Kernel.compile(
            Input, Flags, "optimised-" + Twine(Index) + (HasIr ? ".bc" : ".o"),
            &Ir.Logs.emplace_back()));
  }
  if (!Kernel.Inputs.UsesLto)
    return Ir;
  Arguments Flags;
  if (Limit)
    Flags = {"-Wl,--thinlto-jobs=1,-mllvm," + Bisect(Kernel.Units.size())};
  Ir.optimizeAtLinkTime(Flags);
  return Ir;
}

/// Leaves what the harness can reach, given that no other code calls into \p M.
static void dropUnreachable(Module &M, ModuleAnalysisManager &Analyses) {
  if (!M.getModuleInlineAsm().empty())
    return;
  internalizeModule(M, [](const GlobalValue &Global) {
    return Global.getName().starts_with("fprev_harness_");
  });
  GlobalDCEPass().run(M, Analyses);
}

/// Returns the bitcode of a variant of the module in \p Path, which \p Maker is
/// to compile. \p IsAlone says that it is all the user's code.
static std::string transform(const std::string &Path,
                             TracedBuild::Variant Which, bool ForHost,
                             bool IsAlone, Build &Maker) {
  static std::once_flag Once;
  std::call_once(Once, [] {
    InitializeAllTargetInfos();
    InitializeAllTargets();
    InitializeAllTargetMCs();
  });
  LLVMContext Context;
  SMDiagnostic Diagnostic;
  std::unique_ptr<Module> M = parseIRFile(Path, Diagnostic, Context);
  if (!M)
    throw RunError("cannot read this compiler's IR: " +
                   Diagnostic.getMessage().str());
  // A pipeline that was cut short may not have inlined these.
  for (Function &F : *M)
    if (F.hasAvailableExternallyLinkage())
      F.setLinkage(GlobalValue::InternalLinkage);

  ModuleAnalysisManager Analyses;
  if (IsAlone && Which == TracedBuild::Variant::Instrumented)
    dropUnreachable(*M, Analyses);
  FixCodegenChoicesPass{.MayFuse = Which != TracedBuild::Variant::Unfused}.run(
      *M, Analyses);
  if (Which == TracedBuild::Variant::Instrumented)
    TracePass().run(*M, Analyses);
  StripDebugInfo(*M);
  if (ForHost)
    retargetToHost(*M, Maker.StopMessages);

  std::string Bitcode;
  raw_string_ostream Out(Bitcode);
  WriteBitcodeToFile(*M, Out);
  return Bitcode;
}

/// Clang gives its code generator some options, -ffp-contract=fast among them,
/// only when the input is a source. So IR that came from one is linked into an
/// empty source.
static void wrapInSource(const Build &Kernel, Build::Unit &Ir) {
  if (Kernel.Inputs.UsesLto ||
      is_contained(map_range(Kernel.Inputs.Sources, std::mem_fn(&Source::Lang)),
                   Language::Ir))
    return;
  Ir.Flags = {"-Xclang", "-mlink-bitcode-file", "-Xclang", Ir.File.Path};
  Ir.File.Lang = Language::Other;
  Ir.File.Path = Kernel.Space.write("empty.i", "");
}

std::string TracedBuild::build(Variant Which, const Arguments &Extra) const {
  const char *Name =
      std::array{"free", "settled", "unfused", "traced"}[size_t(Which)];
  bool IsTraced = Which == Variant::Instrumented;
  bool ForHost = IsTraced && (Kernel.isCross() ||
                              !missingFeatures(Kernel.Info.Features).empty());
  // Another Clang could not read what this LLVM writes.
  Build Maker = Which == Variant::Free ? Kernel : Kernel.withOwnClang(ForHost);
  // The link-time optimiser has merged these into the modules.
  erase_if(Maker.Inputs.LinkInputs, [&](const std::string &Path) {
    file_magic Kind;
    return Kernel.Inputs.UsesLto && !identify_magic(Path, Kind) &&
           Kind == file_magic::bitcode;
  });
  Arguments Flags{"-Xclang", "-disable-llvm-passes", "-fno-lto", "-w"};
  append_range(Flags, Extra);
  Arguments LinkFlags{"-fno-lto"};
  if (Which != Variant::Free)
    append_values(Flags, "-fno-fast-math", "-ffp-contract=off");
  if (IsTraced) {
    Flags.emplace_back("-O0");
    std::filesystem::path Library = helperPath("libfprev-trace.so");
    append_values(LinkFlags, Library.string(), "-Xlinker", "-rpath", "-Xlinker",
                  Library.parent_path().string());
  }

  Arguments Inputs = Objects;
  bool IsAlone = Modules.size() == 1 && Objects.empty() &&
                 all_of(Kernel.Inputs.LinkInputs,
                        [](StringRef Word) { return Word == "-lm"; });
  for (auto [Index, Path] : enumerate(Modules)) {
    std::string Stem = (Twine(Name) + "-" + Twine(Index)).str();
    Build::Unit Input{
        {Path, Language::Ir}, {}, "the " + std::string(Name) + " IR"};
    if (Which == Variant::Free)
      wrapInSource(Kernel, Input);
    else
      Input.File.Path = Kernel.Space.write(
          Stem + ".bc", transform(Path, Which, ForHost, IsAlone, Maker));
    Inputs.push_back(Maker.compile(Input, Flags, Stem + ".o"));
  }
  return Maker.link(Inputs, LinkFlags, Twine(Name) + ".so").Path;
}

Result TracedBuild::trace(const std::string &Object, WorkerOptions Worker,
                          bool StandsAlone) const {
  if (Kernel.isCross())
    Worker.Launcher.clear();
  return traceObject(Object, Worker, StandsAlone);
}

} // namespace fprev
