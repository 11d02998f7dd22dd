#include "Study/Pipeline.h"

#include "Study/TracedBuild.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Demangle/Demangle.h"
#include "llvm/TargetParser/Triple.h"

using namespace llvm;

namespace fprev {

namespace {

/// -opt-bisect-limit alone blames the wrong passes. It does not list the
/// machine combiner, whose choices then turn on unrelated passes before it. So
/// the IR after each pass is compiled with no freedom left, and the code
/// generator gets its freedom back in two steps of its own.
class ClangPipeline : public Pipeline {
public:
  explicit ClangPipeline(Build Kernel) : Kernel(std::move(Kernel)) {}
  void listPasses();
  std::string buildAfter(size_t Count) const override;

private:
  void readLog(size_t Stage, StringRef Log);

  /// Its units are unoptimised IR, so that a step costs no parsing.
  Build Kernel;
  /// For no pass at all, and then for each IR pass.
  std::vector<PassLimit> Limits{{0, 0}};
  std::string CombinerOff;
};

/// GCC cannot stop after a pass, but it can leave one out.
class GccPipeline : public Pipeline {
public:
  explicit GccPipeline(Build Kernel) : Kernel(std::move(Kernel)) {
    Passes.push_back({"one of GCC's other passes", "", /*IsGroup=*/true});
    for (const char *Name : Suspects)
      Passes.push_back({std::string("tree-") + Name});
  }
  std::string buildAfter(size_t Count) const override;

private:
  /// Those that reassociate or fuse, in their order in GCC's passes.def.
  static constexpr std::array Suspects = {
      "reassoc1", "vect", "slp1", "slp2", "reassoc2", "widening_mul"};
  Build Kernel;
};

} // namespace

/// Reads lines like `BISECT: running pass (7) sroa on sum`.
void ClangPipeline::readLog(size_t Stage, StringRef Log) {
  for (StringRef Line : split(Log, '\n')) {
    int Number = 0;
    if (!Line.consume_front("BISECT: running pass (") ||
        Line.consumeInteger(10, Number) || !Line.consume_front(") "))
      continue;
    auto [Name, Unit] = Line.split(" on ");
    if (Unit.contains(" in function "))
      Unit = Unit.rsplit(" in function ").second;
    Unit = Unit.trim("()");
    bool IsFunction = !Unit.contains(' ') && !Unit.starts_with("[") &&
                      !Unit.starts_with("fprev_");
    Passes.push_back({Name.str(), IsFunction ? demangle(Unit) : ""});
    if (Stage == Kernel.Units.size())
      Passes.back().Name += " (at link time)";
    Limits.push_back({Stage, Number});
  }
}

void ClangPipeline::listPasses() {
  for (auto [Index, Input] : enumerate(Kernel.Units)) {
    if (Input.File.Lang == Language::Other)
      continue;
    std::string Path =
        Kernel.compile(Input,
                       {"-gline-tables-only", "-emit-llvm", "-fno-lto",
                        "-Xclang", "-disable-llvm-passes"},
                       "unoptimised-" + Twine(Index) + ".bc");
    Input = {{Path, Language::Ir}, {}, Input.Name};
  }
  TracedBuild Whole =
      TracedBuild::create(Kernel, PassLimit{Kernel.Units.size()});
  for (auto [Stage, Log] : enumerate(Whole.logs()))
    readLog(Stage, Log);

  Triple Target(Kernel.Info.From.Target);
  StringRef Family = Triple::getArchTypePrefix(Target.getArch());
  Passes.push_back({(Family + "-isel (instruction selection)").str()});
  CombinerOff = Target.isX86()       ? "-x86-machine-combiner=false"
                : Target.isAArch64() ? "-aarch64-enable-mcr=false"
                : Target.isRISCV()   ? "-riscv-enable-machine-combiner=false"
                                     : "-ppc-machine-combiner=false";
  Passes.push_back({"machine-combiner"});
}

std::string ClangPipeline::buildAfter(size_t Count) const {
  TracedBuild Ir = TracedBuild::create(
      Kernel.copyIn("after-" + Twine(Count)),
      Count < Limits.size() ? std::optional(Limits[Count]) : std::nullopt);
  if (Count < Limits.size())
    return Ir.build(TracedBuild::Variant::Unfused);
  return Ir.build(TracedBuild::Variant::Free,
                  Count == Passes.size() ? Arguments()
                                         : Arguments{"-mllvm", CombinerOff});
}

std::string GccPipeline::buildAfter(size_t Count) const {
  Build Cut = Kernel.copyIn("after-" + Twine(Count));
  Arguments Flags;
  if (Count == 0)
    Flags = {"-O0", "-fno-fast-math", "-fno-associative-math",
             "-ffp-contract=off"};
  for (size_t Index = Count ? Count - 1 : 0; Index < Suspects.size(); ++Index)
    Flags.push_back(std::string("-fdisable-tree-") + Suspects[Index]);
  // If-conversion leaves marks that only the vectoriser removes.
  if (is_contained(Flags, "-fdisable-tree-vect"))
    Flags.emplace_back("-fdisable-tree-ifcvt");
  if (!Flags.empty())
    Cut.Inputs.Flags.push_back({Flags});
  return Cut.buildKernel();
}

std::unique_ptr<Pipeline> Pipeline::create(const Build &Kernel) {
  if (Kernel.Using->disablesTreePasses())
    return std::make_unique<GccPipeline>(Kernel);
  if (!Kernel.Using->makesLlvmIr())
    throw RunError("--blame cannot follow the passes of " +
                   Kernel.Using->Version);
  auto ForClang = std::make_unique<ClangPipeline>(Kernel);
  ForClang->listPasses();
  return ForClang;
}

} // namespace fprev
