#ifndef FPREV_LIB_INSTRUMENT_TRACEPASS_H
#define FPREV_LIB_INSTRUMENT_TRACEPASS_H

#include "llvm/IR/PassManager.h"

namespace fprev {

/// Makes the choices that the IR leaves to the code generator, as the module's
/// target would: it expands vector reductions, and fuses or splits fmuladd.
/// Then it removes every fast-math flag, so that the IR has one meaning.
struct FixCodegenChoicesPass : llvm::PassInfoMixin<FixCodegenChoicesPass> {
  /// If not, fmuladd is split on every target.
  bool MayFuse = true;
  llvm::PreservedAnalyses run(llvm::Module &M, llvm::ModuleAnalysisManager &);
  static bool isRequired() { return true; }
};

/// Runs that pass, and then makes the module record the provenance of each
/// value by calling the hooks of Abi/TraceHooks.h. Run it after all
/// optimisation.
struct TracePass : llvm::PassInfoMixin<TracePass> {
  llvm::PreservedAnalyses run(llvm::Module &M, llvm::ModuleAnalysisManager &AM);
  static bool isRequired() { return true; }
};

/// Rewrites predicated operations, partial reductions and the intrinsics that
/// only move lanes as ordinary IR, unless their vectors are scalable.
void lowerVectorIntrinsics(llvm::Function &F);

/// Rewrites the x86 intrinsics that reductions use as ordinary IR, which can be
/// traced, and run on a CPU that lacks them.
void lowerX86Intrinsics(llvm::Function &F);

} // namespace fprev

#endif // FPREV_LIB_INSTRUMENT_TRACEPASS_H
