#ifndef FPREV_LIB_INSTRUMENT_EMITTER_H
#define FPREV_LIB_INSTRUMENT_EMITTER_H

#include "Abi/TraceHooks.h"

#include "llvm/ADT/StringMap.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/Module.h"

/// Names a hook of Abi/TraceHooks.h, with the type that it is declared to have.
#define FPREV_HOOK(Name)                                                       \
  ::fprev::Hook<decltype(Name)> { #Name }

namespace fprev {

template <typename Signature> struct Hook {
  llvm::StringRef Name;
};

/// An IRBuilder that also calls hooks, and makes what they take.
class Emitter : public llvm::IRBuilder<> {
public:
  explicit Emitter(llvm::Module &M) : IRBuilder(M.getContext()), M(M) {}

  /// Each argument is a Value or an integer, and is cast to fit.
  template <typename Result, typename... Parameters, typename... Given>
  llvm::Value *call(Hook<Result(Parameters...)> Callee, Given... Arguments) {
    return call(Callee.Name, typeOf<Result>(),
                {convert(Arguments, typeOf<Parameters>())...});
  }

  /// The string that describes \p I as \p Operation, with its inlined frames.
  llvm::Constant *site(const llvm::Instruction &I,
                       const llvm::Twine &Operation);

  /// Stack memory for at least \p Bytes, shared by the whole function.
  llvm::Value *scratch(uint64_t Bytes);
  /// Stores \p Values there, one after another.
  llvm::Value *spill(llvm::ArrayRef<llvm::Value *> Values);

  uint64_t sizeOf(llvm::Type *Type) const;

private:
  template <typename T> llvm::Type *typeOf() {
    if constexpr (std::is_void_v<T>)
      return getVoidTy();
    else if constexpr (std::is_pointer_v<T>)
      return getPtrTy();
    else
      return getIntNTy(8 * sizeof(T));
  }
  llvm::Value *convert(llvm::Value *Given, llvm::Type *To);
  static llvm::Value *convert(uint64_t Given, llvm::Type *To) {
    return llvm::ConstantInt::get(To, Given);
  }
  llvm::Value *call(llvm::StringRef Name, llvm::Type *Result,
                    llvm::ArrayRef<llvm::Value *> Arguments);

  llvm::Module &M;
  llvm::StringMap<llvm::Constant *> Sites;
  llvm::AllocaInst *Scratch = nullptr;
};

} // namespace fprev

#endif // FPREV_LIB_INSTRUMENT_EMITTER_H
