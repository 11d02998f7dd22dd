// The meanings are those of LLVM's LangRef.

#include "Instrument/TracePass.h"

#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/Analysis/VectorUtils.h"
#include "llvm/CodeGen/ExpandVectorPredication.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"

using namespace llvm;

namespace fprev {

static unsigned laneCount(const Value *Vector) {
  return cast<FixedVectorType>(Vector->getType())->getNumElements();
}

static Value *sliceOf(IRBuilder<> &Builder, Value *Vector, unsigned First,
                      unsigned Count) {
  return Builder.CreateShuffleVector(Vector,
                                     createSequentialMask(First, Count, 0));
}

/// The LangRef leaves the order open. A target with no such instruction adds
/// the slices in turn, unless four or more of them fit one register.
static Value *lowerPartialReduction(IRBuilder<> &Builder, Value *Sum,
                                    Value *Vector) {
  unsigned Count = laneCount(Sum);
  for (unsigned First = 0; First < laneCount(Vector); First += Count)
    Sum = Builder.CreateFAdd(Sum, sliceOf(Builder, Vector, First, Count));
  return Sum;
}

static Value *lowerInsertion(IRBuilder<> &Builder, Value *Whole, Value *Part,
                             unsigned First) {
  for (unsigned Lane = 0; Lane < laneCount(Part); ++Lane)
    Whole = Builder.CreateInsertElement(
        Whole, Builder.CreateExtractElement(Part, Lane), First + Lane);
  return Whole;
}

static Value *lowerDeinterleave(IRBuilder<> &Builder, IntrinsicInst &Call,
                                unsigned Factor) {
  Value *Vector = Call.getArgOperand(0);
  Value *Parts = PoisonValue::get(Call.getType());
  for (unsigned Part = 0; Part < Factor; ++Part)
    Parts = Builder.CreateInsertValue(
        Parts,
        Builder.CreateShuffleVector(
            Vector, createStrideMask(Part, Factor, laneCount(Vector) / Factor)),
        Part);
  return Parts;
}

/// From the explicit length on, a merge gives its second value, and a selection
/// may give anything.
static Value *lowerMerge(IRBuilder<> &Builder, IntrinsicInst &Call) {
  Value *Length =
      Builder.CreateVectorSplat(laneCount(&Call), Call.getArgOperand(3));
  Value *IsBefore = Builder.CreateICmpULT(
      Builder.CreateStepVector(Length->getType()), Length);
  return Builder.CreateSelect(
      Builder.CreateAnd(Call.getArgOperand(0), IsBefore), Call.getArgOperand(1),
      Call.getArgOperand(2));
}

/// It reverses the lanes before the explicit length.
static Value *lowerPredicatedReverse(IRBuilder<> &Builder,
                                     IntrinsicInst &Call) {
  Value *Result = Call.getArgOperand(0);
  Value *Length = Call.getArgOperand(2);
  for (unsigned Lane = 0; Lane < laneCount(&Call); ++Lane) {
    Value *From = Builder.CreateBinaryIntrinsic(Intrinsic::usub_sat, Length,
                                                Builder.getInt32(Lane + 1));
    Result = Builder.CreateInsertElement(
        Result, Builder.CreateExtractElement(Call.getArgOperand(0), From),
        Lane);
  }
  return Result;
}

/// The replacement, or null.
static Value *lowerVectorIntrinsic(IntrinsicInst &Call) {
  IRBuilder<> Builder(&Call);
  Intrinsic::ID Id = Call.getIntrinsicID();
  auto Index = [&](unsigned Operand) {
    return cast<ConstantInt>(Call.getArgOperand(Operand))->getZExtValue();
  };
  if (unsigned Factor = getDeinterleaveIntrinsicFactor(Id))
    return lowerDeinterleave(Builder, Call, Factor);
  if (unsigned Factor = getInterleaveIntrinsicFactor(Id))
    return Builder.CreateShuffleVector(
        concatenateVectors(Builder, to_vector_of<Value *>(Call.args())),
        createInterleaveMask(laneCount(&Call) / Factor, Factor));
  switch (Id) {
  case Intrinsic::vector_reverse:
    return Builder.CreateVectorReverse(Call.getArgOperand(0));
  case Intrinsic::vector_extract:
    return sliceOf(Builder, Call.getArgOperand(0), Index(1), laneCount(&Call));
  case Intrinsic::vector_insert:
    return lowerInsertion(Builder, Call.getArgOperand(0), Call.getArgOperand(1),
                          Index(2));
  case Intrinsic::vector_partial_reduce_fadd:
    return lowerPartialReduction(Builder, Call.getArgOperand(0),
                                 Call.getArgOperand(1));
  case Intrinsic::vp_merge:
  case Intrinsic::vp_select:
    return lowerMerge(Builder, Call);
  case Intrinsic::experimental_vp_reverse:
    return lowerPredicatedReverse(Builder, Call);
  default:
    return nullptr;
  }
}

void lowerVectorIntrinsics(Function &F) {
  // With no target to ask, no predicated operation is legal.
  TargetTransformInfo NoTarget(F.getDataLayout());
  auto IsScalable = [](const Value *V) { return V->getType()->isScalableTy(); };
  for (Instruction &I : make_early_inc_range(instructions(F))) {
    auto *Call = dyn_cast<IntrinsicInst>(&I);
    if (!Call || IsScalable(Call) || any_of(Call->args(), IsScalable))
      continue;
    if (Value *Replacement = lowerVectorIntrinsic(*Call)) {
      I.replaceAllUsesWith(Replacement);
      I.eraseFromParent();
    } else if (auto *Predicated = dyn_cast<VPIntrinsic>(Call)) {
      expandVectorPredicationIntrinsic(*Predicated, NoTarget);
    }
  }
}

} // namespace fprev
