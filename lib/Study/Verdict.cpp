#include "Study/Verdict.h"

#include "Support/Failure.h"
#include "fprev/Format/Pattern.h"
#include "fprev/Reveal/Replays.h"

using namespace llvm;

namespace fprev {

Model withoutFlush(Model M) {
  for (NodeId Node = 0; Node < M.tree().size(); ++Node) {
    Arithmetic How = M.at(Node);
    How.Operands.Flush = How.Via.Flush = How.Out.Flush = false;
    M.set(Node, How);
  }
  for (FinalStep &Step : M.Finish)
    Step.Out.Flush = false;
  M.Output.Flush = false;
  M.normalize();
  return M;
}

Expected<Verdict> Verdict::of(Expected<std::string> Object,
                              const WorkerOptions &Worker,
                              const RevealOptions &Options) {
  if (!Object)
    return Object.takeError();
  return attempt([&]() -> Verdict {
    try {
      return {withoutFlush(revealObject(*Object, Worker, Options).Spec)};
    } catch (const NoTreeError &Refusal) {
      return {std::nullopt, Refusal.cause(), Refusal.what()};
    }
  });
}

bool Verdict::hasOrderOf(const Verdict &Other) const {
  if (Spec && Other.Spec)
    return Spec->tree() == Other.Spec->tree();
  return !Spec && !Other.Spec && Why == Other.Why;
}

bool Verdict::matches(const Verdict &Other) const {
  // The trace sees roundings that no input can expose, and probes do not.
  return hasOrderOf(Other) &&
         (Spec == Other.Spec || (Spec->Term == Other.Spec->Term &&
                                 !findDifferingInput(*Spec, *Other.Spec)));
}

std::string Verdict::describe() const {
  if (!Spec)
    return "no tree: " + Refusal;
  return describeOrder(Spec->tree()) + "; " + describeArithmetic(*Spec);
}

} // namespace fprev
