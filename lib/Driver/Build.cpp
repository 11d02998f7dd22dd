#include "Driver/Build.h"

#include "Kernel/FindKernel.h"
#include "Kernel/Harness.h"
#include "Support/Failure.h"

#include "llvm/Config/llvm-config.h"
#include "llvm/Support/Path.h"

using namespace llvm;

namespace fprev {

std::string compilerVersion() { return "clang " LLVM_VERSION_STRING; }

Arguments Build::commandFor(Language Lang) const {
  Arguments Command{FPREV_CLANG, "-Qunused-arguments"};
  append_range(Command, Inputs.flagsFor(Lang));
  Command.emplace_back("-fPIC");
  return Command;
}

/// Text that makes \p File part of another file, and the flags that it needs.
static Expected<std::string> includeSource(const Source &File,
                                           Arguments &Flags) {
  std::filesystem::path Path = std::filesystem::absolute(File.Path);
  if (StringRef(Path.native()).find_first_of("\"\\\n\r?") == StringRef::npos)
    return "#include \"" + Path.string() + "\"\n";
  // An #include has no escapes, so copy the text under its own name.
  Flags = {"-iquote", Path.parent_path()};
  return attempt([&] {
    return "#line 1 " + stringLiteral(Path.native()) + "\n" +
           decodeText(readFile(Path)) + "\n\n";
  });
}

Error Build::addHarness(const KernelEntry &Entry) {
  Unit Harness{{"", Language::C}, {}, Entry.Home.Path};
  std::string Text;
  for (const Source &File : Inputs.Sources) {
    if (File.Path != Entry.Home.Path || File.Lang == Language::Ir) {
      Language Lang = File.Lang == Language::Header ? Language::Cxx : File.Lang;
      Units.push_back({{File.Path, Lang}, {}, File.Path});
      continue;
    }
    Harness.File.Lang = File.Lang;
    if (Error Failed = includeSource(File, Harness.Flags).moveInto(Text))
      return Failed;
  }
  if (Error Failed = Space->write("harness.h", writeHarness(Entry)).takeError())
    return Failed;
  if (Error Failed =
          Space
              ->write(Harness.File.Lang == Language::C ? "harness.c"
                                                       : "harness.cpp",
                      Text + "#include \"harness.h\"\n")
              .moveInto(Harness.File.Path))
    return Failed;
  Units.insert(Units.begin(), Harness);
  return Error::success();
}

Expected<Build> Build::prepare(CompilerArguments Inputs,
                               const KernelRequest &Request,
                               const Workspace &Space) {
  if (Inputs.Sources.empty())
    return cannotRun("no source file: give a C or C++ source or header, or "
                     "LLVM IR. `fprev reveal` takes an object that is built");
  Build Made;
  Made.Inputs = std::move(Inputs);
  Made.Space = &Space;
  Expected<KernelEntry> Entry = findKernel(
      Made.Inputs.Sources, [&](Language Lang) { return Made.commandFor(Lang); },
      Request);
  if (!Entry)
    return Entry.takeError();
  if (!Entry->Info.Terms)
    Entry->Info.Terms = Request.Terms.value_or(0);
  Entry->Info.From.Compiler = compilerVersion();
  Entry->Info.From.Flags = Made.Inputs.Flags;
  Made.Info = Entry->Info;
  if (Error Failed = Made.addHarness(*Entry))
    return Failed;
  return Made;
}

Expected<std::string> Build::compile(const Unit &Input, const Arguments &Extra,
                                     const Twine &Output,
                                     Workspace::Warnings Show) const {
  Language Lang = Input.File.Lang;
  Arguments Command = commandFor(Lang);
  Command.insert(Command.begin() + 1, Input.Flags.begin(), Input.Flags.end());
  append_range(Command, Extra);
  if (Lang != Language::Other)
    append_values(Command, "-x",
                  Lang == Language::C    ? "c"
                  : Lang == Language::Ir ? "ir"
                                         : "c++");
  append_values(Command, "-c", Input.File.Path, "-o", Space->path(Output));
  if (Error Failed =
          Space->run(Command, "cannot compile '" + Input.Name + "'", Show))
    return Failed;
  return Space->path(Output);
}

Expected<std::string> Build::link(const Arguments &Objects,
                                  const Arguments &Extra,
                                  const Twine &Output) const {
  // The user's flags come later, and so can overrule these. -Bsymbolic keeps a
  // function called, say, `fadd` from being taken for the C library's.
  Arguments Command{FPREV_CLANG,     "--driver-mode=g++", "-Qunused-arguments",
                    "-shared",       "-fuse-ld=lld",      "-Wl,-z,defs",
                    "-Wl,-Bsymbolic"};
  append_range(Command, Inputs.Flags);
  append_range(Command, Objects);
  append_range(Command, Inputs.LinkInputs);
  for (const std::string &Directory : Inputs.LibraryDirectories)
    append_values(Command, "-Xlinker", "-rpath", "-Xlinker", Directory);
  // libgcc 12 has no conversions for __bf16.
  if (std::filesystem::exists(FPREV_CLANG_BUILTINS))
    Command.emplace_back(FPREV_CLANG_BUILTINS);
  append_range(Command, Extra);
  append_values(Command, "-Wl,--as-needed", "-o", Space->path(Output));
  if (Error Failed = Space->run(Command, "cannot link the kernel",
                                Workspace::Warnings::Hide))
    return Failed;
  return Space->path(Output);
}

Expected<std::string> Build::buildKernel() const {
  Arguments Objects;
  for (auto [Index, Input] : enumerate(Units))
    if (Error Failed = compile(Input, {}, "kernel-" + Twine(Index) + ".o",
                               Workspace::Warnings::Show)
                           .moveInto(Objects.emplace_back()))
      return Failed;
  Expected<std::string> Object = link(Objects, {}, "kernel.so");
  if (!Object || Inputs.Output.empty())
    return Object;
  return attempt([&] {
    writeFile(Inputs.Output, readFile(*Object), /*Executable=*/true);
    return *Object;
  });
}

} // namespace fprev
