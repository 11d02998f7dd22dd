#include "Target/Runner.h"

#include "Abi/Device.h"
#include "Abi/Protocol.h"
#include "Support/Files.h"
#include "Support/Host.h"
#include "Support/Refusal.h"
#include "Target/ForeignWorker.h"
#include "Target/WorkerKernel.h"

#include <fmt/format.h>

namespace fprev {

/// The bytes of a worker's output that an error quotes.
static constexpr size_t QuotedOutput = 1024;
/// A driver or an MPI library takes this long to start on a busy cluster.
static constexpr double SlowStartSeconds = 60;

Runner::Runner(std::filesystem::path Path, WorkerOptions Given)
    : Object(std::move(Path)), Options(std::move(Given)) {
  std::error_code Code;
  if (!std::filesystem::is_regular_file(Object, Code))
    throw RunError(fmt::format("cannot read '{}': {}", Object.string(),
                               Code ? Code.message() : "it is not a file"));
  Triple = foreignTriple(Object);
  if (!Triple.empty() && Options.Launcher.empty())
    throw RunError(fmt::format(
        "the kernel is built for {}, which this CPU cannot run. Add "
        "--run-with=qemu-{} (on Debian, from the package qemu-user)",
        Triple,
        Triple.starts_with("powerpc") ? "ppc64le"
                                      : Triple.substr(0, Triple.find('-'))));
}

Arguments Runner::workerArguments() const {
  return {std::filesystem::absolute(Object)};
}

Arguments Runner::command() const {
  Arguments Command = Options.Launcher;
  Command.push_back(Triple.empty() ? helperPath("fprev-worker")
                                   : foreignWorker(Triple));
  for (const Arguments &More : {workerArguments(), Options.ObjectArguments})
    Command.insert(Command.end(), More.begin(), More.end());
  return Command;
}

Arguments Runner::environment() const {
  Arguments Environment = Options.Environment;
  // Where Debian keeps the other CPU's libraries. qemu's -L overrules it.
  if (!Triple.empty() && !std::getenv("QEMU_LD_PREFIX"))
    Environment.push_back("QEMU_LD_PREFIX=/usr/" + Triple);
  return Environment;
}

std::unique_ptr<Process> Runner::startWorker() {
  return std::make_unique<Process>(command(), environment(), QuotedOutput);
}

std::string Runner::whyNotSteppable() const {
  if (!Options.MayStep)
    return "it is turned off";
  return Triple.empty() ? ""
                        : "only x86-64 code that runs natively can be traced, "
                          "and this is for " +
                              Triple;
}

std::string Runner::describeLoadFailure(const std::string &Reason) const {
  // An object that stands for a library is not the user's, and names its own.
  return Options.ObjectArguments.empty()
             ? fmt::format("cannot run '{}': {}", Object.string(), Reason)
             : Reason;
}

namespace {

/// The launcher starts many workers, of which one reports back.
class RankRunner : public Runner {
public:
  using Runner::Runner;
  std::unique_ptr<Process> startWorker() override {
    Arguments Environment = environment();
    Environment.push_back("TMPDIR=" + Scratch.path().string());
    // Several ranks print the same complaint.
    return std::make_unique<Process>(command(), Environment, 4 * QuotedOutput,
                                     protocol::SocketVariable);
  }
  double secondsToLoad() const override { return SlowStartSeconds; }
  bool hasRanks() const override { return true; }
  std::string whyNotSteppable() const override {
    return "the terms are in the processes of other ranks";
  }

private:
  /// For the files that a launcher leaves if it is cut short.
  TempDirectory Scratch;
};

/// The worker loads an adapter, which copies the inputs to the device.
class GpuRunner : public Runner {
public:
  using Runner::Runner;
  double secondsToLoad() const override { return SlowStartSeconds; }
  bool restartsQuickly() const override { return false; }
  std::string whyNotSteppable() const override {
    return "only x86-64 code can be traced, and this is for a GPU";
  }
  std::string describeLoadFailure(const std::string &Reason) const override {
    return Reason;
  }

protected:
  Arguments workerArguments() const override {
    Arguments Words = Runner::workerArguments();
    // For cuBLAS, the object is the adapter itself.
    if (Options.ObjectArguments.empty())
      Words = {helperPath("libfprev-cuda.so"), "object=" + Words[0]};
    Words.push_back("device=" + Options.Device);
    return Words;
  }
};

class SimulatorRunner : public GpuRunner {
public:
  using GpuRunner::GpuRunner;
  void explain(const NoTreeError &Refusal) const override;
};

} // namespace

/// The simulator gives noise for an instruction whose bits it cannot know, in
/// case the result does not need them. If there is no tree then, a call with a
/// strict simulator names the instruction.
void SimulatorRunner::explain(const NoTreeError &Refusal) const {
  if (Refusal.cause() == Cause::Hang)
    return;
  WorkerOptions Strict = Options;
  Strict.Environment.push_back(std::string(StrictSimulatorVariable) + "=1");
  WorkerKernel CalledOnce(Object, Strict);
  if (isFailureToRun(Refusal.cause()))
    return;
  RefusalParts Parts = RefusalParts::of(Refusal);
  Parts.Claim =
      fmt::format("on the simulated {}: {}",
                  Device::parse(Options.Device).Simulated->Name, Parts.Claim);
  if (Refusal.cause() == Cause::VariesBetweenCalls)
    Parts.Advice = "Floating-point atomics do this. So does a race, or a read "
                   "of memory or of a lane that holds nothing defined";
  throw DetailedRefusal(Refusal.cause(), std::move(Parts));
}

std::unique_ptr<Runner> Runner::choose(const std::filesystem::path &Object,
                                       const WorkerOptions &Options) {
  if (Options.HasRanks)
    return std::make_unique<RankRunner>(Object, Options);
  if (Options.Device.empty())
    return std::make_unique<Runner>(Object, Options);
  if (Device::parse(Options.Device).Simulated)
    return std::make_unique<SimulatorRunner>(Object, Options);
  return std::make_unique<GpuRunner>(Object, Options);
}

} // namespace fprev
