#ifndef FPREV_REVEAL_CHECKEDKERNEL_H
#define FPREV_REVEAL_CHECKEDKERNEL_H

#include "Model/FastEvaluator.h"
#include "fprev/Model/Result.h"
#include "fprev/Reveal/Kernel.h"

#include <set>

namespace fprev {

/// Passes everything on to another kernel, and counts the calls.
class CountedKernel : public Kernel {
public:
  explicit CountedKernel(Kernel &Target) : Target(Target) {}
  Signature signature() const override { return Target.signature(); }
  std::vector<Bits> run(const Batch &Calls, const Heartbeat &Beat) override {
    Count += Calls.Calls;
    return Target.run(Calls, Beat);
  }
  void suppose(const Model &Likely) override { Target.suppose(Likely); }
  uint64_t extraCalls() const override { return Target.extraCalls(); }
  bool restart() override { return Target.restart(); }

  uint64_t calls() const { return Count; }

private:
  Kernel &Target;
  uint64_t Count = 0;
};

/// A kernel whose every result is compared with a model's. For an input with a
/// special value, which the kernel may treat apart, it gives the model's
/// result. It takes only the batches that probe one output.
class CheckedKernel : public CountedKernel {
public:
  CheckedKernel(Kernel &Target, const Model &M)
      : CountedKernel(Target), M(M), Evaluate(M) {}
  std::vector<Bits> run(const Batch &Calls, const Heartbeat &Beat) override;

  /// On every input without a special value.
  bool allMatched() const { return AllMatched; }
  /// The kinds of square on which a norm differed; see findScaledKind.
  const std::set<SpecialValue> &scaledKinds() const { return ScaledKinds; }
  /// The inputs that were given in full, as replays are, on which it differed.
  uint64_t excusedReplays() const { return ExcusedReplays; }

private:
  void check(std::span<const std::byte> Input, Bits &Output, bool IsReplay);

  const Model &M;
  FastEvaluator Evaluate;
  bool AllMatched = true;
  std::set<SpecialValue> ScaledKinds;
  uint64_t ExcusedReplays = 0;
};

} // namespace fprev

#endif // FPREV_REVEAL_CHECKEDKERNEL_H
