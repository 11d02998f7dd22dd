#include "fprev/Target/WorkerKernel.h"

#include "fprev/Support/Error.h"

#include <fmt/format.h>

namespace fprev {

static void noteOrigin(Result &Found, const WorkerKernel &Target) {
  Position Output = Found.From.Output;
  Found.From = Target.origin();
  Found.From.Output = Output;
  if (auto Missing = Target.missingInstructions(); !Missing.empty())
    Found.Warnings.push_back(
        fmt::format("the kernel was built for instructions that this CPU lacks "
                    "({}), but used none of them at this size",
                    fmt::join(Missing, ", ")));
  if (!Found.From.Device.empty() && !Found.From.isSimulated())
    Found.Warnings.emplace_back(
        "--device=gpu has not yet been tested on real hardware");
}

/// Adds to a refusal what else the simulator varies.
static auto explained(const WorkerKernel &Target, auto Reveal) try {
  return Reveal();
} catch (const NoTreeError &Refusal) {
  const Origin &From = Target.info().From;
  if (!From.isSimulated() || isFailureToRun(Refusal.cause()))
    throw;
  throw NoTreeError(Refusal.cause(),
                    fmt::format("on the {}: {}{}", From.Device, Refusal.what(),
                                Refusal.cause() == Cause::VariesBetweenCalls
                                    ? ". So does a race, or a read of memory "
                                      "or of a lane that holds nothing defined"
                                    : ""));
}

Result revealObject(const std::filesystem::path &Object,
                    const WorkerOptions &Worker, const RevealOptions &Options) {
  WorkerKernel Target(Object, Worker);
  Result Found = explained(Target, [&] { return reveal(Target, Options); });
  noteOrigin(Found, Target);
  return Found;
}

Groups revealObjectOutputs(const std::filesystem::path &Object,
                           const WorkerOptions &Worker,
                           const RevealOptions &Options) {
  WorkerKernel Target(Object, Worker);
  Groups All =
      explained(Target, [&] { return revealOutputs(Target, Options); });
  All.forEachResult([&](Result &Found) { noteOrigin(Found, Target); });
  if (Worker.HasRanks && All.Size.Column > 1)
    All.Over = Groups::Kind::Ranks;
  return All;
}

} // namespace fprev
