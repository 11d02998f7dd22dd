#include "Study/Verdict.h"

#include "Support/Failure.h"
#include "fprev/Format/Pattern.h"

using namespace llvm;

namespace fprev {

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
  return Spec && Other.Spec ? agree(*Spec, *Other.Spec) : hasOrderOf(Other);
}

std::string Verdict::describe() const {
  if (!Spec)
    return "no tree: " + Refusal;
  return describeOrder(Spec->tree()) + "; " + describeArithmetic(*Spec);
}

} // namespace fprev
