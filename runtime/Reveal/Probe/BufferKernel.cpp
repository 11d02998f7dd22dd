#include "fprev/Target/BufferKernel.h"

#include "Abi/Executor.h"

namespace fprev {

std::vector<Bits> BufferKernel::run(const Batch &Calls, const Heartbeat &Beat) {
  size_t CallsPerBeat = Sig.outputs() > 1 ? 1 : 64;
  std::vector<Step> Steps = Calls.Steps;
  std::vector<Bits> Results;
  Results.reserve(Calls.Calls + Calls.Reads);
  size_t Done = 0;
  Executor(Where, X, Y, Out)
      .run(
          Steps, Calls.Data,
          [&] {
            Call();
            if (++Done % CallsPerBeat == 0 && Beat)
              Beat(Done);
          },
          [&](Executor::Value Output) {
            Results.push_back(Bits(Output[1]) << 64 | Output[0]);
          });
  return Results;
}

} // namespace fprev
