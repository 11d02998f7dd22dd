#include "Common/Tool.h"

#include "fprev/Support/Error.h"
#include "fprev/Support/Interrupt.h"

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
    return int(Done.Code);
  } catch (const NoTreeError &Refusal) {
    return Fail(ExitCode::NoTree, "no tree", Refusal.what());
  } catch (const std::bad_alloc &) {
    return Fail(ExitCode::CannotRun, "error", "out of memory");
  } catch (const std::exception &Error) {
    return Fail(ExitCode::CannotRun, "error", Error.what());
  }
}

void ProbeSettings::addTo(OptionParser &Parser) {
  Parser.add("-n", "N",
             fmt::format("number of terms, 1 to {} (default 32)", MaxTerms),
             [this](const std::string &Value) {
               Worker.Terms = parseCount(Value, 1, MaxTerms);
             });
  Parser.add("--offset", "K",
             "start the inputs K elements past a 64-byte boundary",
             [this](const std::string &Value) {
               Worker.Offset = parseCount(Value, 0, 4096);
             });
  Parser.add("--algorithm", "NAME",
             "auto (default), fprev, refined, basic, modified or naive",
             [this](const std::string &Value) {
               Reveal.Method = Algorithm(parseChoice(Value, AlgorithmNames));
             });
  Parser.add("--timeout", "SECONDS", "for one call of the kernel (default 10)",
             [this](const std::string &Value) {
               char *End = nullptr;
               Worker.Timeout = std::strtod(Value.c_str(), &End);
               if (*End || !(Worker.Timeout > 0))
                 throw RunError("'" + Value + "' is not a positive number");
             });
}

void addFormatOption(OptionParser &Parser, Format &As) {
  Parser.add("--format", "NAME", "text (default), expr, json, dot, svg or c",
             [&As](const std::string &Value) {
               As = Format(parseChoice(Value, FormatNames));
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

Outcome present(const Result &Found, Format As) {
  Outcome Done{render(Found, As), ExitCode::Done, Found.Warnings};
  if (As == Format::Text)
    return Done;
  for (const std::string &Warning : warningsFor(Found.Spec))
    Done.Warnings.push_back(Warning);
  if (const Crosscheck &Check = Found.Check;
      Check.Status == Crosscheck::Mismatch)
    Done.Warnings.push_back(
        fmt::format("trace mismatch at {}: {}\n  IR      {}\n  binary  {}",
                    Check.Location, Check.Reason, Check.Traced, Check.Probed));
  if (!Found.Basis.Probed)
    Done.Warnings.emplace_back(
        "this is the tree of the optimised IR, not of the machine code");
  return Done;
}

} // namespace fprev
