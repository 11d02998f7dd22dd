#ifndef FPREV_LIB_INSTRUMENT_INSTRUMENTER_H
#define FPREV_LIB_INSTRUMENT_INSTRUMENTER_H

#include "Instrument/Emitter.h"

#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/IR/InstVisitor.h"

namespace fprev {

/// Gives each value of one function a handle. A visitor returns the handle of
/// its instruction, or null for a value that owes nothing to the inputs.
class Instrumenter : public llvm::InstVisitor<Instrumenter, llvm::Value *> {
public:
  Instrumenter(llvm::Function &F, Emitter &Emit,
               const llvm::TargetLibraryInfo &Library)
      : F(F), Emit(Emit), Library(Library) {}
  void run();

  // In Instrumenter.cpp.
  llvm::Value *visitInstruction(llvm::Instruction &I);
  llvm::Value *visitPHINode(llvm::PHINode &I);
  llvm::Value *visitFreezeInst(llvm::FreezeInst &I) {
    return handle(I.getOperand(0));
  }
  llvm::Value *visitUnaryOperator(llvm::UnaryOperator &I);
  llvm::Value *visitBinaryOperator(llvm::BinaryOperator &I);
  llvm::Value *visitCastInst(llvm::CastInst &I);
  llvm::Value *visitCmpInst(llvm::CmpInst &I) { return compare(I); }
  llvm::Value *visitSelectInst(llvm::SelectInst &I);
  llvm::Value *visitShuffleVectorInst(llvm::ShuffleVectorInst &I);
  llvm::Value *visitExtractElementInst(llvm::ExtractElementInst &I);
  llvm::Value *visitInsertElementInst(llvm::InsertElementInst &I);
  llvm::Value *visitExtractValueInst(llvm::ExtractValueInst &I);
  llvm::Value *visitInsertValueInst(llvm::InsertValueInst &I);
  llvm::Value *visitLoadInst(llvm::LoadInst &I);
  llvm::Value *visitStoreInst(llvm::StoreInst &I);
  llvm::Value *visitAtomicRMWInst(llvm::AtomicRMWInst &I);
  llvm::Value *visitAtomicCmpXchgInst(llvm::AtomicCmpXchgInst &I);

  // In Calls.cpp.
  llvm::Value *visitIntrinsicInst(llvm::IntrinsicInst &I);
  llvm::Value *visitCallBase(llvm::CallBase &I);
  llvm::Value *visitReturnInst(llvm::ReturnInst &I);

private:
  void findCarriers();
  void receiveArguments();
  std::optional<llvm::Value *> visitLibraryCall(llvm::CallBase &I);

  llvm::Value *handle(llvm::Value *V);
  /// The handles of \p Values, or'ed; null if none can be traced.
  llvm::Value *anyOf(llvm::ArrayRef<llvm::Value *> Values);
  void emitAfter(llvm::Instruction &I);
  llvm::Value *lose(llvm::Instruction &I, const llvm::Twine &Description);
  llvm::Value *compare(llvm::Instruction &I);
  llvm::Value *compute(llvm::Instruction &I, trace::Opcode Op,
                       llvm::StringRef Name,
                       llvm::ArrayRef<llvm::Value *> Operands);
  llvm::Value *shuffle(llvm::Value *A, llvm::Value *B, llvm::Value *Indices);
  llvm::Value *part(llvm::Instruction &I, llvm::Value *Offset,
                    llvm::Value *Inserted);
  llvm::Value *loadBefore(llvm::Instruction &I, llvm::Value *Address,
                          llvm::Type *Type);
  void finishAccess(llvm::Instruction &I, llvm::Value *Address,
                    llvm::Type *Type, llvm::Value *Stored);

  llvm::Function &F;
  Emitter &Emit;
  const llvm::TargetLibraryInfo &Library;
  /// The values that may come from the inputs. A loop counter does not.
  llvm::SmallPtrSet<llvm::Value *, 32> Carriers;
  llvm::DenseMap<llvm::Value *, llvm::Value *> Handles;
};

} // namespace fprev

#endif // FPREV_LIB_INSTRUMENT_INSTRUMENTER_H
