// The tool for what is already built or saved. It needs no LLVM.

#include "Common/ProgressLine.h"
#include "Common/Tool.h"
#include "Replay.h"
#include "fprev/Support/Error.h"

using namespace fprev;

static constexpr const char *Version = "fprev " FPREV_VERSION;

/// Checks that \p Words are \p Least to \p Most files, and no unknown option.
static void requireFiles(const Arguments &Words, size_t Least, size_t Most,
                         const std::string &Usage) {
  for (const std::string &Word : Words)
    if (Word.size() > 1 && Word[0] == '-')
      throw RunError("unknown option '" + Word + "'; see --help");
  if (Words.size() < Least || Words.size() > Most)
    throw RunError(Usage.substr(0, Usage.find('\n')));
}

static Outcome revealCommand(const Arguments &Words) {
  const char *Usage = "usage: fprev reveal KERNEL.so [options]\n\n"
                      "Probes a kernel that `fprev-cc -o` built.\n";
  OptionParser Parser;
  ProbeSettings Probing;
  Format As = Format::Text;
  Probing.addTo(Parser);
  addFormatOption(Parser, As);
  AboutOptions About(Parser);
  Arguments Files = Parser.parse(Words);
  if (std::optional<Outcome> Answer = About.answer(Usage, Version))
    return *Answer;
  requireFiles(Files, 1, 1, Usage);

  ProgressLine Line;
  Probing.Reveal.OnProgress = [&](const Progress &Now) { Line.update(Now); };
  return present(revealObject(Files[0], Probing.Worker, Probing.Reveal), As);
}

static Outcome showCommand(const Arguments &Words) {
  const char *Usage = "usage: fprev show RESULT.json [options]\n\n"
                      "Prints a result that --format=json saved.\n";
  OptionParser Parser;
  Format As = Format::Text;
  addFormatOption(Parser, As);
  AboutOptions About(Parser);
  Arguments Files = Parser.parse(Words);
  if (std::optional<Outcome> Answer = About.answer(Usage, Version))
    return *Answer;
  requireFiles(Files, 1, 1, Usage);
  return present(loadResult(Files[0]), As);
}

static Outcome replayCommand(const Arguments &Words) {
  const char *Usage =
      "usage: fprev replay RESULT.json X [Y] [options]\n\n"
      "Evaluates a result on your data (.npy or text), beside the exact\n"
      "answer and the most that rounding can account for.\n";
  OptionParser Parser;
  ReplayOptions Options;
  Options.addTo(Parser);
  AboutOptions About(Parser);
  Arguments Files = Parser.parse(Words);
  if (std::optional<Outcome> Answer = About.answer(Usage, Version))
    return *Answer;
  requireFiles(Files, 2, 3, Usage);
  return replayOnData(loadResult(Files[0]), std::span(Files).subspan(1),
                      Options);
}

static Outcome dispatch(const Arguments &Words) {
  const char *Usage =
      "usage: fprev reveal KERNEL.so [options]    probe what fprev-cc built\n"
      "       fprev show RESULT.json [options]    print a saved result again\n"
      "       fprev replay RESULT.json X [Y]      evaluate a result on data\n"
      "\n`fprev COMMAND --help` lists a command's options.\n";
  if (Words.empty())
    throw RunError(std::string("no command\n") + Usage);
  Arguments Rest(Words.begin() + 1, Words.end());
  if (Words[0] == "reveal")
    return revealCommand(Rest);
  if (Words[0] == "show")
    return showCommand(Rest);
  if (Words[0] == "replay")
    return replayCommand(Rest);

  OptionParser Parser;
  AboutOptions About(Parser);
  Parser.parse(Words);
  if (std::optional<Outcome> Answer = About.answer(Usage, Version))
    return *Answer;
  throw RunError("unknown command '" + Words[0] + "'\n" + Usage);
}

int main(int Count, char **Words) {
  return runTool("fprev", Count, Words, dispatch);
}
