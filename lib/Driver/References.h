#ifndef FPREV_LIB_DRIVER_REFERENCES_H
#define FPREV_LIB_DRIVER_REFERENCES_H

#include "Support/Process.h"

#include "llvm/ADT/StringMap.h"

#include <set>

namespace llvm::object {
class ELFObjectFileBase;
} // namespace llvm::object

namespace fprev {

/// Which section of some object files refers to which, as a linker's garbage
/// collector sees it. With a section for each function and variable, that says
/// what a function may ever call or touch.
///
/// For `int calls; void log(); void f() { ++calls; log(); }`, the section of
/// `f` reaches the variable `calls` and the undefined symbol `log`.
class ReferenceGraph {
public:
  /// Files that are not ELF objects are left out, and make it incomplete.
  explicit ReferenceGraph(const Arguments &Objects);

  struct Reach {
    /// The symbols that none of the objects defines.
    std::set<std::string> Undefined;
    /// The sections that can be written at run time.
    std::set<size_t> Variables;
  };
  /// What a call of the harness can reach.
  Reach ofKernel() const;
  /// The same for each function that runs when the objects are loaded.
  std::vector<Reach> ofConstructors() const;

  bool isComplete() const { return IsComplete; }
  bool hasConstructors() const { return !Constructors.empty(); }
  /// The thread-local variables that an object uses and does not define.
  const std::set<std::string> &threadLocals() const { return ThreadLocals; }

private:
  /// A section of the same object, or else a global symbol.
  struct Reference {
    size_t Section = 0;
    std::string Symbol = {};
  };
  struct Section {
    std::vector<Reference> References = {};
    bool IsVariable = false;
  };
  void add(const llvm::object::ELFObjectFileBase &Object);
  Reach reachFrom(const Reference &Root) const;

  std::vector<Section> Sections;
  /// The sections of each global symbol. A weak one may have several.
  llvm::StringMap<std::vector<size_t>> Definitions;
  std::vector<Reference> Constructors;
  std::set<std::string> ThreadLocals;
  bool IsComplete = true;
};

} // namespace fprev

#endif // FPREV_LIB_DRIVER_REFERENCES_H
