// The Instrumenter's handling of calls, arguments and returns.

#include "Instrument/Instrumenter.h"

#include "llvm/Analysis/MemoryBuiltins.h"
#include "llvm/Demangle/Demangle.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace fprev {

using trace::Opcode;

void Instrumenter::emitAfter(Instruction &I) {
  if (auto *Invoke = dyn_cast<InvokeInst>(&I))
    Emit.SetInsertPoint(Invoke->getNormalDest()->getFirstInsertionPt());
  else
    Emit.SetInsertPoint(std::next(I.getIterator()));
}

void Instrumenter::receiveArguments() {
  Emit.SetInsertPoint(F.getEntryBlock().begin());
  Value *Slots = Emit.scratch(F.arg_size() * sizeof(trace::Handle));
  Emit.call(FPREV_HOOK(fprev_enter), &F, Slots, F.arg_size());
  for (llvm::Argument &Arg : F.args()) {
    if (Arg.getType()->isPointerTy() && !Arg.hasByValAttr())
      continue;
    Value *Handle = Emit.CreateLoad(
        Emit.getInt32Ty(),
        Emit.CreateConstGEP1_64(Emit.getInt32Ty(), Slots, Arg.getArgNo()));
    // The calling convention has made a copy that no instruction shows.
    if (Arg.hasByValAttr())
      Emit.call(FPREV_HOOK(fprev_store), &Arg,
                Emit.sizeOf(Arg.getParamByValType()), Handle);
    else
      Handles[&Arg] = Handle;
  }
}

Value *Instrumenter::visitReturnInst(ReturnInst &I) {
  Emit.call(FPREV_HOOK(fprev_return), &F, handle(I.getReturnValue()));
  return nullptr;
}

static std::optional<std::pair<Opcode, StringRef>>
arithmeticOf(Intrinsic::ID Id) {
  switch (Id) {
  case Intrinsic::fma:
  case Intrinsic::experimental_constrained_fma:
    return {{Opcode::Fma, "fma"}};
  case Intrinsic::fabs:
    return {{Opcode::Absolute, "fabs"}};
  case Intrinsic::sqrt:
  case Intrinsic::experimental_constrained_sqrt:
    return {{Opcode::SquareRoot, "sqrt"}};
  case Intrinsic::experimental_constrained_fadd:
    return {{Opcode::Add, "fadd"}};
  case Intrinsic::experimental_constrained_fsub:
    return {{Opcode::Subtract, "fsub"}};
  case Intrinsic::experimental_constrained_fmul:
    return {{Opcode::Multiply, "fmul"}};
  case Intrinsic::experimental_constrained_fdiv:
    return {{Opcode::Divide, "fdiv"}};
  case Intrinsic::experimental_constrained_fpext:
    return {{Opcode::Convert, "fpext"}};
  case Intrinsic::experimental_constrained_fptrunc:
    return {{Opcode::Convert, "fptrunc"}};
  default:
    return std::nullopt;
  }
}

Value *Instrumenter::visitIntrinsicInst(IntrinsicInst &I) {
  if (auto Known = arithmeticOf(I.getIntrinsicID())) {
    SmallVector<Value *> Operands(I.args());
    erase_if(Operands, IsaPred<MetadataAsValue>);
    return compute(I, Known->first, Known->second, Operands);
  }
  if (auto *Copy = dyn_cast<MemTransferInst>(&I)) {
    Emit.call(FPREV_HOOK(fprev_copy), Copy->getRawDest(), Copy->getRawSource(),
              Copy->getLength());
    return nullptr;
  }
  if (auto *Fill = dyn_cast<MemSetInst>(&I)) {
    Emit.call(FPREV_HOOK(fprev_store), Fill->getRawDest(), Fill->getLength(),
              Emit.getInt32(0));
    return nullptr;
  }
  if (isa<ConstrainedFPCmpIntrinsic>(I) ||
      I.getIntrinsicID() == Intrinsic::is_fpclass)
    return compare(I);
  if (is_contained({Intrinsic::arithmetic_fence, Intrinsic::canonicalize,
                    Intrinsic::expect},
                   I.getIntrinsicID()))
    return handle(I.getArgOperand(0));

  std::string Description =
      "the intrinsic " + I.getCalledFunction()->getName().str();
  bool MayLoad = I.getType()->isFPOrFPVectorTy() && I.mayReadFromMemory() &&
                 !isa<ConstrainedFPIntrinsic>(I);
  return MayLoad ? Emit.call(FPREV_HOOK(fprev_lose), Emit.site(I, Description),
                             Emit.getInt32(1))
                 : lose(I, Description);
}

/// Follows the functions of the C library whose meaning is known.
std::optional<Value *> Instrumenter::visitLibraryCall(CallBase &I) {
  const Function *Callee = I.getCalledFunction();
  // LLVM's table of library functions has no fma.
  if (Callee && Callee->isDeclaration() && I.getType()->isFloatingPointTy() &&
      is_contained({"fma", "fmaf", "fmal"}, Callee->getName()) &&
      I.arg_size() == 3 && all_of(I.args(), [&](const Value *Arg) {
        return Arg->getType() == I.getType();
      }))
    return compute(I, Opcode::Fma, "fma", to_vector_of<Value *>(I.args()));
  LibFunc Known = NotLibFunc;
  if (!Callee || !Callee->isDeclaration() ||
      !Library.getLibFunc(*Callee, Known))
    return std::nullopt;
  switch (Known) {
  case LibFunc_sqrt:
  case LibFunc_sqrtf:
  case LibFunc_sqrtl:
    return compute(I, Opcode::SquareRoot, "sqrt", I.getArgOperand(0));
  case LibFunc_fabs:
  case LibFunc_fabsf:
  case LibFunc_fabsl:
    return compute(I, Opcode::Absolute, "fabs", I.getArgOperand(0));
  case LibFunc_memcpy:
  case LibFunc_memmove:
  case LibFunc_memcpy_chk:
  case LibFunc_memmove_chk:
    Emit.call(FPREV_HOOK(fprev_copy), I.getArgOperand(0), I.getArgOperand(1),
              I.getArgOperand(2));
    return nullptr;
  case LibFunc_realloc:
    emitAfter(I);
    Emit.call(FPREV_HOOK(fprev_relocate), &I, I.getArgOperand(0),
              I.getArgOperand(1));
    return nullptr;
  default:
    return isLibFreeFunction(Callee, Known) ? std::optional<Value *>(nullptr)
                                            : std::nullopt;
  }
}

static bool holdsFloats(const Type *Whole) { // NOLINT(misc-no-recursion)
  return Whole->isFloatingPointTy() || any_of(Whole->subtypes(), holdsFloats);
}

static std::string describeCallee(const CallBase &I) {
  if (I.isInlineAsm())
    return "inline assembly";
  const Function *Callee = I.getCalledFunction();
  if (!Callee)
    return "an indirect call into code that is not instrumented";
  std::string Name = demangle(Callee->getName());
  return "a call to " + Name.substr(0, Name.find('(')) +
         ", which is not instrumented,";
}

Value *Instrumenter::visitCallBase(CallBase &I) {
  if (isa<CallBrInst>(I))
    return nullptr;
  if (std::optional<Value *> Handle = visitLibraryCall(I))
    return *Handle;

  const Function *Known = I.getCalledFunction();
  bool MayBeForeign = !Known || Known->isDeclaration();
  Value *Exposed = Emit.getInt32(0);
  bool TakesPointers = false;
  SmallVector<Value *> Passed;
  for (auto [Index, Arg] : enumerate(I.args())) {
    Passed.push_back(I.isByValArgument(Index)
                         ? Emit.call(FPREV_HOOK(fprev_load), Arg.get(),
                                     Emit.sizeOf(I.getParamByValType(Index)))
                         : handle(Arg));
    TakesPointers |= Arg->getType()->isPointerTy();
    if (MayBeForeign)
      Exposed = Emit.CreateOr(Arg->getType()->isPointerTy()
                                  ? Emit.call(FPREV_HOOK(fprev_peek), Arg.get())
                                  : Passed.back(),
                              Exposed);
  }
  Value *Callee = I.isInlineAsm() ? Constant::getNullValue(Emit.getPtrTy())
                                  : I.getCalledOperand();
  Emit.call(FPREV_HOOK(fprev_call), Callee, Emit.spill(Passed), Passed.size());

  // Hooks follow the call, and the callee now calls hooks of its own.
  if (auto *Call = dyn_cast<CallInst>(&I))
    Call->setTailCallKind(CallInst::TCK_None);
  I.removeFnAttr(Attribute::Memory);
  I.removeFnAttr(Attribute::Speculatable);
  emitAfter(I);
  Value *Result = Emit.call(
      FPREV_HOOK(fprev_result), Callee, Emit.site(I, describeCallee(I)),
      Exposed, uint64_t(TakesPointers && holdsFloats(I.getType())));
  return I.getType()->isPtrOrPtrVectorTy() ? nullptr : Result;
}

} // namespace fprev
