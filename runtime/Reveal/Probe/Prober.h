#ifndef FPREV_REVEAL_PROBE_PROBER_H
#define FPREV_REVEAL_PROBE_PROBER_H

#include "fprev/Model/Evaluate.h"
#include "fprev/Reveal/Kernel.h"
#include "fprev/Support/Error.h"

#include <optional>
#include <utility>

namespace fprev {

/// The kernel's answers fit no tree, or no arithmetic. Another plan may still
/// work, and a diagnosis may find a better cause.
class Disagreement : public NoTreeError {
public:
  explicit Disagreement(const std::string &Observation)
      : NoTreeError(Cause::Unexplained, Observation) {}
};

/// Calls a kernel on values, where Kernel deals in bytes. Counts the calls and
/// reports progress.
class Prober {
public:
  using ProgressFn = std::function<void(const Progress &)>;

  /// \p Jobs is how many threads may make and evaluate inputs.
  explicit Prober(Kernel &Target, ProgressFn OnProgress = {}, unsigned Jobs = 1)
      : Target(Target), Sig(Target.signature()),
        OnProgress(std::move(OnProgress)), Jobs(Jobs) {}

  const Signature &signature() const { return Sig; }
  uint32_t terms() const { return Sig.Terms; }
  uint64_t calls() const { return Calls; }
  unsigned jobs() const { return std::max(Jobs, 1U); }
  void suppose(const Model &Likely) { Target.suppose(Likely); }
  bool restart() { return Target.restart(); }

  /// Names the current work, and estimates the calls that it still needs.
  void expect(std::string_view NewPhase, uint64_t CallsLeft) {
    Phase = NewPhase;
    ExpectedCalls = Calls + CallsLeft;
  }

  /// A step that writes \p Term.
  Step step(Step::Operation Op, const TermInput &Term) const;
  static void addCall(Batch &To);
  void add(Batch &To, const SparseInput &In) const;
  void add(Batch &To, const DenseInput &In) const;
  /// Writes \p In, and makes no call. A missing Y is zero.
  void load(Batch &To, const DenseInput &In) const;

  /// Writes some terms of \p In into the denseBytes() that a load reads.
  void encode(const DenseInput &In, NodeId Begin, NodeId End,
              std::byte *To) const;
  size_t denseBytes() const {
    return size_t(traits(Sig.Input).Bytes) * Sig.Terms * (Sig.HasY ? 2 : 1);
  }

  /// The results in the kernel's encoding, valid until the next run.
  std::span<const Bits> runEncoded(Batch Next);
  std::vector<Real> run(Batch Next);
  std::vector<Real> run(std::span<const SparseInput> Inputs);
  Real run(const SparseInput &In);
  /// Gives back the last batch, whose memory can then be used again.
  Batch takeLastBatch() { return std::exchange(Last, {}); }

  double toDouble(Bits Encoded) const;
  std::string toString(const Real &Value) const {
    return Value.toString(Sig.Result);
  }

  /// Does \p Work, and returns false if the kernel crashed, hung or threw in
  /// it. A cancellation passes through.
  bool survives(const std::function<void()> &Work);

  /// Runs the last batch again. Returns two results that one input gave, if
  /// they differ.
  std::optional<std::pair<Real, Real>> repeatLastBatch();

private:
  Kernel &Target;
  Signature Sig;
  ProgressFn OnProgress;
  unsigned Jobs;
  std::string_view Phase;
  uint64_t Calls = 0;
  uint64_t ExpectedCalls = 0;
  /// An exception that is thrown now is the kernel's.
  bool IsInKernel = false;
  Batch Last;
  std::vector<Bits> LastResults;
};

} // namespace fprev

#endif // FPREV_REVEAL_PROBE_PROBER_H
