#include "Driver/ShippedCode.h"

#include "Format/Words/Screen.h"
#include "Kernel/Harness.h"
#include "Support/Attempt.h"

#include "Driver/LinkerCommand.h"
#include "llvm/DebugInfo/DWARF/DWARFContext.h"

using namespace llvm;

namespace fprev {

namespace {
/// What became of one function in an object.
struct Copies {
  bool HasGeneral = false;
  bool HasSpecialised = false;
  /// The functions that hold an inlined copy.
  std::set<std::string> Callers;
};
} // namespace

static bool describes(const DWARFDie &Entry, const LocalFunction &Function) {
  if (const char *Symbol = Entry.getLinkageName())
    return Symbol == Function.Symbol;
  return StringRef(Entry.getShortName()).split('<').first == Function.Name &&
         Entry.getDeclLine() == Function.Line;
}

static bool hasConstantParameter(const DWARFDie &Function) {
  return any_of(Function.children(), [](const DWARFDie &Child) {
    return Child.getTag() == dwarf::DW_TAG_formal_parameter &&
           Child.find(dwarf::DW_AT_const_value);
  });
}

static Copies findCopies(const object::ObjectFile &Object, DWARFContext &Debug,
                         const LocalFunction &Function) {
  Copies All;
  bool IsConstant = false;
  for (const std::unique_ptr<DWARFUnit> &Unit : Debug.compile_units()) {
    for (const DWARFDebugInfoEntry &Raw : Unit->dies()) {
      DWARFDie Entry(Unit.get(), &Raw);
      if (!Entry.isSubroutineDIE() || !describes(Entry, Function))
        continue;
      DWARFDie Caller = Entry;
      while (Caller && !Caller.isSubprogramDIE())
        Caller = Caller.getParent();
      if (Caller == Entry)
        IsConstant |= hasConstantParameter(Entry);
      else if (Caller && Caller.getShortName())
        All.Callers.insert(Caller.getShortName());
    }
  }
  // A clone has a suffix, as in sum.constprop.0.
  for (const object::SymbolRef &Symbol : Object.symbols()) {
    auto [Name, Suffix] =
        expectedToStdOptional(Symbol.getName()).value_or("").split('.');
    if (Name == Function.Symbol)
      (Suffix.contains("constprop") || Suffix.contains("specialized") ||
               (Suffix.empty() && IsConstant)
           ? All.HasSpecialised
           : All.HasGeneral) |= !Suffix.contains("cold");
  }
  return All;
}

static std::string describeCopies(const Copies &All, const std::string &Name) {
  if (All.HasSpecialised)
    return "the file has " + Name +
           " only as specialised to its callers' constants. The general copy "
           "that is measured may add in another order; reveal a caller instead";
  constexpr size_t MostListed = 4;
  std::vector<std::string> Callers(All.Callers.begin(), All.Callers.end());
  if (Callers.size() > MostListed + 1) {
    Callers.resize(MostListed);
    Callers.push_back(std::to_string(All.Callers.size() - MostListed) +
                      " more");
  }
  return Name + " is inlined at every use in the file, into " +
         conjoined(Callers) +
         ". The copy that is measured may add in another order; reveal a "
         "caller instead";
}

std::vector<std::string> findInlinedCopies(const Build &Kernel,
                                           ArrayRef<LocalFunction> Functions) {
  if (Functions.empty() || Kernel.runsOnGpu() ||
      none_of(Kernel.Inputs.flags(), [](StringRef Flag) {
        return Flag.starts_with("-O") && Flag != "-O0";
      }))
    return {};
  // If the file does not compile, the build that follows says why.
  std::optional<std::string> Path = attempt([&] {
    return Kernel.compile(Kernel.Units[0],
                          {std::string("-D") + NoHarnessMacro, "-g",
                           "-gno-split-dwarf", "-gz=none", "-fno-lto", "-w"},
                          "without-harness.o");
  });
  auto File = expectedToStdOptional(
      object::ObjectFile::createObjectFile(Path.value_or("")));
  if (!File)
    return {};
  auto Ignore = [](Error Failed) { consumeError(std::move(Failed)); };
  std::unique_ptr<DWARFContext> Debug = DWARFContext::create(
      *File->getBinary(), DWARFContext::ProcessDebugRelocations::Process,
      nullptr, "", Ignore, Ignore);
  std::vector<std::string> Warnings;
  for (const LocalFunction &Function : Functions)
    if (Copies All = findCopies(*File->getBinary(), *Debug, Function);
        !All.HasGeneral && (All.HasSpecialised || !All.Callers.empty()))
      Warnings.push_back(describeCopies(All, Function.Name));
  return Warnings;
}

bool onlyProgramsFlush(const Build &Kernel) {
  if (Kernel.runsOnGpu() || none_of(Kernel.Inputs.flags(), [](StringRef Flag) {
        return Flag.contains("fast") || Flag.contains("unsafe-math") ||
               Flag.contains("fp-model");
      }))
    return false;
  auto Flushes = [&](bool IsProgram) {
    std::optional<std::string> Commands = attempt([&] {
      if (Kernel.Using->isOwn())
        if (auto Linker = findLinkerCommand(
                Kernel.linkCommand({"/dev/null"}, {}, IsProgram)))
          return quoteCommand(*Linker);
      return Kernel.Space.run(
          Kernel.linkCommand({"/dev/null"}, {"-###"}, IsProgram), "");
    });
    return Commands && StringRef(*Commands).contains("crtfastmath.o");
  };
  return Flushes(/*IsProgram=*/true) && !Flushes(/*IsProgram=*/false);
}

} // namespace fprev
