#include "fprev/Target/FunctionKernel.h"

#include "fprev/Target/BufferKernel.h"

namespace fprev {

/// Gives \p Use a kernel that calls \p Call on buffers of its own.
static auto withBuffers(const Signature &Sig,
                        const FunctionKernel::Function &Call, auto Use) {
  struct alignas(64) Line {
    std::array<std::byte, 64> Bytes;
  };
  Geometry Where = Sig.rowMajor();
  std::vector<Line> X(Where.inputBytes(0) / sizeof(Line) + 1);
  std::vector<Line> Y(Where.inputBytes(1) / sizeof(Line) + 1);
  std::vector<Bits> Out(Sig.outputs());
  BufferKernel Buffered(Sig, Where, X.data(), Y.data(), Out.data(), [&] {
    Out[0] = Call(X.data(), Sig.HasY ? Y.data() : nullptr);
  });
  return Use(Buffered);
}

std::vector<Bits> FunctionKernel::run(const Batch &Calls,
                                      const Heartbeat &Beat) {
  return withBuffers(
      Sig, Call, [&](Kernel &Buffered) { return Buffered.run(Calls, Beat); });
}

Kernel::Recording
FunctionKernel::traceMachineCode(const Batch &Calls,
                                 const trace::MachineTraceSettings &Settings,
                                 const Heartbeat &Beat) {
  return withBuffers(Sig, Call, [&](Kernel &Buffered) {
    return Buffered.traceMachineCode(Calls, Settings, Beat);
  });
}

} // namespace fprev
