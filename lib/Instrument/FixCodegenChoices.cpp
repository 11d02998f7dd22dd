#include "Instrument/TracePass.h"

#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/Analysis/VectorUtils.h"
#include "llvm/CodeGen/MachineModuleInfo.h"
#include "llvm/CodeGen/TargetLowering.h"
#include "llvm/CodeGen/TargetSubtargetInfo.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/IntrinsicsAArch64.h"
#include "llvm/IR/Module.h"
#include "llvm/MC/TargetRegistry.h"
#include "llvm/Target/TargetMachine.h"
#include "llvm/Transforms/Utils/LoopUtils.h"

#include <numeric>

using namespace llvm;

namespace fprev {

/// Null if the module names no target that this LLVM has.
static std::unique_ptr<TargetMachine> machineFor(const Module &M) {
  std::string Error;
  const Target *Backend =
      TargetRegistry::lookupTarget(M.getTargetTriple(), Error);
  return std::unique_ptr<TargetMachine>(
      Backend ? Backend->createTargetMachine(M.getTargetTriple(), "", "", {},
                                             Reloc::PIC_)
              : nullptr);
}

/// Adds the even lanes of \p A, followed by \p B, to the odd ones.
static Value *addPairs(IRBuilder<> &Builder, Value *A, Value *B,
                       unsigned Sums) {
  Value *Even = Builder.CreateShuffleVector(A, B, createStrideMask(0, 2, Sums));
  return Builder.CreateFAdd(
      Even, Builder.CreateShuffleVector(A, B, createStrideMask(1, 2, Sums)));
}

static unsigned lanes(const Value *Vector) {
  return cast<FixedVectorType>(Vector->getType())->getNumElements();
}

static Value *addHalves(IRBuilder<> &Builder, Value *Vector) {
  unsigned Half = lanes(Vector) / 2;
  Value *Low =
      Builder.CreateShuffleVector(Vector, createSequentialMask(0, Half, 0));
  return Builder.CreateFAdd(
      Low,
      Builder.CreateShuffleVector(Vector, createSequentialMask(Half, Half, 0)));
}

/// AArch64 adds the halves of a vector until it fits a register, and then
/// neighbours, with faddp.
static Value *reduceAsNeon(IRBuilder<> &Builder, Value *Vector) {
  while (unsigned Half = lanes(Vector) / 2)
    Vector = Vector->getType()->getPrimitiveSizeInBits() <= 128
                 ? addPairs(Builder, Vector, Vector, Half)
                 : addHalves(Builder, Vector);
  return Builder.CreateExtractElement(Vector, uint64_t(0));
}

/// What SelectionDAG does where the lanes are no power of two. It pads them,
/// adds halves until they fit the narrowest register, and adds those in
/// sequence.
static Value *reduceAsLegalizer(IRBuilder<> &Builder, Value *Vector,
                                bool IsNeon) {
  constexpr unsigned NarrowestRegister = 128;
  SmallVector<int> Padded(PowerOf2Ceil(lanes(Vector)), int(lanes(Vector)));
  std::iota(Padded.begin(), Padded.begin() + lanes(Vector), 0);
  Vector = Builder.CreateShuffleVector(
      Vector, ConstantFP::getNegativeZero(Vector->getType()), Padded);
  if (IsNeon)
    return reduceAsNeon(Builder, Vector);
  while (Vector->getType()->getPrimitiveSizeInBits() > NarrowestRegister)
    Vector = addHalves(Builder, Vector);
  Value *Sum = Builder.CreateExtractElement(Vector, uint64_t(0));
  for (unsigned Lane = 1; Lane < lanes(Vector); ++Lane)
    Sum = Builder.CreateFAdd(Sum, Builder.CreateExtractElement(Vector, Lane));
  return Sum;
}

/// What ExpandReductions does for a target with no instruction of its own.
static Value *expandReduction(IntrinsicInst &Call,
                              const TargetMachine *Machine) {
  IRBuilder<> Builder(&Call);
  Value *Start = Call.getArgOperand(0);
  Value *Vector = Call.getArgOperand(1);
  auto *Type = dyn_cast<FixedVectorType>(Vector->getType());
  if (!Type)
    return nullptr;
  if (!Call.hasAllowReassoc())
    return getOrderedReduction(Builder, Start, Vector, Instruction::FAdd);
  bool IsNeon = Call.getModule()->getTargetTriple().isAArch64();
  if (!isPowerOf2_32(Type->getNumElements()))
    return Builder.CreateFAdd(Start,
                              reduceAsLegalizer(Builder, Vector, IsNeon));
  if (IsNeon)
    return Builder.CreateFAdd(Start, reduceAsNeon(Builder, Vector));
  auto Shuffle = TargetTransformInfo::ReductionShuffle::SplitHalf;
  if (Machine)
    Shuffle = Machine->getTargetTransformInfo(*Call.getFunction())
                  .getPreferredExpandedReductionShuffle(&Call);
  return Builder.CreateFAdd(
      Start, getShuffleReduction(Builder, Vector, Instruction::FAdd, Shuffle));
}

/// The test that SelectionDAGBuilder applies.
static bool fuses(IntrinsicInst &Call, const TargetMachine *Machine) {
  if (!Machine)
    return false;
  Function &F = *Call.getFunction();
  MachineModuleInfo Module(Machine);
  const TargetLowering &Lowering =
      *Machine->getSubtargetImpl(F)->getTargetLowering();
  return Lowering.isFMAFasterThanFMulAndFAdd(
      Module.getOrCreateMachineFunction(F),
      Lowering.getValueType(F.getDataLayout(), Call.getType()));
}

static Value *expandMultiplyAdd(IntrinsicInst &Call,
                                const TargetMachine *Machine) {
  IRBuilder<> Builder(&Call);
  if (auto *Strict = dyn_cast<ConstrainedFPIntrinsic>(&Call)) {
    Builder.setIsFPConstrained(true);
    Builder.setDefaultConstrainedRounding(
        Strict->getRoundingMode().value_or(RoundingMode::Dynamic));
  }
  Value *A = Call.getArgOperand(0);
  Value *B = Call.getArgOperand(1);
  Value *C = Call.getArgOperand(2);
  return fuses(Call, Machine) ? Builder.CreateFMA(A, B, C)
                              : Builder.CreateFAdd(Builder.CreateFMul(A, B), C);
}

static void fixChoices(Function &F, const TargetMachine *Machine,
                       bool MayFuse) {
  lowerVectorIntrinsics(F);
  for (Instruction &I : make_early_inc_range(instructions(F))) {
    auto *Call = dyn_cast<IntrinsicInst>(&I);
    Value *Expanded = nullptr;
    switch (Call ? Call->getIntrinsicID() : Intrinsic::not_intrinsic) {
    case Intrinsic::vector_reduce_fadd:
      Expanded = expandReduction(*Call, Machine);
      break;
    case Intrinsic::fmuladd:
    case Intrinsic::experimental_constrained_fmuladd:
      Expanded = expandMultiplyAdd(*Call, MayFuse ? Machine : nullptr);
      break;
    case Intrinsic::aarch64_neon_faddv: {
      IRBuilder<> Builder(Call);
      Expanded = reduceAsNeon(Builder, Call->getArgOperand(0));
      break;
    }
    case Intrinsic::aarch64_neon_faddp: {
      IRBuilder<> Builder(Call);
      Expanded = addPairs(Builder, Call->getArgOperand(0),
                          Call->getArgOperand(1), lanes(Call));
      break;
    }
    default:
      break;
    }
    if (Expanded) {
      I.replaceAllUsesWith(Expanded);
      I.eraseFromParent();
    } else if (isa<FPMathOperator>(I)) {
      I.copyFastMathFlags(FastMathFlags());
    }
  }
  for (const char *Freedom : {"unsafe-fp-math", "no-signed-zeros-fp-math",
                              "no-nans-fp-math", "no-infs-fp-math"})
    F.removeFnAttr(Freedom);
}

PreservedAnalyses FixCodegenChoicesPass::run(Module &M,
                                             ModuleAnalysisManager &) {
  std::unique_ptr<TargetMachine> Machine = machineFor(M);
  for (Function &F : M)
    fixChoices(F, Machine.get(), MayFuse);
  return PreservedAnalyses::none();
}

} // namespace fprev
