#include "fprev/Target/FunctionKernel.h"

#include "fprev/Target/BufferKernel.h"

namespace fprev {

std::vector<Bits> FunctionKernel::run(const Batch &Calls,
                                      const Heartbeat &Beat) {
  struct alignas(64) Line {
    std::array<std::byte, 64> Bytes;
  };
  Geometry Where = Sig.rowMajor();
  std::vector<Line> X(Where.inputBytes(0) / sizeof(Line) + 1);
  std::vector<Line> Y(Where.inputBytes(1) / sizeof(Line) + 1);
  std::vector<Bits> Out(Sig.outputs());
  return BufferKernel(
             Sig, Where, X.data(), Y.data(), Out.data(),
             [&] { Out[0] = Call(X.data(), Sig.HasY ? Y.data() : nullptr); })
      .run(Calls, Beat);
}

} // namespace fprev
