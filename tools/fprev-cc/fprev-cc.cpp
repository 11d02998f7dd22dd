// Compiles a kernel with a harness, and reveals the order of its additions.

#include "Common/ProgressLine.h"
#include "Common/Tool.h"
#include "Study/Study.h"
#include "Support/Failure.h"
#include "fprev/Support/Error.h"

using namespace fprev;

static constexpr const char *Usage =
    R"(usage: fprev-cc SOURCE... [compiler flags] --reveal [options]
       fprev-cc SOURCE... [compiler flags] -o KERNEL.so [options]

Shows the order in which a compiled sum or dot product adds its terms.
Whatever is not listed here goes to Clang unchanged.
)";

namespace {
struct Settings {
  void addTo(OptionParser &Parser);

  bool Reveal = false;
  bool Verbose = false;
  std::string KeepIn;
  KernelRequest Request;
  ProbeSettings Probing;
  Method Using = Method::Both;
  Format As = Format::Text;
};
} // namespace

static FloatType parseType(const std::string &Value) {
  constexpr std::array<std::string_view, 6> Names = {"e5m2", "e4m3", "bf16",
                                                     "f16",  "f32",  "f64"};
  return FloatType(parseChoice(Value, Names));
}

void Settings::addTo(OptionParser &Parser) {
  using Text = const std::string &;
  Parser.addFlag("--reveal", "compile, then reveal", Reveal);
  Parser.add("--function", "NAME", "which function: sum, ns::dot, sum<float>",
             [this](Text Value) { Request.Function = Value; });
  Parser.add("--call", "EXPR",
             "any other signature: an expression over x, y, n and out",
             [this](Text Value) { Request.Call = Value; });
  Parser.add("--op", "OP", "sum or dot (default: inferred)",
             [this](Text Value) {
               constexpr std::array<std::string_view, 2> Names = {"sum", "dot"};
               Request.IsDot = parseChoice(Value, Names) == 1;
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
  addFormatOption(Parser, As);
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
  if (!Chosen.Request.Call.empty() && !Chosen.Request.Function.empty())
    throw RunError("--call and --function both name the kernel; give one");
  std::error_code Ignored;
  for (const Source &File : Inputs.Sources)
    if (std::filesystem::equivalent(File.Path, Inputs.Output, Ignored))
      throw RunError("-o would overwrite the source '" + File.Path + "'");
}

static Outcome compileAndReveal(const Arguments &Words) {
  OptionParser Parser;
  Settings Chosen;
  Chosen.addTo(Parser);
  AboutOptions About(Parser);
  Arguments Rest = Parser.parse(valueOrThrow(expandResponseFiles(Words)));
  if (std::optional<Outcome> Answer = About.answer(
          Usage, "fprev-cc " FPREV_VERSION " (" + compilerVersion() + ")"))
    return *Answer;
  CompilerArguments Inputs = valueOrThrow(CompilerArguments::parse(Rest));
  checkUsage(Chosen, Inputs);
  Chosen.Request.Terms = Chosen.Probing.Worker.Terms;

  Workspace Space =
      valueOrThrow(Workspace::create(Chosen.KeepIn, Chosen.Verbose));
  Build Kernel = valueOrThrow(Build::prepare(Inputs, Chosen.Request, Space));
  if (!Chosen.Reveal) {
    valueOrThrow(Kernel.buildKernel());
    return {};
  }

  ProgressLine Line;
  ProbeSettings &Probing = Chosen.Probing;
  Probing.Reveal.OnProgress = [&](const Progress &Now) { Line.update(Now); };
  Result Found =
      valueOrThrow(study(Kernel, Chosen.Using, Probing.Worker, Probing.Reveal));
  Outcome Done = present(Found, Chosen.As);
  if (Found.Check.Status == Crosscheck::Mismatch)
    Done.Code = ExitCode::Different;
  return Done;
}

int main(int Count, char **Words) {
  return runTool("fprev-cc", Count, Words, compileAndReveal);
}
