#include "Study/Retarget.h"

#include "fprev/Support/Error.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/ADT/StringSwitch.h"
#include "llvm/Demangle/Demangle.h"
#include "llvm/IR/InlineAsm.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"
#include "llvm/TargetParser/Host.h"
#include "llvm/TargetParser/SubtargetFeature.h"
#include "llvm/Transforms/Utils/Local.h"

using namespace llvm;

namespace fprev {

/// What keeps \p I from running on another kind of CPU, if anything does.
static std::string unportableFeatureOf(const Instruction &I) {
  auto IsScalable = [](const Value *V) { return V->getType()->isScalableTy(); };
  if (IsScalable(&I) || any_of(I.operand_values(), IsScalable))
    return "scalable vectors";
  const auto *Call = dyn_cast<CallBase>(&I);
  if (Call && Call->isInlineAsm())
    return "inline assembly";
  const Function *Callee = Call ? Call->getCalledFunction() : nullptr;
  return Callee && Callee->isTargetIntrinsic() ? Callee->getName().str() : "";
}

static void changeArchitecture(Module &M, const Triple &Host) {
  for (Function &F : M)
    for (const Instruction &I : instructions(F))
      if (std::string Feature = unportableFeatureOf(I); !Feature.empty())
        throw RunError("the trace cannot follow " + Feature + " in " +
                       demangle(F.getName()) + ": it runs the IR for " +
                       M.getTargetTriple().getArchName().str() +
                       " on this CPU");
  M.setTargetTriple(Host);
  M.setDataLayout(Host.computeDataLayout());
  if (NamedMDNode *Flags = M.getModuleFlagsMetadata())
    M.eraseNamedMetadata(Flags);
}

/// The extension that an x86 intrinsic is named after, in LLVM's spelling:
/// "sse4.1" for llvm.x86.sse41.dpps.
static StringRef extensionOf(StringRef Intrinsic) {
  StringRef Family = Intrinsic.split(".x86.").second.split('.').first;
  return StringSwitch<StringRef>(Family)
      .Case("sse41", "sse4.1")
      .Case("sse42", "sse4.2")
      .Case("vcvtps2ph", "f16c")
      .Case("rdtsc", "sse2")
      .Default(Family);
}

/// What \p I is, if it may need an extension that \p Host does not have.
static std::string lackedBy(const StringMap<bool> &Host, const Instruction &I) {
  const auto *Call = dyn_cast<CallBase>(&I);
  if (!Call)
    return "";
  if (const auto *Asm = dyn_cast<InlineAsm>(Call->getCalledOperand())) {
    auto IsVector = [](const Value *V) {
      return V->getType()->isVectorTy() || V->getType()->isStructTy();
    };
    return (IsVector(Call) || any_of(Call->args(), IsVector) ||
            Asm->getConstraintString().contains('k')) &&
                   Asm->getConstraintString().find_first_of("vxk") !=
                       StringRef::npos
               ? "inline assembly"
               : "";
  }
  const Function *Callee = Call->getCalledFunction();
  return Callee && Callee->isTargetIntrinsic() &&
                 !Host.lookup(extensionOf(Callee->getName()))
             ? "the intrinsic " + Callee->getName().str()
             : "";
}

/// LLVM's code generator crashes on an intrinsic of a disabled extension.
static void
stopAtLackedInstructions(Module &M,
                         std::map<std::string, std::string> &StopMessages) {
  StringMap<bool> Host = sys::getHostCPUFeatures();
  auto IsLacked = [&](StringRef Feature) {
    return Feature.consume_front("+") && Host.contains(Feature) &&
           !Host.lookup(Feature);
  };
  for (Function &F : M) {
    if (none_of(
            split(F.getFnAttribute("target-features").getValueAsString(), ','),
            IsLacked))
      continue;
    for (BasicBlock &Block : F) {
      auto First = find_if(Block, [&](const Instruction &I) {
        return !lackedBy(Host, I).empty();
      });
      if (First == Block.end())
        continue;
      std::string Stop = "fprev_stop" + std::to_string(StopMessages.size());
      StopMessages[Stop] = "the trace cannot follow " + lackedBy(Host, *First) +
                           " in " + demangle(F.getName()) +
                           ": it is built for instructions that this CPU lacks";
      CallInst::Create(
          M.getOrInsertFunction(Stop, Type::getVoidTy(M.getContext())), "",
          First);
      changeToUnreachable(&*First);
    }
  }
}

void retargetToHost(Module &M,
                    std::map<std::string, std::string> &StopMessages) {
  Triple Host(sys::getProcessTriple());
  if (M.getTargetTriple().getArch() == Host.getArch())
    stopAtLackedInstructions(M, StopMessages);
  else
    changeArchitecture(M, Host);
  SubtargetFeatures Features;
  for (const auto &[Name, IsOn] : sys::getHostCPUFeatures())
    Features.AddFeature(Name, IsOn);
  for (Function &F : M) {
    F.removeFnAttr("target-cpu");
    F.removeFnAttr("tune-cpu");
    F.removeFnAttr(Attribute::VScaleRange);
    if (!F.isIntrinsic())
      F.addFnAttr("target-features", Features.getString());
  }
}

} // namespace fprev
