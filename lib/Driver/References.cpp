#include "Driver/References.h"

#include "Abi/Harness.h"

#include "llvm/Object/ELFObjectFile.h"

using namespace llvm;

namespace fprev {

template <typename T> static T valueOr(Expected<T> Value, T Otherwise) {
  return expectedToStdOptional(std::move(Value)).value_or(Otherwise);
}

ReferenceGraph::ReferenceGraph(const Arguments &Objects) {
  for (const std::string &Path : Objects) {
    auto File =
        expectedToStdOptional(object::ObjectFile::createObjectFile(Path));
    const auto *Object =
        File ? dyn_cast<object::ELFObjectFileBase>(File->getBinary()) : nullptr;
    if (Object && Object->isRelocatableObject())
      add(*Object);
    else
      IsComplete = false;
  }
}

void ReferenceGraph::add(const object::ELFObjectFileBase &Object) {
  size_t First = Sections.size();
  for (object::ELFSectionRef Each : Object.sections()) {
    assert(Sections.size() == First + Each.getIndex() &&
           "sections are numbered as in their file");
    // Only the loader writes to .data.rel.ro.
    Sections.push_back(
        {.IsVariable =
             Each.getFlags() & ELF::SHF_WRITE &&
             !valueOr(Each.getName(), {}).starts_with(".data.rel.ro")});
  }
  auto ReferenceTo = [&](object::ELFSymbolRef Symbol) -> Reference {
    auto Home = valueOr(Symbol.getSection(), Object.section_end());
    return {First + (Home == Object.section_end() ? 0 : Home->getIndex()),
            Symbol.getBinding() == ELF::STB_LOCAL
                ? ""
                : valueOr(Symbol.getName(), {}).str()};
  };

  for (object::ELFSymbolRef Symbol : Object.symbols()) {
    Reference Global = ReferenceTo(Symbol);
    if (Global.Symbol.empty())
      continue;
    if (valueOr(Symbol.getFlags(), 0U) & object::SymbolRef::SF_Common) {
      Global.Section = Sections.size();
      Sections.push_back({.IsVariable = true});
    }
    if (Global.Section != First)
      Definitions[Global.Symbol].push_back(Global.Section);
    else if (Symbol.getELFType() == ELF::STT_TLS)
      ThreadLocals.insert(Global.Symbol);
  }

  for (const object::SectionRef &Table : Object.sections()) {
    auto Patched = valueOr(Table.getRelocatedSection(), Object.section_end());
    if (Patched == Object.section_end())
      continue;
    object::ELFSectionRef From = *Patched;
    if (!(From.getFlags() & ELF::SHF_ALLOC))
      continue;
    for (const object::RelocationRef &Relocation : Table.relocations())
      if (Relocation.getSymbol() != Object.symbol_end())
        (From.getType() == ELF::SHT_INIT_ARRAY
             ? Constructors
             : Sections[First + From.getIndex()].References)
            .push_back(ReferenceTo(*Relocation.getSymbol()));
  }
}

ReferenceGraph::Reach ReferenceGraph::reachFrom(const Reference &Root) const {
  Reach Reached;
  std::vector<bool> IsVisited(Sections.size());
  std::vector<const Reference *> Pending{&Root};
  auto Visit = [&](size_t Index) {
    if (IsVisited[Index])
      return;
    IsVisited[Index] = true;
    if (Sections[Index].IsVariable)
      Reached.Variables.insert(Index);
    append_range(Pending, make_pointer_range(Sections[Index].References));
  };
  while (!Pending.empty()) {
    const Reference &Next = *Pending.back();
    Pending.pop_back();
    if (Next.Symbol.empty())
      Visit(Next.Section);
    else if (auto Homes = Definitions.find(Next.Symbol);
             Homes != Definitions.end())
      for_each(Homes->second, Visit);
    else
      Reached.Undefined.insert(Next.Symbol);
  }
  return Reached;
}

ReferenceGraph::Reach ReferenceGraph::ofKernel() const {
  return reachFrom({0, harness::CallSymbol});
}

std::vector<ReferenceGraph::Reach> ReferenceGraph::ofConstructors() const {
  std::vector<Reach> Reaches;
  Reaches.reserve(Constructors.size());
  for (const Reference &Root : Constructors)
    Reaches.push_back(reachFrom(Root));
  return Reaches;
}

} // namespace fprev
