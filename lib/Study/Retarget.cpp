#include "Study/Retarget.h"

#include "Support/Failure.h"

#include "llvm/Demangle/Demangle.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Instructions.h"
#include "llvm/IR/Module.h"
#include "llvm/TargetParser/Host.h"
#include "llvm/TargetParser/SubtargetFeature.h"

using namespace llvm;

namespace fprev {

/// What keeps \p I from running on another kind of CPU, if anything does.
static std::string obstacleIn(const Instruction &I) {
  auto IsScalable = [](const Value *V) { return V->getType()->isScalableTy(); };
  if (IsScalable(&I) || any_of(I.operand_values(), IsScalable))
    return "scalable vectors";
  const auto *Call = dyn_cast<CallBase>(&I);
  if (Call && Call->isInlineAsm())
    return "inline assembly";
  const Function *Callee = Call ? Call->getCalledFunction() : nullptr;
  return Callee && Callee->isTargetIntrinsic() ? Callee->getName().str() : "";
}

static Error changeArchitecture(Module &M, const Triple &Host) {
  for (Function &F : M)
    for (const Instruction &I : instructions(F))
      if (std::string Obstacle = obstacleIn(I); !Obstacle.empty())
        return cannotRun("the trace cannot follow " + Obstacle + " in " +
                         demangle(F.getName()) + ": it runs the IR for " +
                         M.getTargetTriple().getArchName() + " on this CPU");
  M.setTargetTriple(Host);
  M.setDataLayout(Host.computeDataLayout());
  if (NamedMDNode *Flags = M.getModuleFlagsMetadata())
    M.eraseNamedMetadata(Flags);
  return Error::success();
}

Error retargetToHost(Module &M) {
  Triple Host(sys::getProcessTriple());
  if (M.getTargetTriple().getArch() != Host.getArch())
    if (Error Failed = changeArchitecture(M, Host))
      return Failed;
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
  return Error::success();
}

} // namespace fprev
