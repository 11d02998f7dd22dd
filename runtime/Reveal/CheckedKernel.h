#ifndef FPREV_REVEAL_CHECKEDKERNEL_H
#define FPREV_REVEAL_CHECKEDKERNEL_H

#include "fprev/Model/Model.h"
#include "fprev/Reveal/Kernel.h"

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
  bool restart() override { return Target.restart(); }

  uint64_t calls() const { return Count; }

private:
  Kernel &Target;
  uint64_t Count = 0;
};

/// A kernel whose every result is compared with a model's, unless the input has
/// a special value. It takes only the batches that probe one output.
class CheckedKernel : public CountedKernel {
public:
  CheckedKernel(Kernel &Target, const Model &M) : CountedKernel(Target), M(M) {}
  std::vector<Bits> run(const Batch &Calls, const Heartbeat &Beat) override;

  bool allMatched() const { return AllMatched; }

private:
  const Model &M;
  bool AllMatched = true;
};

} // namespace fprev

#endif // FPREV_REVEAL_CHECKEDKERNEL_H
