// A file of a project refers to the project's other files, and its kernel
// seldom needs them. So each symbol that nothing defines gets a stand-in: an
// address in memory that cannot be read, written or run.
//
//   fprev_slots: |  log_message  |    verbose    | vtable for Log |
//                |<- SlotBytes ->|
//
// Code that never uses one runs as it was compiled. Code that does use one
// faults, and the address of the fault says which symbol it needed.

#ifndef FPREV_LIB_DRIVER_STANDINS_H
#define FPREV_LIB_DRIVER_STANDINS_H

#include "Driver/Build.h"

namespace fprev {

/// The symbols that a linker's \p Log calls undefined. It knows the words of
/// LLD, GNU ld, gold and mold, when they are run with --no-demangle.
std::set<std::string> undefinedSymbolsIn(llvm::StringRef Log);

/// Names \p Symbols, which the kernel needs, and says how to supply them.
std::string describeMissing(const std::set<std::string> &Symbols);

/// Those of \p Symbols that \p Reached has.
std::set<std::string> reachedAmong(const std::set<std::string> &Symbols,
                                   const ReferenceGraph::Reach &Reached);

/// C source that defines \p Missing for a link of \p Objects.
std::string writeStandIns(const Build &Kernel, const Arguments &Objects,
                          const std::set<std::string> &Missing);

} // namespace fprev

#endif // FPREV_LIB_DRIVER_STANDINS_H
