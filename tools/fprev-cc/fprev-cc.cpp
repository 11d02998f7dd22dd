// Compiles a kernel with a harness, and reveals the order of its additions.

#include "Common/ProgressLine.h"
#include "Common/Sweep.h"
#include "Common/Tool.h"
#include "Driver/Output.h"
#include "Study/Blame.h"
#include "Study/Retry.h"
#include "Study/Study.h"
#include "Support/Attempt.h"
#include "fprev/Support/Error.h"

#include "Driver/CompileCommands.h"
#include "llvm/ADT/STLExtras.h"

#include <mutex>

using namespace fprev;

static constexpr const char *Usage =
    R"(usage: fprev-cc SOURCE... [compiler flags] --reveal [options]
       fprev-cc SOURCE... [compiler flags] -o KERNEL.so [options]

Shows the order in which a compiled sum, dot product, GEMV or GEMM adds its terms.
Whatever is not listed here goes to the compiler unchanged.
)";

namespace {
struct Settings {
  void addTo(OptionParser &Parser);

  bool Reveal = false;
  bool Blames = false;
  bool Verbose = false;
  std::string CompilerName;
  std::string BuildDirectory;
  std::string KeepIn;
  KernelRequest Request;
  ProbeSettings Probing;
  Method Using = Method::Both;
  Sweep Varying;
  OutputSettings Output;
};
} // namespace

static FloatType parseType(const std::string &Value) {
  constexpr std::array<std::string_view, 6> Names = {"e5m2", "e4m3", "bf16",
                                                     "f16",  "f32",  "f64"};
  return AllFloatTypes[parseChoice(Value, Names)];
}

void Settings::addTo(OptionParser &Parser) {
  using Text = const std::string &;
  Parser.addFlag("--reveal", "compile, then reveal", Reveal);
  Parser.add("--function", "NAME", "which function: sum, ns::dot, sum<float>",
             [this](Text Value) { Request.Function = Value; });
  Parser.add("--call", "EXPR",
             "any other signature: an expression over x, y, n and out",
             [this](Text Value) { Request.Call = Value; });
  Parser.add("--op", "OP", "sum, dot, gemv or gemm (default: inferred)",
             [this](Text Value) {
               constexpr std::array<std::string_view, 4> Names = {
                   "sum", "dot", "gemv", "gemm"};
               size_t Op = parseChoice(Value, Names);
               Request.IsDot = Op > 0;
               if (Op > 0)
                 Request.Form = KernelInfo::Outputs(Op - 1);
             });
  Parser.add("--type", "TYPE",
             "f64, f32, f16, bf16, e4m3 or e5m2 (default: inferred)",
             [this](Text Value) { Request.Input = parseType(Value); });
  Parser.add("--result-type", "TYPE", "the same, for the result",
             [this](Text Value) { Request.Result = parseType(Value); });
  Parser.add(
      "--method", "NAME",
      "both (default), probe the machine code, or trace the IR",
      [this](Text Value) { Using = Method(parseChoice(Value, MethodNames)); });
  Probing.addTo(Parser);
  Parser.add("--cc", "COMPILER", "another Clang, GCC or nvcc",
             [this](Text Value) { CompilerName = Value; });
  Parser.add("-p", "BUILD_DIR",
             "take the compiler and flags from compile_commands.json",
             [this](Text Value) { BuildDirectory = Value; });
  Varying.addTo(Parser, /*Compiles=*/true);
  Parser.addFlag("--blame", "name the passes that changed the result", Blames);
  Output.addTo(Parser);
  Parser.addFlag("-v", "print the commands that are run", Verbose);
  auto Keep = [this](Text Value) {
    KeepIn = Value.empty() ? "fprev-temps" : Value;
  };
  Parser.add("--save-temps", "[=DIR]",
             "keep the intermediate files (default: fprev-temps)", Keep);
  Parser.add("-save-temps", "", "the same", Keep);
}

static void checkUsage(const Settings &Chosen,
                       const CompilerArguments &Inputs) {
  if (!Chosen.Reveal && Inputs.Output.empty())
    throw RunError("nothing to do: add --reveal, or -o kernel.so; see --help");
  if (Inputs.Sources.empty())
    throw RunError("no source file: give a C, C++ or CUDA source or header, or "
                   "LLVM IR. `fprev reveal` takes an object that is built");
  if (Chosen.Varying.isAskedFor() && (Chosen.Blames || !Inputs.Output.empty()))
    throw RunError(std::string(Chosen.Blames ? "--blame" : "-o") +
                   " is for one build, and --sweep and --vary make several");
  Chosen.Output.checkFor(Chosen.Probing, Chosen.Varying.isAskedFor());
  if (Chosen.Probing.allOutputs() &&
      (Chosen.Blames || Chosen.Using == Method::Trace))
    throw RunError("--blame and --method=trace are for one output; name it, as "
                   "in --output=0,0");
  if (Chosen.Blames && Chosen.Using == Method::Trace)
    throw RunError(
        "--blame probes the machine code, so --method=trace cannot apply");
  if (Chosen.Blames && Chosen.Output.As != Format::Text &&
      Chosen.Output.As != Format::Json)
    throw RunError("--blame needs --format=text or --format=json");
  if (Chosen.Blames && Inputs.hasCuda())
    throw RunError("--blame follows the passes for a CPU, and cannot apply to "
                   "CUDA. Compare flags with --sweep='FLAGS'");
  if (!Chosen.Request.Call.empty() && !Chosen.Request.Function.empty())
    throw RunError("--call and --function both name the kernel; give one");
}

static Build prepare(const Settings &Chosen, const Variant &Setting,
                     const CompilerArguments &Inputs, const Workspace &Space) {
  KernelRequest Request = Chosen.Request;
  Request.Terms = Setting.Worker.Terms;
  Request.Size = Setting.Worker.Size;
  Request.Device = Setting.Worker.Device;
  Build Kernel = Build::prepare(Inputs, Setting.Compiler, Request, Space);
  Kernel.HasLineTables =
      Setting.Worker.MayStep && !Kernel.runsOnGpu() && !Kernel.isCross();
  return Kernel;
}

static Outcome revealOne(const Settings &Chosen, const Build &Kernel) {
  ProbeSettings Probing = Chosen.Probing.alone();
  ProgressLine Line;
  Probing.Reveal.OnProgress = [&](const Progress &Now) { Line.update(Now); };
  if (Probing.allOutputs())
    return Chosen.Output.presentChecked(
        studyOutputs(Kernel, Chosen.Using, Probing.Worker, Probing.Reveal));
  Result Revealed = study(Kernel, Chosen.Using, Probing.Worker, Probing.Reveal);
  if (Chosen.Blames)
    Revealed.Blamed =
        blame(Kernel, Revealed, Chosen.Probing.Worker, Probing.Jobs);
  return Chosen.Output.presentChecked(std::move(Revealed));
}

/// What a bare --sweep tries.
static Arguments builtInVariants(const Settings &Chosen,
                                 const CompilerArguments &Inputs,
                                 const Workspace &Space) {
  if (Inputs.hasCuda()) {
    // A compiler that cannot be used is reported by each variant.
    auto Using = attempt([&] {
      return Compiler::identify(Chosen.CompilerName, Inputs.Target, Space);
    });
    return Using.value_or(Compiler::own())->cudaSweep();
  }
  Arguments Variants = {"-O0",
                        "-O1",
                        "-O2",
                        "-O3",
                        "-Os",
                        "-O3 -ffp-contract=off",
                        "-O3 -march=native",
                        "-O3 -march=native -ffp-contract=off",
                        "-O3 -march=native -ffp-contract=fast",
                        "-O1 -ffast-math",
                        "-O2 -ffast-math",
                        "-O3 -ffast-math",
                        "-Os -ffast-math",
                        "-O3 -ffast-math -march=native"};
  if (!Inputs.Target.empty() || !Chosen.Probing.Worker.Launcher.empty())
    llvm::erase_if(Variants, [](llvm::StringRef Flags) {
      return Flags.contains("native");
    });
  return Variants;
}

/// \p Words are the compiler's, which \p Inputs was parsed from.
static Outcome revealMany(Settings &Chosen, const Arguments &Words,
                          const CompilerArguments &Inputs,
                          const Workspace &Space) {
  Chosen.Varying.addBuiltIn(builtInVariants(Chosen, Inputs, Space));
  // Shards may run where the sources and their headers lie elsewhere.
  std::string Identity = Chosen.Request.Function + Chosen.Request.Call;
  Arguments Common;
  for (const Source &File : Inputs.Sources) {
    Identity += readFile(File.Path);
    Common.push_back(File.Path);
  }
  if (!Chosen.CompilerName.empty())
    Common.push_back("--cc=" + Chosen.CompilerName);
  if (const std::string &Device = Chosen.Probing.Worker.Device;
      !Device.empty()) {
    Common.push_back("--device=" + Device);
    Identity += Device;
  }
  for (const Flag &Each : Inputs.Flags) {
    llvm::append_range(Common, Each.Words);
    if (Each.Words.back().find('/') == std::string::npos)
      Identity += quoteCommand(Each.Words);
  }
  bool AllOutputs =
      Chosen.Probing.sweepsAllOutputs() && Chosen.Using != Method::Trace;
  const RevealOptions &Options = Chosen.Probing.Reveal;
  std::mutex Noting;
  std::map<size_t, std::string> Objects;
  auto ProbeAgain = [&](const Variant &Setting, size_t Index) -> Report {
    // Nothing is added to Objects once the repeats have begun.
    const std::string &Object = Objects.at(Index);
    return AllOutputs ? revealWholeObject(Object, Setting.Worker, Options)
                      : revealObject(Object, Setting.Worker, Options);
  };
  auto RevealVariant = [&](const Variant &Setting, size_t Index) -> Report {
    // The same object will do, unless its length is a template's argument.
    if (Setting.IsRepeat && Objects.contains(Index))
      return ProbeAgain(Setting, Index);
    Arguments All = Words;
    llvm::append_range(All, expandResponseFiles(Setting.Flags));
    Build Kernel =
        prepare(Chosen, Setting, CompilerArguments::parse(All),
                Space.nested("setting-" + llvm::Twine(Index + 1) +
                             (Setting.IsRepeat ? "-remainder" : "")));
    Kernel.ShowsWarnings = false;
    if (!Setting.IsRepeat && Chosen.Using != Method::Trace &&
        Kernel.Info.Size != KernelInfo::Length::Fixed) {
      std::scoped_lock Lock(Noting);
      Objects[Index] = Kernel.kernelPath();
    }
    Report Reported;
    tryReadings(Kernel, [&] {
      if (AllOutputs && Kernel.Info.Form != KernelInfo::Outputs::One)
        Reported = studyOutputs(Kernel, Chosen.Using, Setting.Worker, Options);
      else
        Reported = study(Kernel, Chosen.Using, Setting.Worker, Options);
    });
    return Reported;
  };
  return Chosen.Output.present(Chosen.Varying.run(
      {Chosen.Probing.Worker, {}, Chosen.CompilerName}, quoteCommand(Common),
      Identity, Chosen.Probing.Jobs, RevealVariant));
}

/// `--sweep -O1` reads like `--sweep=-O1`, and means something else.
static void warnOfBareSweep(const Arguments &Words, Outcome &Done) {
  for (size_t I = 1; I < Words.size(); ++I) {
    llvm::StringRef Next = Words[I];
    if (Words[I - 1] == "--sweep" && Next.size() > 1 && Next[0] == '-' &&
        llvm::StringRef("OfmD").contains(Next[1]) && !Next.contains(" -"))
      Done.Warnings.push_back(
          "`--sweep " + Words[I] + "` is the built-in sweep, with " + Words[I] +
          " in every variant. For one variant, write --sweep=" + Words[I]);
  }
}

/// Puts the project's flags before the user's \p Words, which so overrule them,
/// and chooses its compiler unless the user has. Returns any warnings.
static std::vector<std::string> addProjectFlags(Settings &Chosen,
                                                Arguments &Words) {
  std::vector<Source> Sources = CompilerArguments::parse(Words).Sources;
  if (Sources.empty())
    return {};
  ProjectCommand Command = findProjectCommand(Chosen.BuildDirectory, Sources);
  Words.insert(Words.begin(), Command.Flags.begin(), Command.Flags.end());
  if (Chosen.CompilerName.empty())
    Chosen.CompilerName = Command.Compiler;
  return Command.Warnings;
}

static Outcome compileAndReveal(const Arguments &Words) {
  OptionParser Parser;
  Settings Chosen;
  Chosen.addTo(Parser);
  AboutOptions About(Parser);
  Arguments Rest = Parser.parse(expandResponseFiles(Words));
  if (std::optional<Outcome> Answer =
          About.answer(Usage, "fprev-cc " FPREV_VERSION " (" +
                                  Compiler::own()->Version + ")"))
    return *Answer;
  std::vector<std::string> Warnings;
  if (!Chosen.BuildDirectory.empty())
    Warnings = addProjectFlags(Chosen, Rest);
  CompilerArguments Inputs = CompilerArguments::parse(Rest);
  Chosen.Reveal |=
      Chosen.Blames || Chosen.Varying.isAskedFor() || Chosen.Output.Expected;
  if (Chosen.Using != Method::Both &&
      Chosen.Probing.Reveal.TracesMachineCode == MachineTrace::Auto)
    Chosen.Probing.setMachineTrace(MachineTrace::Off);
  checkUsage(Chosen, Inputs);
  if (std::optional<std::string> Warning = checkOutput(Inputs))
    Warnings.push_back(*Warning);

  Workspace Space(Chosen.KeepIn, Chosen.Verbose);
  if (Chosen.Varying.isAskedFor()) {
    Outcome Done = revealMany(Chosen, Rest, Inputs, Space);
    warnOfBareSweep(Words, Done);
    llvm::append_range(Done.Warnings, Warnings);
    return Done;
  }
  Build Kernel = prepare(
      Chosen, {Chosen.Probing.Worker, {}, Chosen.CompilerName}, Inputs, Space);
  Outcome Done;
  if (Chosen.Reveal) {
    tryReadings(Kernel, [&] { Done = revealOne(Chosen, Kernel); });
  } else {
    Kernel.buildKernel();
    Done.Warnings = Kernel.Info.From.Warnings;
  }
  llvm::append_range(Done.Warnings, Warnings);
  return Done;
}

int main(int Count, char **Words) {
  return runTool("fprev-cc", Count, Words, compileAndReveal);
}
