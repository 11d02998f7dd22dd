#include "Driver/StandIns.h"

#include "Abi/Harness.h"
#include "Kernel/Harness.h"
#include "Support/Host.h"
#include "fprev/Support/Error.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/Demangle/Demangle.h"
#include "llvm/Support/FormatVariadic.h"
#include "llvm/Support/Regex.h"

using namespace llvm;

namespace fprev {

using SymbolSet = std::set<std::string>;

SymbolSet undefinedSymbolsIn(StringRef Log) {
  Regex Complaint("undefined (reference to [`']|(hidden |protected )?symbol: )"
                  "([^ '\"\\@]+)('|$)");
  SymbolSet Symbols;
  SmallVector<StringRef> Groups;
  for (StringRef Line : split(Log, '\n'))
    if (Complaint.match(Line, &Groups))
      Symbols.insert(Groups[3].str());
  return Symbols;
}

std::string describeMissing(const SymbolSet &Symbols) {
  constexpr size_t MostListed = 8;
  std::string Text;
  for (auto [Index, Symbol] : enumerate(Symbols))
    if (Index < MostListed)
      Text += "undefined symbol: " + demangle(Symbol) + "\n";
  if (Symbols.size() > MostListed)
    Text += formatv("and {0} more\n", Symbols.size() - MostListed);
  return Text + formatv("The kernel needs {0}. Add the source, object or "
                        "library (-lNAME) that defines {0} to the command line",
                        Symbols.size() == 1 ? "it" : "them")
                    .str();
}

SymbolSet reachedAmong(const SymbolSet &Symbols,
                       const ReferenceGraph::Reach &Reached) {
  SymbolSet Both;
  std::ranges::set_intersection(Symbols, Reached.Undefined,
                                std::inserter(Both, Both.end()));
  return Both;
}

/// A missing symbol that a constructor may stop at, if the kernel can do
/// without every such constructor.
///
/// The kernel needs a constructor that touches one of its variables, and then
/// all of that constructor's variables. If it reads `table`, which A fills from
/// `size`, which B sets, then it needs A and B.
static std::optional<std::string> findHarmlessStop(const ReferenceGraph &Graph,
                                                   const SymbolSet &Missing) {
  std::set<size_t> Needed = Graph.ofKernel().Variables;
  std::vector<ReferenceGraph::Reach> Spare = Graph.ofConstructors();
  auto IsNeeded = [&](const ReferenceGraph::Reach &Constructor) {
    return any_of(Constructor.Variables,
                  [&](size_t Variable) { return Needed.contains(Variable); });
  };
  for (auto Next = find_if(Spare, IsNeeded); Next != Spare.end();
       Next = find_if(Spare, IsNeeded)) {
    if (!reachedAmong(Missing, *Next).empty())
      return std::nullopt;
    Needed.merge(Next->Variables);
    Spare.erase(Next);
  }
  for (const ReferenceGraph::Reach &Constructor : Spare)
    if (SymbolSet Stops = reachedAmong(Missing, Constructor); !Stops.empty())
      return *Stops.begin();
  return std::nullopt;
}

/// Defines a slot for each of \p Symbols, and the message for a fault in it.
static std::string writeSlots(const Build &Kernel, const SymbolSet &Symbols) {
  // Wide enough for an index into a missing table, where there is room.
  constexpr size_t Page = 1 << 16;
  size_t SlotBytes = std::clamp<size_t>(
      bit_floor((size_t(1) << 26) / (Symbols.size() + 1)), 1 << 12, 1 << 22);
  std::string Messages;
  std::string Labels;
  for (auto [Index, Symbol] : enumerate(Symbols)) {
    auto Given = Kernel.StopMessages.find(Symbol);
    Messages += stringLiteral(Given == Kernel.StopMessages.end()
                                  ? describeMissing({Symbol})
                                  : Given->second) +
                ",\n";
    // An index may also be slightly negative.
    Labels += stringLiteral(formatv(".globl \"{0}\"\n.hidden \"{0}\"\n"
                                    ".set \"{0}\", fprev_slots + {1}\n",
                                    Symbol, Index * SlotBytes + SlotBytes / 8)
                                .str()) +
              "\n";
  }
  return formatv("enum {{ SlotCount = {0}, SlotBytes = {1} };\n"
                 "__attribute__((aligned({2}), visibility(\"hidden\")))\n"
                 "char fprev_slots[{3}];\n"
                 "static const char *const Messages[] = {{\n{4}0};\n"
                 "__asm__(\"\"\n{5});\n",
                 Symbols.size(), SlotBytes, Page,
                 alignTo(Symbols.size() * SlotBytes + 1, Page), Messages,
                 Labels);
}

std::string writeStandIns(const Build &Kernel, const Arguments &Objects,
                          const SymbolSet &Missing) {
  std::string Text = "#define _GNU_SOURCE\n";
  SymbolSet Guarded = Missing;
  std::optional<std::string> Stop;
  // The exact graph costs a compilation, and most files have no use for it.
  ReferenceGraph Rough(Kernel.withPrebuiltObjects(Objects));
  if (!Rough.isComplete() || Rough.hasConstructors() ||
      !Rough.threadLocals().empty()) {
    const ReferenceGraph &Graph = Kernel.references();
    Stop = findHarmlessStop(Graph, Missing);
    // A thread's variables cannot be guarded, so the kernel must not reach one.
    SymbolSet Unguarded = reachedAmong(Missing, {Graph.threadLocals(), {}});
    if (SymbolSet Used = reachedAmong(Unguarded, Graph.ofKernel());
        !Used.empty())
      throw RunError("cannot link the kernel: " + describeMissing(Used));
    for (auto [Index, Symbol] : enumerate(Unguarded)) {
      Guarded.erase(Symbol);
      Text += formatv("__thread long fprev_local{0}[64] __asm__({1});\n", Index,
                      stringLiteral(Symbol));
    }
  }
  if (Stop) {
    KernelInfo Info = Kernel.Info;
    Info.From.Warnings.push_back(
        "a constructor refers to the undefined symbol " + demangle(*Stop) +
        ", and is cut short if it gets that far. The kernel uses none of its "
        "variables");
    Text += formatv("const char {0}[] = {1};\n", harness::DescriptionSymbol,
                    stringLiteral(Info.toJson()));
  }
  Text += formatv("enum {{ MayCutShort = {0}, CannotRun = {1} };\n",
                  int(Stop.has_value()), harness::CannotRun);
  return Text + writeSlots(Kernel, Guarded) +
         readFile(helperPath("StandInRuntime.c"));
}

} // namespace fprev
