#include "Target/WorkerKernel.h"

#include "Target/Guess.h"
#include "fprev/Support/Error.h"

#include <fmt/format.h>

namespace fprev {

static void noteOrigin(Result &Revealed, const WorkerKernel &Target) {
  Position Output = Revealed.From.Output;
  Revealed.From = Target.origin();
  Revealed.From.Output = Output;
  // The kernel may set that mode for itself.
  for (NodeId Node = 0;
       Revealed.From.ProgramFlushes && Node < Revealed.Spec.tree().size();
       ++Node)
    Revealed.From.ProgramFlushes = !Revealed.Spec.at(Node).Out.Flush &&
                                   !Revealed.Spec.at(Node).Operands.Flush;
  if (auto Missing = Target.missingInstructions(); !Missing.empty())
    Revealed.Warnings.push_back(
        fmt::format("the kernel was built for instructions that this CPU lacks "
                    "({}), but used none of them at this size",
                    fmt::join(Missing, ", ")));
}

/// Runs \p Reveal on the kernel in \p Object.
static auto withKernel(const std::filesystem::path &Object,
                       const WorkerOptions &Worker, auto Reveal) try {
  WorkerKernel Target(Object, Worker);
  try {
    return Reveal(Target);
  } catch (const NoTreeError &Refusal) {
    refuseCall(Target.info().GuessedCall, Refusal);
  }
} catch (const NoTreeError &Refusal) {
  Runner::choose(Object, Worker)->explain(Refusal);
  throw;
}

static Result revealOneOutput(WorkerKernel &Target,
                              const RevealOptions &Options) {
  Result Revealed = reveal(Target, Options);
  noteOrigin(Revealed, Target);
  return Revealed;
}

static Groups revealEachOutput(WorkerKernel &Target, bool HasRanks,
                               const RevealOptions &Options) {
  Groups All = revealOutputs(Target, Options);
  All.forEachResult([&](Result &Revealed) { noteOrigin(Revealed, Target); });
  if (HasRanks && All.Size.Column > 1)
    All.Over = Groups::Kind::Ranks;
  return All;
}

Result revealObject(const std::filesystem::path &Object,
                    const WorkerOptions &Worker, const RevealOptions &Options) {
  return withKernel(Object, Worker, [&](WorkerKernel &Target) {
    return revealOneOutput(Target, Options);
  });
}

Groups revealObjectOutputs(const std::filesystem::path &Object,
                           const WorkerOptions &Worker,
                           const RevealOptions &Options) {
  return withKernel(Object, Worker, [&](WorkerKernel &Target) {
    return revealEachOutput(Target, Worker.HasRanks, Options);
  });
}

Report revealWholeObject(const std::filesystem::path &Object,
                         const WorkerOptions &Worker,
                         const RevealOptions &Options) {
  return withKernel(Object, Worker, [&](WorkerKernel &Target) -> Report {
    // A shape of 1x1 still has to be compared with the other shapes.
    if (Target.signature().outputs() == 1 &&
        Target.info().Form == KernelInfo::Outputs::One && !Worker.Size)
      return revealOneOutput(Target, Options);
    return revealEachOutput(Target, Worker.HasRanks, Options);
  });
}

} // namespace fprev
