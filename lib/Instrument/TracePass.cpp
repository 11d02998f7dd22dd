#include "Instrument/TracePass.h"

#include "Instrument/Instrumenter.h"

#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/PassInstrumentation.h"
#include "llvm/Transforms/Scalar/ScalarizeMaskedMemIntrin.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/Local.h"

using namespace llvm;

namespace fprev {

/// To its callers, a function that is left alone looks like a library's.
static bool canInstrument(const Function &F) {
  auto IsScalable = [](const Value *V) { return V->getType()->isScalableTy(); };
  return !F.isDeclaration() && !F.hasFnAttribute(Attribute::Naked) &&
         none_of(instructions(F), [&](const Instruction &I) {
           return IsScalable(&I) || any_of(I.operand_values(), IsScalable);
         });
}

/// Turns masked loads, stores, gathers and scatters into plain ones.
static void scalarizeMaskedAccesses(Function &F) {
  FunctionAnalysisManager Analyses;
  // With no target to ask, no masked access is legal.
  Analyses.registerPass([] { return TargetIRAnalysis(); });
  Analyses.registerPass([] { return DominatorTreeAnalysis(); });
  Analyses.registerPass([] { return PassInstrumentationAnalysis(); });
  ScalarizeMaskedMemIntrinPass().run(F, Analyses);
}

/// Splits a rotation, which may swap two packed floats, into shifts.
static void lowerFunnelShift(IntrinsicInst &Call) {
  auto *Amount = dyn_cast<ConstantInt>(Call.getArgOperand(2));
  unsigned Width = Call.getType()->getScalarSizeInBits();
  if (!Amount || Amount->isZero() || Amount->uge(Width))
    return;
  uint64_t Left = Amount->getZExtValue();
  if (Call.getIntrinsicID() == Intrinsic::fshr)
    Left = Width - Left;
  IRBuilder<> Builder(&Call);
  Value *High = Builder.CreateShl(Call.getArgOperand(0), Left);
  Call.replaceAllUsesWith(Builder.CreateOr(
      High, Builder.CreateLShr(Call.getArgOperand(1), Width - Left)));
  Call.eraseFromParent();
}

/// Leaves only what the Instrumenter knows, and room for its code.
static void simplify(Function &F) {
  lowerX86Intrinsics(F);
  scalarizeMaskedAccesses(F);
  EliminateUnreachableBlocks(F);
  for (Instruction *I : to_vector(make_pointer_range(instructions(F)))) {
    auto *Call = dyn_cast<IntrinsicInst>(I);
    if (Call && is_contained({Intrinsic::fshl, Intrinsic::fshr},
                             Call->getIntrinsicID())) {
      lowerFunnelShift(*Call);
    } else if (auto *Invoke = dyn_cast<InvokeInst>(I)) {
      // The result's handle needs a block that only this call reaches.
      BasicBlock *Next = Invoke->getNormalDest();
      BasicBlock *Own = BasicBlock::Create(F.getContext(), "", &F, Next);
      BranchInst::Create(Next, Own);
      Next->replacePhiUsesWith(Invoke->getParent(), Own);
      Invoke->setNormalDest(Own);
    }
  }
}

PreservedAnalyses TracePass::run(Module &M, ModuleAnalysisManager &AM) {
  FixCodegenChoicesPass().run(M, AM);
  // What a library function means does not depend on -fno-builtin.
  TargetLibraryInfoImpl Baseline(M.getTargetTriple());
  TargetLibraryInfo Library(Baseline);
  Emitter Emit(M);
  for (Function *F : to_vector(make_pointer_range(M))) {
    if (F->isIntrinsic())
      continue;
    F->removeFnAttr(Attribute::Memory);
    F->removeFnAttr(Attribute::Speculatable);
    if (!canInstrument(*F))
      continue;
    simplify(*F);
    Instrumenter(*F, Emit, Library).run();
  }
  return PreservedAnalyses::none();
}

} // namespace fprev
