#include "Driver/Build.h"

#include "Driver/ShippedCode.h"
#include "Driver/StandIns.h"
#include "Kernel/FindKernel.h"
#include "Kernel/Harness.h"
#include "Kernel/Readings.h"
#include "Support/Attempt.h"
#include "Target/WorkerKernel.h"
#include "fprev/Support/Error.h"

#include "Driver/LinkerCommand.h"
#include "llvm/Support/Path.h"
#include "llvm/TargetParser/Host.h"
#include "llvm/TargetParser/Triple.h"

#include <mutex>

using namespace llvm;

namespace fprev {

struct Build::ReferenceCache {
  /// The build as the user asked for it.
  Build Original;
  std::mutex Lock = {};
  std::optional<ReferenceGraph> Graph = {};
};

/// The command, less its input, that compiles \p Lang as part of \p Kernel.
static Arguments commandFor(const Build &Kernel, const CompilerArguments &With,
                            Language Lang) {
  Arguments Flags;
  if (Kernel.Cuda && (Lang == Language::Cuda || Kernel.Using->isOnlyForCuda()))
    Flags = Kernel.Using->cudaFlags(*Kernel.Cuda);
  append_range(Flags, With.flagsFor(Lang));
  return Kernel.Using->command(Flags);
}

/// Text that makes \p File part of another file, and the flags that it needs.
static std::string includeSource(const Source &File, const Compiler &Using,
                                 Arguments &Flags) {
  std::filesystem::path Path = std::filesystem::absolute(File.Path);
  std::string Text = decodeText(readFile(Path));
  if (StringRef(Path.native()).find_first_of("\"\\\n\r?") == StringRef::npos &&
      !StringRef(Text).contains("__INCLUDE_LEVEL__"))
    return "#include \"" + Path.string() + "\"\n";
  // An #include has no escapes, and a file may ask whether it is included. So
  // copy the text under its own name.
  Flags = {Using.usesShell() ? "-I" : "-iquote", Path.parent_path()};
  std::string Name = Path;
  if (Using.usesShell() || traits(File.Lang).NeedsPlainFileNames)
    std::ranges::replace_if(
        Name, [](char C) { return StringRef("\"\\\n\r").contains(C); }, '_');
  return "#line 1 " + stringLiteral(Name) + "\n" + Text + "\n\n";
}

/// Replaces \p Input with a file that includes it. A compiler may give the name
/// of its input to a shell, and `#pragma once` has no effect in a main file.
static void compileIndirectly(Build::Unit &Input, const Build &Kernel) {
  std::string Text = includeSource(Input.File, *Kernel.Using, Input.Flags);
  Input.File.Path =
      Kernel.Space.write("source-" + Twine(Kernel.Units.size()) + ".inc", Text);
}

/// Lists what to compile. The first unit includes harness.h.
static void addUnits(Build &To, const KernelEntry &Entry) {
  Build::Unit Harness{{"", Language::C}, {}, Entry.DefiningFile.Path};
  std::string Text;
  for (const Source &File : To.Inputs.Sources) {
    if (File.Path != Entry.DefiningFile.Path || File.Lang == Language::Ir) {
      Language Lang = File.Lang == Language::Header ? Language::Cxx : File.Lang;
      To.Units.push_back({{File.Path, Lang}, {}, File.Path});
      if (To.Using->usesShell() ||
          sys::path::extension(File.Path).starts_with(".h"))
        compileIndirectly(To.Units.back(), To);
      continue;
    }
    Harness.File.Lang = File.Lang;
    Text = includeSource(File, *To.Using, Harness.Flags);
  }
  Harness.File.Path = To.Space.write(traits(Harness.File.Lang).HarnessFile,
                                     Text + "#ifndef " + NoHarnessMacro +
                                         "\n#include \"harness.h\"\n#endif\n");
  To.Units.insert(To.Units.begin(), Harness);
}

/// Only this tool's Clang can show its AST. It reads a source that is meant for
/// another compiler as well as it can.
static KernelEntry findKernelOf(Build &Kernel, const KernelRequest &Request) {
  Build Reader = Kernel.withOwnClang(/*ForHost=*/false);
  auto Find = [&](const CompilerArguments &With, bool Tolerant) {
    for (Source &File : Kernel.Inputs.Sources)
      File.ToleratesErrors = Tolerant;
    return findKernel(
        Kernel.Inputs.Sources,
        [&](Language Lang) { return commandFor(Reader, With, Lang); }, Request);
  };
  if (Kernel.Using->isOwn())
    return Find(Kernel.Inputs, /*Tolerant=*/false);

  CompilerArguments Exact = Reader.Inputs;
  copy_if(Kernel.Inputs.Flags, std::back_inserter(Exact.Flags),
          [](const Flag &Each) { return Each.Kind == Flag::Machine; });
  try {
    return Find(Exact, /*Tolerant=*/false);
  } catch (const RunError &) {
    for (const CompilerArguments *With : {&Exact, &Reader.Inputs})
      if (auto Entry = attempt([&] { return Find(*With, /*Tolerant=*/true); }))
        return *Entry;
    throw;
  }
}

Build Build::prepare(CompilerArguments Inputs, const std::string &CompilerName,
                     const KernelRequest &Request, const Workspace &Space) {
  auto Using = Compiler::identify(CompilerName, Inputs.Target, Space);
  Build Kernel{std::move(Inputs), Using, Space};
  if (Kernel.Inputs.hasCuda())
    Kernel.Cuda =
        CudaToolkit::find(*Using, Kernel.Inputs, Request.Device, Space);
  else if (Using->isOnlyForCuda() || !Request.Device.empty())
    throw RunError(std::string(Request.Device.empty() ? "nvcc" : "--device") +
                   " is for CUDA, and there is no .cu file");
  KernelEntry Entry = findKernelOf(Kernel, Request);
  Entry.Info.IsCuda = Kernel.Cuda.has_value();
  if (!Entry.Info.Terms)
    Entry.Info.Terms = Request.Terms.value_or(0);
  if (Request.Size && Entry.Info.Form != KernelInfo::Outputs::Fixed &&
      Entry.Info.Form != KernelInfo::Outputs::One) {
    Entry.Info.From.Size = *Request.Size;
    Entry.HasShape = true;
  }
  if (isGuessed(Entry, /*MayBeResized=*/!Kernel.Inputs.Output.empty()))
    Entry.Info.GuessedCall = spellCall(Entry);
  Entry.Info.From.Compiler = Using->Version;
  Entry.Info.From.Flags = Kernel.Inputs.flags();
  Kernel.Info = Entry.Info;
  addUnits(Kernel, Entry);
  append_range(Entry.Info.From.Warnings,
               findInlinedCopies(Kernel, Entry.LocalFunctions));
  Entry.Info.From.ProgramFlushes = onlyProgramsFlush(Kernel);
  Kernel.setEntry(Entry);
  return Kernel;
}

void Build::setEntry(const KernelEntry &Call) {
  Entry = Call;
  Info = Call.Info;
  References = std::make_shared<ReferenceCache>(*this);
  Space.write("harness.h", writeHarness(Call));
}

Build Build::copyIn(const Twine &Directory) const {
  Build Copy = *this;
  Copy.Space = Space.nested(Directory);
  Copy.Inputs.Output.clear();
  Copy.ShowsWarnings = Copy.HasLineTables = false;
  return Copy;
}

Build Build::withOwnClang(bool ForHost) const {
  Build Copy = *this;
  if (Using->isOwn() && !ForHost)
    return Copy;
  Copy.Using = Compiler::own();
  std::vector<Flag> &Flags = Copy.Inputs.Flags;
  erase_if(Flags, [&](const Flag &Each) {
    return Each.Kind != Flag::Portable &&
           (Each.Kind != Flag::Platform || ForHost);
  });
  if (ForHost)
    Copy.Info.From.Target = Copy.Using->Triple;
  else if (Triple(Using->Triple).getArch() !=
           Triple(Copy.Using->Triple).getArch())
    Flags.insert(Flags.begin(),
                 {{"--target=" + Using->Triple}, Flag::Platform});
  return Copy;
}

Build Build::withoutPrebuiltCode() const {
  Build Copy = *this;
  Copy.Inputs.LinkInputs.clear();
  erase_if(Copy.Units,
           [](const Unit &Each) { return Each.File.Lang == Language::Other; });
  Copy.References = std::make_shared<ReferenceCache>(Copy);
  return Copy;
}

bool Build::isCross() const {
  return !Info.From.Target.empty() &&
         Triple(Info.From.Target).getArch() !=
             Triple(sys::getProcessTriple()).getArch();
}

/// Runs \p Command, which makes \p Output.
static std::string make(const Workspace &Space, Arguments Command,
                        const Twine &Output, const Twine &Failure,
                        std::string *Log) {
  append_values(Command, "-o", Space.path(Output));
  std::string Printed = Space.run(Command, Failure);
  if (Log)
    *Log = std::move(Printed);
  return Space.path(Output);
}

std::string Build::compile(const Unit &Input, const Arguments &Extra,
                           const Twine &Output, std::string *Log) const {
  Language Lang = Input.File.Lang;
  Arguments Command = commandFor(*this, Inputs, Lang);
  Command.insert(Command.begin() + 1, Input.Flags.begin(), Input.Flags.end());
  append_range(Command, Extra);
  if (Input.IsPreprocessed)
    append_values(Command, "-x", isCxx(Lang) ? "c++-cpp-output" : "cpp-output");
  else if (Lang != Language::Other)
    append_values(Command, "-x", Using->languageName(Lang, Input.Name));
  append_values(Command, "-c", Input.File.Path);
  for (const std::string &Word : Command)
    if (Using->usesShell() && Word.find_first_of("$`\\\n") != Word.npos)
      throw RunError(sys::path::filename(Using->Path).str() +
                     " would let a shell expand '" + Word +
                     "'; leave out any $, ` or \\, or use Clang");
  return make(Space, Command, Output, "cannot compile '" + Input.Name + "'",
              Log);
}

Arguments Build::linkCommand(const Arguments &Objects, const Arguments &Extra,
                             bool IsProgram) const {
  // The user's flags come later, and so can overrule these. -Bsymbolic keeps a
  // function called, say, `fadd` from being taken for the C library's.
  Arguments Flags;
  if (!IsProgram)
    Flags = {"-shared", "-Wl,-z,defs", "-Wl,-Bsymbolic"};
  append_range(Flags, Using->leadingLinkFlags());
  append_range(Flags, Inputs.flags());
  Arguments Command = Using->command(Flags);
  append_range(Command, Objects);
  append_range(Command, Inputs.LinkInputs);
  for (const std::string &Directory : Inputs.LibraryDirectories)
    append_values(Command, "-Xlinker", "-rpath", "-Xlinker", Directory);
  append_range(Command, Using->supportLibraries(isCross()));
  append_range(Command, Extra);
  if (Cuda)
    append_range(Command, Cuda->linkFlags());
  Command.emplace_back("-Wl,--as-needed");
  append_range(Command, Using->trailingLibraries());
  return Command;
}

std::set<std::string> Build::findUndefined(const Arguments &Objects,
                                           Arguments Extra,
                                           const Twine &Output) const {
  // A linker lists only its first few errors, but all its warnings.
  append_values(Extra, "-Wl,--warn-unresolved-symbols", "-Wl,--no-demangle");
  std::string Log;
  try {
    make(Space, linkCommand(Objects, Extra), Output, "", &Log);
  } catch (const CommandFailed &Failure) {
    Log = Failure.Log;
  }
  return undefinedSymbolsIn(Log);
}

/// Returns the path of an object that defines \p Missing.
static std::string compileStandIns(const Build &Kernel,
                                   const Arguments &Objects,
                                   const std::set<std::string> &Missing,
                                   const Twine &Stem) {
  std::string Path =
      Kernel.Space.write(Stem + ".c", writeStandIns(Kernel, Objects, Missing));
  Build Plain = Kernel;
  erase_if(Plain.Inputs.Flags, [](const Flag &Each) {
    return Each.Kind != Flag::Platform && !Each.Words[0].starts_with("-mabi");
  });
  return Plain.compile({{Path, Language::C}, {}, "the stand-ins"}, {"-w"},
                       Stem + ".o");
}

Build::Linked Build::link(const Arguments &Objects, const Arguments &Extra,
                          const Twine &Output) const {
  std::string Failure = "cannot link the kernel";
  if (isCross())
    Failure += (" (on Debian, g++-" + Triple(Info.From.Target).getArchName() +
                "-linux-gnu has this target's libraries)")
                   .str();
  Linked Object{Space.path(Output)};
  Arguments Flags = Extra;
  while (true) {
    try {
      Arguments Command = linkCommand(Objects, Flags);
      append_values(Command, "-o", Object.Path);
      Object.Log =
          Space.run(Command, Failure,
                    Using->isOwn() ? findLinkerCommand(Command) : std::nullopt);
      return Object;
    } catch (const CommandFailed &) {
      size_t Known = Object.Missing.size();
      Object.Missing.merge(findUndefined(Objects, Flags, Output));
      if (Object.Missing.size() == Known)
        throw;
    }
    std::string StandIns =
        compileStandIns(*this, Objects, Object.Missing, Output + "-stand-ins");
    // They rewrite the table of constructors.
    Flags = Extra;
    append_values(Flags, StandIns, "-Wl,-z,norelro");
  }
}

Arguments Build::withPrebuiltObjects(Arguments Objects) const {
  copy_if(Inputs.LinkInputs, std::back_inserter(Objects),
          [](StringRef Word) { return Word.ends_with(".o"); });
  return Objects;
}

Arguments Build::compileAll(const Arguments &Extra, const Twine &Stem) const {
  Arguments Objects;
  for (auto [Index, Input] : enumerate(Units)) {
    std::string Warnings;
    Objects.push_back(
        compile(Input, Extra, Stem + "-" + Twine(Index) + ".o", &Warnings));
    if (ShowsWarnings)
      std::fputs(Warnings.c_str(), stderr);
  }
  return Objects;
}

const ReferenceGraph &Build::references() const {
  assert(References && "every build comes from prepare");
  std::lock_guard Held(References->Lock);
  if (References->Graph)
    return *References->Graph;
  Build Apart = References->Original.copyIn("references");
  Arguments Objects =
      Apart.compileAll(Apart.Using->separateSectionFlags(), "sections");
  return References->Graph.emplace(Apart.withPrebuiltObjects(Objects));
}

/// An object that is kept should work. If its kernel can reach a missing
/// symbol, one call has to show that it does not use it.
static void checkRunsWithout(const Build &Kernel, const Build::Linked &Object) {
  if (Object.Missing.empty())
    return;
  std::set<std::string> Reached =
      reachedAmong(Object.Missing, Kernel.references().ofKernel());
  if (Reached.empty())
    return;
  try {
    WorkerKernel Trial(Object.Path, {});
  } catch (const NoTreeError &) {
    return; // That is for the probes to report.
  } catch (const RunError &) {
    throw RunError("cannot link the kernel: " + describeMissing(Reached));
  }
}

/// Flags that add line tables, unless the user has a say on debug information.
/// They change no instruction, and the object is the same in any workspace.
static Arguments lineTableFlags(const Build &Kernel) {
  if (!Kernel.HasLineTables ||
      any_of(Kernel.Inputs.Flags,
             [](const Flag &Each) { return Each.Words[0].starts_with("-g"); }))
    return {};
  std::string Directory = sys::path::parent_path(Kernel.kernelPath()).str();
  // Older tools, such as Valgrind 3.19, give up on Clang's DWARF 5.
  // GCC reads a header's text if it was precompiled without them.
  Arguments Flags{"-gdwarf-4", "-g1", "-Wno-invalid-pch"};
  if (Directory.find('=') == Directory.npos)
    Flags.push_back("-fdebug-prefix-map=" + Directory + "=.");
  return Flags;
}

std::string Build::buildKernel() const {
  Arguments Objects = compileAll(lineTableFlags(*this), "kernel");
  Linked Object = (Using->links() ? *this : withOwnClang(/*ForHost=*/false))
                      .link(Objects, {}, KernelFile);
  if (!Inputs.Output.empty()) {
    checkRunsWithout(*this, Object);
    writeFile(Inputs.Output, readFile(Object.Path), /*Executable=*/true);
  }
  return Object.Path;
}

} // namespace fprev
