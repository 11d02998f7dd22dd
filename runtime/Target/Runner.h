#ifndef FPREV_TARGET_RUNNER_H
#define FPREV_TARGET_RUNNER_H

#include "Target/WorkerOptions.h"
#include "fprev/Support/Error.h"

#include <filesystem>
#include <memory>

namespace fprev {

/// One way of running a kernel object in a worker. This class runs it on a CPU,
/// directly or under a launcher such as an emulator. Its subclasses run it as
/// the ranks of an MPI job, on a GPU, and in the simulator.
class Runner {
public:
  /// Throws a RunError if \p Object cannot be run with \p Options.
  static std::unique_ptr<Runner> choose(const std::filesystem::path &Object,
                                        const WorkerOptions &Options);
  Runner(std::filesystem::path Object, WorkerOptions Options);
  virtual ~Runner() = default;

  virtual std::unique_ptr<Process> startWorker();
  /// How long a worker may take to load the object.
  virtual double secondsToLoad() const { return 5; }
  /// Whether a new worker costs little more than a new process.
  virtual bool restartsQuickly() const { return Options.Launcher.empty(); }
  /// Whether the kernel's terms are the ranks that the launcher starts.
  virtual bool hasRanks() const { return false; }
  /// Why the kernel's machine code cannot be traced, or nothing.
  virtual std::string whyNotSteppable() const;

  /// The error for a worker that could not load the object, and said \p Reason.
  virtual std::string describeLoadFailure(const std::string &Reason) const;
  /// Throws an error that says more than \p Refusal does, if there is one.
  virtual void explain(const NoTreeError & /*Refusal*/) const {}

protected:
  /// The worker's arguments: what it loads, and what it tells that.
  virtual Arguments workerArguments() const;
  Arguments command() const;
  Arguments environment() const;

  std::filesystem::path Object;
  WorkerOptions Options;
  /// Empty for this machine's CPU.
  std::string Triple;
};

} // namespace fprev

#endif // FPREV_TARGET_RUNNER_H
