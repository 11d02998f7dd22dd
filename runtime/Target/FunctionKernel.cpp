#include "fprev/Target/FunctionKernel.h"

namespace fprev {

std::vector<Bits> FunctionKernel::run(const Batch &Calls,
                                      const Heartbeat &Beat) {
  struct alignas(64) Line {
    std::array<std::byte, 64> Bytes;
  };
  size_t ElementBytes = traits(Sig.Input).Bytes;
  size_t Bytes = ElementBytes * Sig.Terms;
  size_t Lines = Bytes / sizeof(Line) + 1;
  std::vector<Line> Storage(Sig.HasY ? 2 * Lines : Lines);
  std::span<std::byte> All = std::as_writable_bytes(std::span(Storage));
  InputArrays Inputs{All.first(Bytes),
                     All.subspan(Lines * sizeof(Line), Sig.HasY ? Bytes : 0),
                     ElementBytes};

  constexpr size_t CallsPerBeat = 64;
  std::vector<Step> Steps = Calls.Steps;
  std::vector<Bits> Results;
  runSteps(Steps, Calls.Data, Inputs, [&] {
    Results.push_back(
        Call(Inputs.X.data(), Sig.HasY ? Inputs.Y.data() : nullptr));
    if (Beat && Results.size() % CallsPerBeat == 0)
      Beat(Results.size());
  });
  return Results;
}

} // namespace fprev
