#ifndef FPREV_TARGET_BUFFERKERNEL_H
#define FPREV_TARGET_BUFFERKERNEL_H

#include "fprev/Reveal/Kernel.h"

namespace fprev {

/// A kernel in this process that reads and writes memory of the caller's.
class BufferKernel : public Kernel {
public:
  /// The buffers have the sizes that \p Where gives. \p Call must leave the
  /// inputs as they are. Its exceptions pass through.
  BufferKernel(const Signature &Sig, const Geometry &Where, void *X, void *Y,
               void *Out, std::function<void()> Call)
      : Sig(Sig), Where(Where), X(X), Y(Y), Out(Out), Call(std::move(Call)) {}

  Signature signature() const override { return Sig; }
  std::vector<Bits> run(const Batch &Calls, const Heartbeat &Beat) override;
  Recording traceMachineCode(const Batch &Calls,
                             const trace::MachineTraceSettings &Settings,
                             const Heartbeat &Beat) override;

private:
  Signature Sig;
  Geometry Where;
  void *X;
  void *Y;
  void *Out;
  std::function<void()> Call;
};

} // namespace fprev

#endif // FPREV_TARGET_BUFFERKERNEL_H
