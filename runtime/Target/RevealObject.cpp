#include "fprev/Target/WorkerKernel.h"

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
}

Result revealObject(const std::filesystem::path &Object,
                    const WorkerOptions &Worker, const RevealOptions &Options) {
  WorkerKernel Target(Object, Worker);
  Result Found = reveal(Target, Options);
  noteOrigin(Found, Target);
  return Found;
}

Groups revealObjectOutputs(const std::filesystem::path &Object,
                           const WorkerOptions &Worker,
                           const RevealOptions &Options) {
  WorkerKernel Target(Object, Worker);
  Groups All = revealOutputs(Target, Options);
  All.forEachResult([&](Result &Found) { noteOrigin(Found, Target); });
  if (Worker.HasRanks && All.Size.Column > 1)
    All.Over = Groups::Kind::Ranks;
  return All;
}

} // namespace fprev
