#include "Instrument/Instrumenter.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/Analysis/VectorUtils.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

#include <bit>

using namespace llvm;

namespace fprev {

using trace::Opcode;

static FloatType formatOf(const Type *Scalar) {
  for (FloatType Format : AllFloatTypes)
    if (Scalar->isFloatingPointTy() &&
        APFloat::semanticsPrecision(Scalar->getFltSemantics()) ==
            unsigned(precision(Format)))
      return Format;
  return FloatType::Exact;
}

/// The size of one lane, or 0 if the lanes are not whole bytes.
static unsigned laneBytes(const Type *Whole) {
  unsigned Bits = Whole->getScalarSizeInBits();
  return Bits % 8 || Bits > 1024 ? 0 : Bits / 8;
}

static unsigned laneCount(const Type *Whole) {
  const auto *Vector = dyn_cast<FixedVectorType>(Whole);
  return Vector ? Vector->getNumElements() : 1;
}

void Instrumenter::findCarriers() {
  // Pointers that are loaded or passed are taken to hold no floats. One that is
  // computed from a traced value, as in a table look-up, does carry.
  SmallVector<Value *> Open;
  auto Source = [&](Value &V) {
    if (!V.getType()->isPtrOrPtrVectorTy() && Carriers.insert(&V).second)
      Open.push_back(&V);
  };
  for_each(F.args(), Source);
  for (Instruction &I : instructions(F))
    if (I.mayReadFromMemory() || (isa<CallBase>(I) && !isa<IntrinsicInst>(I)))
      Source(I);
  while (!Open.empty())
    for (User *Next : Open.pop_back_val()->users())
      if (!isa<CmpInst>(Next) && Carriers.insert(Next).second)
        Open.push_back(Next);
}

void Instrumenter::run() {
  findCarriers();
  // Definitions come before uses in this order, except at phis.
  SmallVector<Instruction *> Original;
  for (BasicBlock *Block : ReversePostOrderTraversal(&F))
    append_range(Original, make_pointer_range(*Block));
  receiveArguments();
  for (Instruction *I : Original) {
    Emit.SetInsertPoint(I);
    if (Value *Handle = visit(I))
      Handles[I] = Handle;
  }
  for (Instruction *I : Original)
    if (auto *Phi = dyn_cast<PHINode>(I); Phi && Carriers.contains(Phi))
      for (auto [Incoming, Block] : zip(Phi->incoming_values(), Phi->blocks()))
        cast<PHINode>(handle(Phi))->addIncoming(handle(Incoming), Block);
}

Value *Instrumenter::handle(Value *V) {
  return Handles.lookup_or(V, Emit.getInt32(0));
}

Value *Instrumenter::anyOf(ArrayRef<Value *> Values) {
  Value *Any = nullptr;
  for (Value *Handle : map_range(Values, [&](Value *V) { return handle(V); }))
    if (!isa<Constant>(Handle))
      Any = Any ? Emit.CreateOr(Any, Handle) : Handle;
  return Any;
}

Value *Instrumenter::lose(Instruction &I, const Twine &Description) {
  Value *Any = I.getType()->isVoidTy() || I.isEHPad()
                   ? nullptr
                   : anyOf(SmallVector<Value *>(I.operand_values()));
  return Any ? Emit.call(FPREV_HOOK(fprev_lose), Emit.site(I, Description), Any)
             : nullptr;
}

Value *Instrumenter::visitInstruction(Instruction &I) {
  if (isa<GetElementPtrInst>(I))
    return lose(I, "a table look-up");
  return lose(I, Twine("the instruction '") + I.getOpcodeName() + "'");
}

Value *Instrumenter::visitPHINode(PHINode &I) {
  return Carriers.contains(&I)
             ? Emit.CreatePHI(Emit.getInt32Ty(), I.getNumIncomingValues())
             : nullptr;
}

Value *Instrumenter::compare(Instruction &I) {
  if (Value *Any = anyOf({I.getOperand(0), I.getOperand(1)}))
    Emit.call(FPREV_HOOK(fprev_compare), Any);
  return nullptr;
}

Value *Instrumenter::compute(Instruction &I, Opcode Op, StringRef Name,
                             ArrayRef<Value *> Operands) {
  Type *From = Operands[0]->getType();
  Type *To = I.getType();
  trace::Lanewise How{Op,
                      formatOf(From->getScalarType()),
                      formatOf(To->getScalarType()),
                      uint8_t(Operands.size()),
                      uint8_t(laneBytes(From)),
                      uint8_t(laneBytes(To)),
                      uint16_t(laneCount(To))};
  bool IsFloat = Op < Opcode::And;
  if (!How.FromBytes || !How.ToBytes || How.Lanes != laneCount(To) ||
      (IsFloat && std::max(How.From, How.To) == FloatType::Exact))
    return visitInstruction(I);
  std::array<Value *, 3> In;
  for (size_t K = 0; K < In.size(); ++K)
    In[K] = K < Operands.size() ? handle(Operands[K]) : Emit.getInt32(0);
  if (all_of(In, IsaPred<Constant>))
    return nullptr;
  Constant *Site =
      Emit.site(I, IsFloat ? Twine(Name) : "the instruction '" + Name + "'");
  return Emit.call(FPREV_HOOK(fprev_compute), std::bit_cast<uint64_t>(How),
                   Site, In[0], In[1], In[2], Emit.spill(Operands));
}

Value *Instrumenter::visitUnaryOperator(UnaryOperator &I) {
  return compute(I, Opcode::Negate, I.getOpcodeName(), I.getOperand(0));
}

static std::optional<Opcode> opcodeOf(const Instruction &I) {
  switch (I.getOpcode()) {
  case Instruction::FAdd:
    return Opcode::Add;
  case Instruction::FSub:
    return Opcode::Subtract;
  case Instruction::FMul:
    return Opcode::Multiply;
  case Instruction::FDiv:
    return Opcode::Divide;
  case Instruction::FPExt:
  case Instruction::FPTrunc:
    return Opcode::Convert;
  case Instruction::And:
    return Opcode::And;
  case Instruction::Or:
    return Opcode::Or;
  case Instruction::Xor:
    return Opcode::Xor;
  case Instruction::Shl:
    return Opcode::ShiftLeft;
  case Instruction::LShr:
    return Opcode::ShiftRight;
  case Instruction::AShr:
    return Opcode::SignedShiftRight;
  case Instruction::Trunc:
  case Instruction::ZExt:
    return Opcode::Resize;
  case Instruction::SExt:
    return Opcode::SignedResize;
  default:
    return std::nullopt;
  }
}

Value *Instrumenter::visitBinaryOperator(BinaryOperator &I) {
  std::optional<Opcode> Op = opcodeOf(I);
  return Op ? compute(I, *Op, I.getOpcodeName(),
                      {I.getOperand(0), I.getOperand(1)})
            : visitInstruction(I);
}

Value *Instrumenter::visitCastInst(CastInst &I) {
  if (I.isNoopCast(F.getDataLayout()))
    return handle(I.getOperand(0));
  std::optional<Opcode> Op = opcodeOf(I);
  return Op ? compute(I, *Op, I.getOpcodeName(), I.getOperand(0))
            : visitInstruction(I);
}

Value *Instrumenter::shuffle(Value *A, Value *B, Value *Indices) {
  if (isa<Constant>(handle(A)) && isa<Constant>(handle(B)))
    return nullptr;
  return Emit.call(FPREV_HOOK(fprev_shuffle), handle(A), handle(B),
                   laneCount(A->getType()), laneBytes(A->getType()),
                   Emit.spill(Indices), laneCount(Indices->getType()));
}

static Constant *indexVector(LLVMContext &Context, ArrayRef<int> Indices) {
  return ConstantDataVector::get(Context, SmallVector<uint32_t>(Indices));
}

Value *Instrumenter::visitSelectInst(SelectInst &I) {
  Value *A = I.getTrueValue();
  Value *B = I.getFalseValue();
  if (!I.getCondition()->getType()->isVectorTy())
    return handle(A) == handle(B)
               ? handle(A)
               : Emit.CreateSelect(I.getCondition(), handle(A), handle(B));
  if (!laneBytes(I.getType()))
    return visitInstruction(I);
  unsigned Count = laneCount(I.getType());
  auto From = [&](unsigned First) {
    return indexVector(F.getContext(), createSequentialMask(First, Count, 0));
  };
  return shuffle(A, B,
                 Emit.CreateSelect(I.getCondition(), From(0), From(Count)));
}

Value *Instrumenter::visitShuffleVectorInst(ShuffleVectorInst &I) {
  if (!laneBytes(I.getType()))
    return visitInstruction(I);
  return shuffle(I.getOperand(0), I.getOperand(1),
                 indexVector(F.getContext(), I.getShuffleMask()));
}

/// Extracts the result of \p I from its first operand, or inserts \p Inserted.
Value *Instrumenter::part(Instruction &I, Value *Offset, Value *Inserted) {
  Value *Whole = I.getOperand(0);
  uint64_t Bytes = Emit.sizeOf(Whole->getType());
  if (isa<Constant>(handle(Whole)) &&
      (!Inserted || isa<Constant>(handle(Inserted))))
    return nullptr;
  if (!Inserted)
    return Emit.call(FPREV_HOOK(fprev_extract), handle(Whole), Bytes, Offset,
                     Emit.sizeOf(I.getType()));
  return Emit.call(FPREV_HOOK(fprev_insert), handle(Whole), Bytes, Offset,
                   Emit.sizeOf(Inserted->getType()), handle(Inserted));
}

static Value *laneOffset(Emitter &Emit, Instruction &I, Value *Index) {
  return Emit.CreateMul(Emit.CreateZExtOrTrunc(Index, Emit.getInt64Ty()),
                        Emit.getInt64(laneBytes(I.getType())));
}

Value *Instrumenter::visitExtractElementInst(ExtractElementInst &I) {
  return laneBytes(I.getType())
             ? part(I, laneOffset(Emit, I, I.getOperand(1)), nullptr)
             : visitInstruction(I);
}

Value *Instrumenter::visitInsertElementInst(InsertElementInst &I) {
  return laneBytes(I.getType())
             ? part(I, laneOffset(Emit, I, I.getOperand(2)), I.getOperand(1))
             : visitInstruction(I);
}

static Value *memberOffset(Emitter &Emit, Instruction &I,
                           ArrayRef<unsigned> Path) {
  SmallVector<Value *> Indices{Emit.getInt32(0)};
  for (unsigned Index : Path)
    Indices.push_back(Emit.getInt32(Index));
  return Emit.getInt64(I.getDataLayout().getIndexedOffsetInType(
      I.getOperand(0)->getType(), Indices));
}

Value *Instrumenter::visitExtractValueInst(ExtractValueInst &I) {
  return part(I, memberOffset(Emit, I, I.getIndices()), nullptr);
}

Value *Instrumenter::visitInsertValueInst(InsertValueInst &I) {
  return part(I, memberOffset(Emit, I, I.getIndices()),
              I.getInsertedValueOperand());
}

/// Starts an access: returns the handle of what is at \p Address before \p I.
Value *Instrumenter::loadBefore(Instruction &I, Value *Address, Type *Type) {
  if (I.isAtomic())
    Emit.call(FPREV_HOOK(fprev_lock));
  Value *Old = Emit.getInt32(0);
  if (!isa<StoreInst>(I) && !Type->isPtrOrPtrVectorTy())
    Old = Emit.call(FPREV_HOOK(fprev_load), Address, Emit.sizeOf(Type));
  // What was looked up by a traced index is as lost as the index.
  if (Value *Index = anyOf(Address))
    Old = Emit.CreateSelect(Emit.CreateIsNull(Index), Old, Index);
  emitAfter(I);
  return Old;
}

/// Ends an access, which has left the handle \p Stored there unless it is null.
void Instrumenter::finishAccess(Instruction &I, Value *Address, Type *Type,
                                Value *Stored) {
  if (Stored)
    Emit.call(FPREV_HOOK(fprev_store), Address, Emit.sizeOf(Type), Stored);
  if (I.isAtomic())
    Emit.call(FPREV_HOOK(fprev_unlock));
}

Value *Instrumenter::visitLoadInst(LoadInst &I) {
  Value *Old = loadBefore(I, I.getPointerOperand(), I.getType());
  finishAccess(I, I.getPointerOperand(), I.getType(), nullptr);
  return Old;
}

Value *Instrumenter::visitStoreInst(StoreInst &I) {
  Value *New = I.getValueOperand();
  loadBefore(I, I.getPointerOperand(), New->getType());
  finishAccess(I, I.getPointerOperand(), New->getType(), handle(New));
  return nullptr;
}

Value *Instrumenter::visitAtomicRMWInst(AtomicRMWInst &I) {
  Value *Old = Handles[&I] = loadBefore(I, I.getPointerOperand(), I.getType());
  Value *Operand = I.getValOperand();
  Value *New = handle(Operand);
  if (I.getOperation() == AtomicRMWInst::FAdd)
    New = compute(I, Opcode::Add, "atomic fadd", {&I, Operand});
  else if (I.getOperation() == AtomicRMWInst::FSub)
    New = compute(I, Opcode::Subtract, "atomic fsub", {&I, Operand});
  else if (I.getOperation() != AtomicRMWInst::Xchg)
    New = Emit.call(FPREV_HOOK(fprev_lose), Emit.site(I, "an atomic operation"),
                    Emit.CreateOr(Old, New));
  finishAccess(I, I.getPointerOperand(), I.getType(), New);
  return Old;
}

Value *Instrumenter::visitAtomicCmpXchgInst(AtomicCmpXchgInst &I) {
  Value *New = I.getNewValOperand();
  Value *Old = loadBefore(I, I.getPointerOperand(), New->getType());
  finishAccess(
      I, I.getPointerOperand(), New->getType(),
      Emit.CreateSelect(Emit.CreateExtractValue(&I, 1), handle(New), Old));
  return Emit.call(FPREV_HOOK(fprev_insert), Emit.getInt32(0),
                   Emit.sizeOf(I.getType()), Emit.getInt64(0),
                   Emit.sizeOf(New->getType()), Old);
}

} // namespace fprev
