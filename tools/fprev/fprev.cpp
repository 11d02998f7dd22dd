// The tool for what is already built or saved. It needs no LLVM.

#include "Common/ProgressLine.h"
#include "Common/Sweep.h"
#include "Common/Tool.h"
#include "Crosscheck/Tracer.h"
#include "Libraries.h"
#include "Replay.h"
#include "Support/Files.h"
#include "fprev/Format/Diff.h"
#include "fprev/Support/Error.h"

#include <algorithm>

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
  const char *Usage =
      "usage: fprev reveal KERNEL.so [options]\n"
      "       fprev reveal --blas=LIBRARY --routine=NAME [options]\n"
      "       fprev reveal --mpi=NAME --run-with='mpirun -n 8' [options]\n\n"
      "Probes a kernel that `fprev-cc -o` built, or a library's.\n";
  OptionParser Parser;
  LibraryOptions Library;
  ProbeSettings Probing;
  Sweep Varying;
  OutputSettings Output;
  Library.addTo(Parser);
  Probing.addTo(Parser);
  Varying.addTo(Parser, /*Compiles=*/false);
  Output.addTo(Parser);
  AboutOptions About(Parser);
  Arguments Files = Parser.parse(Words);
  if (std::optional<Outcome> Answer = About.answer(Usage, Version))
    return *Answer;
  std::optional<std::string> Adapter =
      Library.choose(Probing, Varying.isAskedFor());
  requireFiles(Files, !Adapter, !Adapter, Usage);
  Output.checkFor(Probing, Varying.isAskedFor());
  std::string Object = Adapter ? *Adapter : Files[0];

  auto Checked = [&](Report Probed, const WorkerOptions &Worker) {
    crosscheckObject(Probed, Object, Worker);
    return Probed;
  };
  auto RevealVariant = [&](const Variant &Each, size_t) {
    return Checked(Probing.sweepsAllOutputs()
                       ? revealWholeObject(Object, Each.Worker, Probing.Reveal)
                       : revealObject(Object, Each.Worker, Probing.Reveal),
                   Each.Worker);
  };
  if (Varying.isAskedFor())
    return Output.present(
        Varying.run({Probing.Worker}, Adapter ? Library.Blas : Object,
                    Adapter ? quoteCommand(Probing.Worker.ObjectArguments)
                            : readFile(Object),
                    Probing.Jobs, RevealVariant));
  Probing = Probing.alone();
  ProgressLine Line;
  Probing.Reveal.OnProgress = [&](const Progress &Now) { Line.update(Now); };
  return Output.presentChecked(Checked(
      Probing.allOutputs()
          ? Report(revealObjectOutputs(Object, Probing.Worker, Probing.Reveal))
          : revealObject(Object, Probing.Worker, Probing.Reveal),
      Probing.Worker));
}

static Groups mergeShards(const Arguments &Files) {
  std::optional<Groups> All;
  for (const std::string &File : Files) {
    Report Next = loadReport(File);
    try {
      if (!std::holds_alternative<Groups>(Next))
        throw RunError("it is one result, not a shard of a sweep");
      if (All)
        All->merge(std::get<Groups>(Next));
      else
        All = std::get<Groups>(std::move(Next));
    } catch (const RunError &Error) {
      throw RunError("cannot merge '" + File + "': " + Error.what());
    }
  }
  return *All;
}

static Outcome showCommand(const Arguments &Words) {
  const char *Usage = "usage: fprev show RESULT.json... [options]\n\n"
                      "Prints what --format=json saved. Several files are the "
                      "shards of one sweep,\nand are merged.\n";
  OptionParser Parser;
  OutputSettings Output;
  Output.addTo(Parser);
  AboutOptions About(Parser);
  Arguments Files = Parser.parse(Words);
  if (std::optional<Outcome> Answer = About.answer(Usage, Version))
    return *Answer;
  requireFiles(Files, 1, Files.size(), Usage);

  Report Reported =
      Files.size() == 1 ? loadReport(Files[0]) : mergeShards(Files);
  Outcome Done = Output.present(Reported);
  if (const auto *All = std::get_if<Groups>(&Reported))
    if (auto Missing = std::ranges::count(All->groupOf(), -1))
      Done.Warnings.push_back("a shard is missing, with " +
                              std::to_string(Missing) + " of the settings");
  return Done;
}

static Outcome diffCommand(const Arguments &Words) {
  const char *Usage =
      "usage: fprev diff A.json B.json [options]\n\n"
      "Says whether two results give the same bits. If not, says where they\n"
      "part, and gives an input on which their values differ.\n";
  OptionParser Parser;
  bool AsJson = false;
  addJsonOption(Parser, AsJson);
  AboutOptions About(Parser);
  Arguments Files = Parser.parse(Words);
  if (std::optional<Outcome> Answer = About.answer(Usage, Version))
    return *Answer;
  requireFiles(Files, 2, 2, Usage);
  Report First = loadReport(Files[0]);
  Diff Compared = diff(First, loadReport(Files[1]), Files[0], Files[1]);
  return {AsJson ? Compared.Json : Compared.Text,
          Compared.Same ? ExitCode::Done : ExitCode::Different};
}

static Outcome replayCommand(const Arguments &Words) {
  const char *Usage =
      "usage: fprev replay RESULT.json X [Y] [options]\n\n"
      "Evaluates a result on your data (.npy, .npz or text; - is standard\n"
      "input), beside the exact answer and the most that rounding can account\n"
      "for.\n";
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
      "       fprev reveal --blas=... | --mpi=... probe a library\n"
      "       fprev show RESULT.json [options]    print a saved result again\n"
      "       fprev diff A.json B.json            do they give the same bits?\n"
      "       fprev replay RESULT.json X [Y]      evaluate a result on data\n"
      "\n`fprev COMMAND --help` lists a command's options.\n";
  if (Words.empty())
    throw RunError(std::string("no command\n") + Usage);
  Arguments Rest(Words.begin() + 1, Words.end());
  if (Words[0] == "reveal")
    return revealCommand(Rest);
  if (Words[0] == "show")
    return showCommand(Rest);
  if (Words[0] == "diff")
    return diffCommand(Rest);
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
