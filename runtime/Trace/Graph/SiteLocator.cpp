#include "Trace/Graph/SiteLocator.h"

#include <cstdlib>
#include <cxxabi.h>
#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <filesystem>
#include <fmt/core.h>

namespace fprev::trace {

using Frames = std::vector<Site::Frame>;

class SiteLocator::ObjectFile {
public:
  explicit ObjectFile(std::string Path);
  ~ObjectFile() { dwfl_end(Session); }
  ObjectFile(const ObjectFile &) = delete;
  ObjectFile &operator=(const ObjectFile &) = delete;

  /// Empty if it has no debug information there.
  Frames linesAt(uint64_t Address) const;
  Site::Frame symbolAt(uint64_t Address) const;

private:
  std::string Path;
  Dwfl *Session;
  Dwfl_Module *Module = nullptr;
};

SiteLocator::ObjectFile::ObjectFile(std::string File) : Path(std::move(File)) {
  // Debug information in a file of its own is found by its build ID. The
  // standard search would also ask a server.
  static const Dwfl_Callbacks Callbacks = {
      .find_debuginfo = dwfl_build_id_find_debuginfo,
      .section_address = dwfl_offline_section_address};
  Session = dwfl_begin(&Callbacks);
  Module = dwfl_report_elf(Session, Path.c_str(), Path.c_str(), -1, 0,
                           /*add_p_vaddr=*/true);
  dwfl_report_end(Session, nullptr, nullptr);
}

/// "ns::sum<float>" for "ns::sum<float>(float const*, int) const".
static std::string withoutParameters(std::string Name) {
  int Depth = 0;
  for (size_t Index = Name.rfind(')'); Index < Name.size(); --Index)
    if (Depth += (Name[Index] == ')') - (Name[Index] == '('); Depth == 0)
      return Name.substr(0, Index);
  return Name;
}

static std::string readableName(const std::string &Name) {
  std::unique_ptr<char, decltype(&std::free)> Readable(
      Name.starts_with("_Z")
          ? abi::__cxa_demangle(Name.c_str(), nullptr, nullptr, nullptr)
          : nullptr,
      std::free);
  return Readable ? withoutParameters(Readable.get()) : Name;
}

static uint32_t numberIn(Dwarf_Die &Entry, unsigned Attribute) {
  Dwarf_Attribute Storage;
  Dwarf_Word Number = 0;
  dwarf_formudata(dwarf_attr(&Entry, Attribute, &Storage), &Number);
  return Number;
}

/// Adds the functions under \p Parent that cover \p Address, the outermost
/// first. A function may be defined in a namespace, a class or another
/// function.
// NOLINTNEXTLINE(misc-no-recursion): it is as deep as the source nests.
static bool findFunctions(Dwarf_Die &Parent, uint64_t Address,
                          std::vector<Dwarf_Die> &Chain, int DepthLeft) {
  Dwarf_Die Child;
  for (int Status = dwarf_child(&Parent, &Child); Status == 0 && DepthLeft;
       Status = dwarf_siblingof(&Child, &Child)) {
    int Tag = dwarf_tag(&Child);
    bool IsFunction =
        Tag == DW_TAG_subprogram || Tag == DW_TAG_inlined_subroutine;
    bool Covers = dwarf_haspc(&Child, Address) > 0;
    if (Covers && IsFunction)
      Chain.push_back(Child);
    if ((Covers || Chain.empty()) &&
        (findFunctions(Child, Address, Chain, DepthLeft - 1) || Covers))
      return true;
  }
  return false;
}

Frames SiteLocator::ObjectFile::linesAt(uint64_t Address) const {
  // Clang writes no index of addresses, so each unit is asked.
  Dwarf_Addr Bias = 0;
  Dwarf_Die *Unit = nullptr;
  while (Module && (Unit = dwfl_module_nextcu(Module, Unit, &Bias)) &&
         dwarf_haspc(Unit, Address - Bias) <= 0)
    ;
  Dwarf_Line *Row = Unit ? dwarf_getsrc_die(Unit, Address - Bias) : nullptr;
  Dwarf_Files *Names = nullptr;
  if (!Row || dwarf_getsrcfiles(Unit, &Names, nullptr))
    return {};
  auto Text = [](const char *Name) { return std::string(Name ? Name : ""); };
  int Line = 0;
  dwarf_lineno(Row, &Line);
  Site::Frame Next{Text(dwarf_linesrc(Row, nullptr, nullptr)), uint32_t(Line)};

  constexpr int DeepestNesting = 256;
  std::vector<Dwarf_Die> Chain;
  findFunctions(*Unit, Address - Bias, Chain, DeepestNesting);
  if (Chain.empty())
    return {{Next.File, Next.Line, symbolAt(Address).Function}};
  Frames Stack;
  for (Dwarf_Die &Function : std::views::reverse(Chain)) {
    Next.Function = readableName(Text(dwarf_diename(&Function)));
    // Line 0 marks code that the optimiser merged from several lines.
    if (Next.Line || (Stack.empty() && &Function == Chain.data()))
      Stack.push_back(Next);
    Next = {Text(dwarf_filesrc(Names, numberIn(Function, DW_AT_call_file),
                               nullptr, nullptr)),
            numberIn(Function, DW_AT_call_line)};
  }
  return Stack;
}

Site::Frame SiteLocator::ObjectFile::symbolAt(uint64_t Address) const {
  GElf_Off Offset = 0;
  GElf_Sym Symbol = {};
  const char *Name =
      Module ? dwfl_module_addrinfo(Module, Address, &Offset, &Symbol, nullptr,
                                    nullptr, nullptr)
             : nullptr;
  // A symbol without a size may have ended long before.
  if (!Name || Offset >= Symbol.st_size)
    return {Path};
  return {Path, 0, readableName(Name)};
}

SiteLocator::SiteLocator() = default;
SiteLocator::~SiteLocator() = default;

const Frames &SiteLocator::framesAt(const CodeAddress &Place) {
  auto [Entry, IsNew] = Known.try_emplace(Place);
  Frames &Stack = Entry->second;
  if (!IsNew || Place.File.empty())
    return Stack;
  std::unique_ptr<ObjectFile> &File = Files[Place.File];
  if (!File)
    File = std::make_unique<ObjectFile>(Place.File);
  Stack = File->linesAt(Place.Address);
  // The harness is no part of the user's code, even where that is inlined in
  // it.
  while (Stack.size() > 1 && Stack.back().Function.starts_with("fprev_"))
    Stack.pop_back();
  if (Stack.empty())
    Stack = {File->symbolAt(Place.Address)};
  return Stack;
}

void SiteLocator::locate(Graph &Traced) {
  std::vector<bool> IsWanted(Traced.Sites.size());
  std::vector<bool> Reaches = Traced.reachesResult();
  for (uint32_t Id = 0; Id < Reaches.size(); ++Id)
    if (Reaches[Id])
      IsWanted[Traced.Operations[Id].Site] = true;
  for (const Decider &Each : Traced.Decisions)
    IsWanted[Each.Site] = true;
  IsWanted[Traced.SuspectSite] = true;

  for (size_t Index = 1; Index < Traced.Addresses.size(); ++Index) {
    if (!IsWanted[Index])
      continue;
    const auto &[File, Address] = Traced.Addresses[Index];
    Traced.Sites[Index].Frames = framesAt(Traced.Addresses[Index]);
    Traced.Sites[Index].Address =
        File.empty()
            ? fmt::format("{:#x}, made at run time", Address)
            : fmt::format("{}+{:#x}",
                          std::filesystem::path(File).filename().string(),
                          Address);
  }
}

} // namespace fprev::trace
