#include "Reveal/Replay/Variation.h"
#include "Reveal/Probe/SparseInputs.h"
#include "Support/Refusal.h"

#include <algorithm>
#include <cmath>
#include <fmt/core.h>

namespace fprev {

/// An order that differs in one call of ten shows in 97% of such runs.
static constexpr size_t Repeats = 32;
/// The inputs that are repeated: two for each of eight spreads of exponents.
static constexpr int RepeatedInputs = 16;

/// The results of calling the kernel Repeats times on \p In.
static std::vector<Real> runRepeatedly(Prober &Probe, const DenseInput &In) {
  Batch Calls;
  Probe.add(Calls, In);
  while (Calls.Calls < Repeats)
    Prober::addCall(Calls);
  return Probe.run(std::move(Calls));
}

[[noreturn]] static void varies(Prober &Probe, const Real &First,
                                const Real &Second) {
  // No order changes a sum of two ones.
  const Signature &Sig = Probe.signature();
  SparseInput Ones{{0, 1, 2}};
  if (Sig.Terms > 1)
    Ones.push_back({Sig.Terms - 1, 1, 2});
  Probe.restart();
  std::vector<Real> Outputs =
      runRepeatedly(Probe, toDense(Ones, Sig.Terms, Sig.HasY));
  if (auto Change = std::ranges::adjacent_find(Outputs, std::not_equal_to());
      Change != Outputs.end())
    throw DetailedRefusal(
        Cause::VariesBetweenCalls,
        {"more than the order varies between calls",
         fmt::format("an input that is exact in any order gave {} and then {}",
                     Probe.toString(Change[0]), Probe.toString(Change[1])),
         "A race does this, and so does a kernel that keeps state"});
  throw DetailedRefusal(
      Cause::VariesBetweenCalls,
      {"the order varies between calls",
       fmt::format("the same input gave {} and then {}", Probe.toString(First),
                   Probe.toString(Second)),
       "Threads that combine their parts as they finish do this (an OpenMP "
       "reduction, atomics), and so does a kernel that keeps state"});
}

/// Integer inputs would hide the order, and equal factors would hide a read of
/// the wrong one. These have every digit, and each term has an opposite
/// somewhere else, so that the result is nothing but rounding.
DenseInput makeCancellingInput(const Signature &Sig, Random &Rng, int Binades) {
  Binades = std::min(Binades, -traits(Sig.Input).tiniestExponent());
  auto Draw = [&](int Spread) {
    double Value = std::ldexp(1 + Rng.fraction(), -Rng.between(0, Spread));
    return Real(Value).rounded(Sig.Input).toDouble();
  };
  DenseInput In;
  for (uint32_t I = 0; I < Sig.Terms; ++I) {
    In.X.push_back(I % 2 ? -In.X.back() : Draw(Binades));
    if (Sig.HasY)
      In.Y.push_back(I % 2 ? In.Y.back() : Draw(0));
  }
  // One that is left without an opposite must not hide the rounding.
  if (Sig.Terms % 2)
    In.X.back() = Real(Draw(0)).scaled(-Binades).rounded(Sig.Input).toDouble();
  for (uint32_t I = 1; I < Sig.Terms; ++I) {
    size_t Other = Rng.below(I + 1);
    std::swap(In.X[I], In.X[Other]);
    if (Sig.HasY)
      std::swap(In.Y[I], In.Y[Other]);
  }
  return In;
}

void checkRepeats(Prober &Probe, const Miss &Earlier) {
  Batch Call;
  Probe.add(Call, Earlier.In);
  if (Real Output = Probe.run(std::move(Call))[0]; Output != Earlier.Output)
    varies(Probe, Earlier.Output, Output);
}

void diagnoseVariation(Prober &Probe, const std::vector<bool> &Subtracted) {
  Probe.expect("diagnosis", RepeatedInputs * Repeats);
  if (auto Results = Probe.repeatLastBatch())
    varies(Probe, Results->first, Results->second);

  Random Rng(7);
  for (int Round = 0; Round < RepeatedInputs; ++Round) {
    // A kernel's first call may differ from the rest.
    if (Round < 3)
      Probe.restart();
    // Enough binades, in some round, for any accumulator to lose digits.
    DenseInput In = makeCancellingInput(Probe.signature(), Rng, 4 << Round % 8);
    for (size_t Leaf = 0; Leaf < Subtracted.size(); ++Leaf)
      if (Subtracted[Leaf])
        In.X[Leaf] = -In.X[Leaf];
    std::vector<Real> Outputs = runRepeatedly(Probe, In);
    for (const Real &Output : Outputs)
      if (Output != Outputs[0])
        varies(Probe, Outputs[0], Output);
  }
}

} // namespace fprev
