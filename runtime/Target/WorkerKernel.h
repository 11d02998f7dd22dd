#ifndef FPREV_TARGET_WORKERKERNEL_H
#define FPREV_TARGET_WORKERKERNEL_H

#include "Abi/Protocol.h"
#include "Target/KernelInfo.h"
#include "Target/Runner.h"
#include "fprev/Reveal/Reveal.h"

#include <filesystem>
#include <memory>
#include <optional>

namespace fprev {

/// A kernel object, run in a process of its own so that it can crash, hang or
/// print without harm.
class WorkerKernel : public Kernel {
public:
  WorkerKernel(const std::filesystem::path &Object,
               const WorkerOptions &Options);

  const KernelInfo &info() const { return Info; }
  /// What the object says of its origin, and how it is run here.
  Origin origin() const;
  /// The instruction sets that it may use and the CPU lacks, as far as known.
  std::vector<std::string> missingInstructions() const;
  Signature signature() const override { return Sig; }
  std::vector<Bits> run(const Batch &Calls, const Heartbeat &Beat) override;
  Recording traceMachineCode(const Batch &Call,
                             const trace::MachineTraceSettings &Settings,
                             const Heartbeat &Beat) override;
  uint64_t extraCalls() const override { return ExtraCalls; }
  bool restart() override;

  /// Makes the one call in \p Call of an instrumented object. Returns its
  /// result and the graph that the trace library recorded.
  Recording runTraced(const Batch &Call);

private:
  /// The kernel wrote to an input, which has stopped the worker.
  struct WroteInput {};

  void start();
  void addWorker();
  size_t workersFor(const Batch &Calls);
  void configure();
  void chooseLength();
  uint32_t measureLength();
  void chooseSize();
  void chooseStorage();
  void checkMargins();
  std::vector<Bits> exchange(protocol::Request::Kind Message,
                             const Batch &Calls, const Heartbeat &Beat,
                             std::span<const std::byte> Settings = {});
  void send(std::span<const std::byte> Bytes);
  std::vector<std::byte> receive(protocol::Reply::Kind Expected,
                                 const Heartbeat &OnSteps = {});
  [[noreturn]] void explainFailure(Process::Transfer Outcome);
  [[noreturn]] void explainFault(const protocol::Fault &Access) const;

  WorkerOptions Options;
  /// Before the workers, which may use its files until they end.
  std::unique_ptr<Runner> Way;
  KernelInfo Info;
  protocol::Layout Layout;
  Signature Sig;
  std::vector<std::unique_ptr<Process>> Workers;
  /// The one that is being talked to.
  Process *Worker = nullptr;
  double SecondsPerCall = 0;
  /// The worker has loaded the object.
  bool IsReady = false;
  /// The last batch did not end, or a restart was asked for.
  bool NeedsNewWorker = false;
  uint64_t ExtraCalls = 0;
};

/// Reveals the kernel in an object that fprev-cc built.
Result revealObject(const std::filesystem::path &Object,
                    const WorkerOptions &Worker = {},
                    const RevealOptions &Options = {});
/// The same for all its outputs.
Groups revealObjectOutputs(const std::filesystem::path &Object,
                           const WorkerOptions &Worker,
                           const RevealOptions &Options);
/// All its outputs, if it is a kernel with many, and otherwise its one result.
Report revealWholeObject(const std::filesystem::path &Object,
                         const WorkerOptions &Worker,
                         const RevealOptions &Options);

} // namespace fprev

#endif // FPREV_TARGET_WORKERKERNEL_H
