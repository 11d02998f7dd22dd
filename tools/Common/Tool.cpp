#include "Common/Tool.h"

#include "Abi/Device.h"
#include "Format/Text/SweepText.h"
#include "Support/DebugLog.h"
#include "Support/Interrupt.h"
#include "fprev/Format/Diff.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <fmt/core.h>

namespace fprev {

int runTool(const char *Name, int Count, char **Words,
            Outcome (*Command)(const Arguments &)) {
  auto Say = [&](const char *Kind, const std::string &Message) {
    std::fprintf(stderr, "%s: %s: %s\n", Name, Kind, Message.c_str());
  };
  auto Fail = [&](ExitCode Code, const char *Kind, const char *Message) {
    raiseDeferredInterrupt();
    Say(Kind, Message);
    return int(Code);
  };
  deferInterrupts();
  try {
    Outcome Done = Command(Arguments(Words + 1, Words + Count));
    checkInterrupt();
    for (const std::string &Warning : Done.Warnings)
      Say("warning", Warning);
    std::fwrite(Done.Output.data(), 1, Done.Output.size(), stdout);
    if (std::fflush(stdout) != 0 || std::ferror(stdout))
      throw RunError(
          fmt::format("cannot write the output: {}", std::strerror(errno)));
    std::fputs(Done.Complaint.c_str(), stderr);
    return int(Done.Code);
  } catch (const NoTreeError &Refusal) {
    return Fail(ExitCode::NoTree, "no tree", Refusal.what());
  } catch (const std::bad_alloc &) {
    return Fail(ExitCode::CannotRun, "error", "out of memory");
  } catch (const std::exception &Error) {
    return Fail(ExitCode::CannotRun, "error", Error.what());
  }
}

uint32_t parseTerms(const std::string &Value) {
  return parseCount(Value, 1, MaxTerms);
}

std::string parseDevice(const std::string &Value) {
  Device::parse(Value);
  return Value;
}

uint32_t parseOffset(const std::string &Value) {
  return parseCount(Value, 0, 4096);
}

/// One number, or two with \p Separator between. A missing one is \p Least.
static Position parsePair(const std::string &Value, char Separator,
                          uint32_t Least) {
  size_t Split = Value.find(Separator);
  return {parseCount(Value.substr(0, Split), Least, MaxTerms),
          Split == Value.npos
              ? Least
              : parseCount(Value.substr(Split + 1), Least, MaxTerms)};
}

Position parseShape(const std::string &Value) {
  return parsePair(Value, 'x', 1);
}

static void addMatrixOptions(OptionParser &Parser, ProbeSettings &Chosen) {
  using Text = const std::string &;
  WorkerOptions &Worker = Chosen.Worker;
  Parser.add("--shape", "MxN",
             "for gemv and gemm, the output's shape (default: n)",
             [&](Text Value) { Worker.Size = parseShape(Value); });
  Parser.add("--output", "I[,J]",
             "which output, or `all` (default: the first; in a sweep, all)",
             [&](Text Value) {
               Chosen.Output = Value;
               Worker.Output =
                   Value == "all" ? Position() : parsePair(Value, ',', 0);
             });
  Parser.add("--layout", "NAME", "row or col: how matrices are stored",
             [&](Text Value) {
               constexpr std::array<std::string_view, 2> Names = {"row", "col"};
               Worker.Stored = Worker.Stored.value_or(Storage());
               Worker.Stored->ColumnMajor = parseChoice(Value, Names);
             });
  Parser.add("--transpose", "WHICH",
             "none, x, y or both: which are stored transposed",
             [&](Text Value) {
               constexpr std::array<std::string_view, 4> Names = {"none", "x",
                                                                  "y", "both"};
               size_t Which = parseChoice(Value, Names);
               Worker.Stored = {Worker.Stored.value_or(Storage()).ColumnMajor,
                                bool(Which & 1), bool(Which & 2)};
             });
}

void ProbeSettings::addTo(OptionParser &Parser) {
  Parser.add(
      "-n", "N", fmt::format("number of terms, 1 to {} (default 32)", MaxTerms),
      [this](const std::string &Value) { Worker.Terms = parseTerms(Value); });
  Parser.add(
      "--offset", "K", "start the inputs K elements past a 64-byte boundary",
      [this](const std::string &Value) { Worker.Offset = parseOffset(Value); });
  addMatrixOptions(Parser, *this);
  Parser.add("--algorithm", "NAME",
             "auto (default), fprev, refined, basic, modified or naive",
             [this](const std::string &Value) {
               Reveal.Method = Algorithm(parseChoice(Value, AlgorithmNames));
             });
  Parser.add("--machine-trace", "WHEN",
             "step through x86-64 code: auto (about a second), always or off",
             [this](const std::string &Value) {
               setMachineTrace(
                   MachineTrace(parseChoice(Value, MachineTraceNames)));
             });
  Parser.add("--timeout", "SECONDS", "for one call of the kernel (default 10)",
             [this](const std::string &Value) {
               char *End = nullptr;
               Worker.Timeout = std::strtod(Value.c_str(), &End);
               if (*End || !(Worker.Timeout > 0))
                 throw RunError("'" + Value + "' is not a positive number");
             });
  Parser.add(
      "--device", "DEVICE",
      "for CUDA: gpu[:K] (default), or sim:v100, a100, ada, h100 or b200",
      [this](const std::string &Value) { Worker.Device = parseDevice(Value); });
  Parser.add("--run-with", "'COMMAND'",
             "run the kernel under it, as in qemu-aarch64 -cpu max",
             [this](const std::string &Value) {
               Worker.Launcher = splitCommand(Value);
             });
  Parser.add(
      "-j", "N", "work on N things at once (default: one for each core)",
      [this](const std::string &Value) { Jobs = parseCount(Value, 1, 1024); });
  Parser.add("--debug-log", "TOPICS",
             "log `probes` and their answers, a `trace`'s graph, or both",
             enableDebugLog);
  Parser.addFlag("--prove",
                 "probe every node of this very output, however large",
                 Reveal.Prove);
}

void OutputSettings::addTo(OptionParser &Parser) {
  Parser.add("--format", "NAME", "text (default), expr, json, dot, svg or c",
             [this](const std::string &Value) {
               As = Format(parseChoice(Value, FormatNames));
             });
  Parser.add("--expect", "A.json",
             "exit 1, with the difference, unless the result is this one",
             [this](const std::string &Value) {
               Expected = loadReport(Value);
               ExpectedName = Value;
             });
}

void OutputSettings::checkFor(const ProbeSettings &Probing,
                              bool IsSweep) const {
  if (IsSweep || Probing.allOutputs())
    render(Groups(), As);
}

Outcome OutputSettings::presentChecked(const Report &Reported) const {
  Outcome Done = present(Reported);
  const auto *One = std::get_if<Result>(&Reported);
  if (One ? One->hasMismatch() : !std::get<Groups>(Reported).Mismatches.empty())
    Done.Code = ExitCode::Different;
  return Done;
}

void addJsonOption(OptionParser &Parser, bool &AsJson) {
  Parser.add("--format", "NAME", "text (default) or json",
             [&AsJson](const std::string &Value) {
               constexpr std::array<std::string_view, 2> Names = {"text",
                                                                  "json"};
               AsJson = parseChoice(Value, Names) == 1;
             });
}

AboutOptions::AboutOptions(OptionParser &Parser) : Parser(Parser) {
  Parser.addFlag("--help", "print this text", Help);
  Parser.addFlag("-h", "the same", Help);
  Parser.addFlag("--version", "print the version", ShowVersion);
}

std::optional<Outcome> AboutOptions::answer(std::string_view Usage,
                                            std::string_view Version) const {
  if (Help)
    return Outcome{fmt::format(
        "{}\noptions:\n{}\nexit codes: 0 done, 1 a difference, 2 could not "
        "run, 3 the kernel has no fixed tree\n",
        Usage, Parser.help())};
  if (ShowVersion)
    return Outcome{fmt::format("{}\n", Version)};
  return std::nullopt;
}

/// Adds what the text says about the source of a result, and \p As leaves out.
static void warnOfSource(const Result &Revealed, Format As, Outcome &Done) {
  auto Warn = [&](const std::string &Warning) {
    if (std::ranges::find(Done.Warnings, Warning) == Done.Warnings.end())
      Done.Warnings.push_back(Warning);
  };
  for (const std::string &Warning : warningsFor(Revealed))
    Warn(Warning);
  if (As != Format::Json)
    std::ranges::for_each(Revealed.Conditions, Warn);
  if (As == Format::Expr && Revealed.From.isSimulated())
    Warn("this is the tree on a " + Revealed.From.Device);
  if (!Revealed.Basis.Probed)
    Warn(fmt::format("this is the tree of the {}, not of the machine code",
                     Revealed.From.tracedCode()));
}

static Outcome describe(const Result &Revealed, Format As) {
  Outcome Done{render(Revealed, As), ExitCode::Done, Revealed.Warnings};
  if (As == Format::Text)
    return Done;
  warnOfSource(Revealed, As, Done);
  if (const Crosscheck &Check = Revealed.Check;
      Check.Status == Crosscheck::Mismatch)
    Done.Warnings.push_back(
        fmt::format("trace mismatch at {}: {}\n  IR      {}\n  binary  {}",
                    Check.Location, Check.Reason, Check.Traced, Check.Probed));
  if (const Crosscheck &Check = Revealed.MachineCheck;
      Check.Status == Crosscheck::Mismatch)
    Done.Warnings.push_back(
        fmt::format("trace mismatch at {}: {}\n  traced  {}\n  probed  {}",
                    Check.Location, Check.Reason, Check.Traced, Check.Probed));
  return Done;
}

static Outcome describe(const Groups &Grouped, Format As) {
  Outcome Done{render(Grouped, As)};
  if (!Grouped.list().empty() &&
      std::ranges::all_of(Grouped.list(), &Group::CouldNotRun))
    Done.Warnings.push_back("no variant ran: " + Grouped.list()[0].Refusal);
  if (As == Format::Text)
    return Done;
  for (const Group &Each : Grouped.list())
    if (Each.Found)
      warnOfSource(*Each.Found, As, Done);
  if (As == Format::Json)
    return Done;
  for (const Group &Each : Grouped.list())
    if (!Each.Found)
      Done.Warnings.push_back(fmt::format(
          "no tree for {}{}: {}", Grouped.label(Each.Members[0]),
          Each.Members.size() > 1 ? " and others" : "", Each.Refusal));
  if (differsAtRemainder(Grouped))
    Done.Warnings.push_back(
        fmt::format("some settings that agree here differ at n = {}",
                    Grouped.RemainderTerms));
  for (uint32_t Member : Grouped.Mismatches)
    Done.Warnings.push_back("trace mismatch for " + Grouped.label(Member));
  return Done;
}

Outcome OutputSettings::present(const Report &Reported) const {
  Outcome Done = std::visit(
      [&](const auto &Each) { return describe(Each, As); }, Reported);
  if (!Expected)
    return Done;
  Diff Compared = diff(*Expected, Reported, ExpectedName);
  if (Compared.Same) {
    for (const std::string &Caveat : Compared.Caveats)
      Done.Warnings.push_back(
          "this result (B) matches the expected one (A), with a caveat. " +
          Caveat);
    return Done;
  }
  Done.Code = ExitCode::Different;
  // Every other format has to stay what it is.
  (As == Format::Text ? Done.Output : Done.Complaint) +=
      "\nThis result (B) is not the expected one (A).\n" + Compared.Text;
  return Done;
}

} // namespace fprev
