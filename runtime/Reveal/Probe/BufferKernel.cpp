#include "fprev/Target/BufferKernel.h"

#include "Abi/Executor.h"
#include "Trace/X86/MachineTrace.h"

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

Kernel::Recording
BufferKernel::traceMachineCode(const Batch &Calls,
                               const trace::MachineTraceSettings &Settings,
                               const Heartbeat &) {
  std::vector<Step> Steps = Calls.Steps;
  Recording Traced;
  Executor Work(Where, X, Y, Out);
  auto Trace = [&] {
    auto At = [](void *Start, size_t Offset) {
      return static_cast<std::byte *>(Start) + Offset;
    };
    Traced.second = trace::traceMachineCode(
        {Settings, At(X, Work.inputOffset(0)),
         Sig.HasY ? At(Y, Work.inputOffset(1)) : nullptr,
         At(Out, Work.outputOffset()), &Where,
         [](void *Self) { static_cast<BufferKernel *>(Self)->Call(); }, this});
  };
  Work.run(Steps, Calls.Data, Trace, [&](Executor::Value Output) {
    Traced.first = Bits(Output[1]) << 64 | Output[0];
  });
  return Traced;
}

} // namespace fprev
