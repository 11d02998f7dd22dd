#include "Instrument/Emitter.h"

#include "llvm/Demangle/Demangle.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace fprev {

uint64_t Emitter::sizeOf(Type *Type) const {
  return M.getDataLayout().getTypeStoreSize(Type);
}

Value *Emitter::convert(Value *Given, Type *To) {
  assert(Given->getType()->isIntOrPtrTy() &&
         "hooks take integers and pointers");
  return To->isPointerTy() ? CreatePointerBitCastOrAddrSpaceCast(Given, To)
                           : CreateZExtOrTrunc(Given, To);
}

Value *Emitter::call(StringRef Name, Type *Result,
                     ArrayRef<Value *> Arguments) {
  auto Types =
      to_vector(map_range(Arguments, [](Value *V) { return V->getType(); }));
  return CreateCall(
      M.getOrInsertFunction(
          Name, FunctionType::get(Result, Types, /*isVarArg=*/false)),
      Arguments);
}

Constant *Emitter::site(const Instruction &I, const Twine &Operation) {
  std::string Text;
  raw_string_ostream Out(Text);
  constexpr char End = trace::SiteSeparator;
  Out << Operation << End << *I.getType() << End;
  size_t Bare = Text.size();
  // Line 0 marks code that the optimiser merged from several lines.
  for (const DILocation *At = I.getDebugLoc(); At; At = At->getInlinedAt())
    if (At->getLine() || (Text.size() == Bare && !At->getInlinedAt()))
      Out << At->getFilename() << End << At->getLine() << End
          << At->getScope()->getSubprogram()->getName() << End;
  if (Text.size() == Bare)
    Out << M.getSourceFileName() << End << 0 << End
        << demangle(I.getFunction()->getName()) << End;

  Constant *&Global = Sites[Text];
  if (!Global)
    Global = CreateGlobalString(Text, "fprev.site", 0, &M);
  return Global;
}

Value *Emitter::scratch(uint64_t Bytes) {
  assert(GetInsertBlock() && "the scratch space belongs to a function");
  BasicBlock &Entry = GetInsertBlock()->getParent()->getEntryBlock();
  if (!Scratch || Scratch->getParent() != &Entry)
    Scratch = new AllocaInst(getInt8Ty(), 0, getInt64(1), Align(16),
                             "fprev.scratch", Entry.begin());
  if (cast<ConstantInt>(Scratch->getArraySize())->getZExtValue() < Bytes)
    Scratch->setOperand(0, getInt64(Bytes));
  return Scratch;
}

Value *Emitter::spill(ArrayRef<Value *> Values) {
  uint64_t Offset = 0;
  for (Value *Next : Values) {
    uint64_t End = Offset + sizeOf(Next->getType());
    // A hook may read a lane that is poison; that must not spread to the rest.
    CreateAlignedStore(CreateFreeze(Next),
                       CreateConstGEP1_64(getInt8Ty(), scratch(End), Offset),
                       Align(1));
    Offset = End;
  }
  return scratch(Offset);
}

} // namespace fprev
