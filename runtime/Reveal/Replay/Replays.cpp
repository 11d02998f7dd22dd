#include "Reveal/Replay/Replays.h"

#include "Model/FastEvaluator.h"
#include "Reveal/Probe/SparseInputs.h"
#include "Support/Interrupt.h"
#include "Support/Parallel.h"
#include "Support/Random.h"

#include <algorithm>
#include <bit>
#include <fmt/core.h>

namespace fprev {

/// Gives \p In nearly the same products with a y that many replays have, so
/// that they can share a call. A y of 1 keeps ties exact, and any other shows
/// fusion. Each y is negative in some replays.
static void shareY(DenseInput &In, NodeId Begin, NodeId End, unsigned Index,
                   FloatType Type) {
  unsigned Group = Index / ReplayMaker::GroupSize;
  Random Rng(mixBits(Group, Begin));
  bool IsOne = Index % ReplayCount < ReplayCount / 2;
  for (NodeId Leaf = Begin; Leaf < End && !In.Y.empty(); ++Leaf) {
    double Y = IsOne ? 1 : keepDigits(1 + Rng.fraction(), precision(Type));
    if (!IsOne && (mixBits(Leaf) ^ Group) & 1)
      Y = -Y;
    In.X[Leaf] = Real(In.X[Leaf] * In.Y[Leaf] / Y)
                     .rounded({Type, Direction::TowardZero})
                     .toDouble();
    In.Y[Leaf] = Y;
  }
}

std::optional<Miss> replay(Prober &Probe, const Model &M, unsigned First,
                           unsigned Count, uint64_t &Matched) {
  const Signature &Sig = Probe.signature();
  ReplayMaker Maker(M);
  FastEvaluator Evaluate(M);
  // The size of a batch decides how many calls a failure costs, so the jobs
  // have no say in it. It is a few megabytes, and four inputs unless they are
  // huge.
  constexpr uint32_t TermsPerBatch = 1 << 19;
  constexpr uint32_t HugeInput = 1 << 21;
  size_t Slots = std::bit_floor(std::clamp(TermsPerBatch / Sig.Terms,
                                           Sig.Terms > HugeInput ? 2U : 4U,
                                           ReplayMaker::GroupSize));
  // A shorter input is made in less time than a thread is started.
  constexpr uint32_t FewestForThreads = 4096;
  size_t Jobs =
      Sig.Terms < FewestForThreads ? 1 : std::min<size_t>(Probe.jobs(), Slots);
  std::vector<DenseInput> Inputs(Jobs);
  std::vector<Real> Expected(Slots);
  size_t Bytes = Probe.denseBytes();
  Batch Calls;
  Calls.Data.resize(Expected.size() * Bytes);
  for (size_t Slot = 0; Slot < Expected.size(); ++Slot) {
    Calls.Steps.push_back({Step::Load, 0, Slot * Bytes});
    Prober::addCall(Calls);
  }

  Probe.expect("replay", Count);
  for (unsigned Done = 0; Done < Count;) {
    Maker.place(First + Done);
    parallelFor(Jobs, Jobs, [&](size_t Job) {
      for (size_t Slot = Job; Slot < Slots; Slot += Jobs) {
        DenseInput &In = Inputs[Job];
        unsigned Index = First + Done + Slot;
        Maker.write(Index, In, [&](NodeId Begin, NodeId End) {
          if (Sig.SharesY)
            shareY(In, Begin, End, Index, Sig.Input);
          Probe.encode(In, Begin, End, &Calls.Data[Slot * Bytes]);
          Evaluate.advance(In, Begin, End);
        });
        Expected[Slot] = Evaluate.finish(In);
      }
    });
    std::vector<Real> Outputs = Probe.run(std::move(Calls));
    for (size_t I = 0; I < Outputs.size(); ++I, ++Done) {
      if (Outputs[I] == Expected[I]) {
        ++Matched;
        continue;
      }
      DenseInput In = Maker.make(First + Done);
      if (Sig.SharesY)
        shareY(In, 0, Sig.Terms, First + Done, Sig.Input);
      return Miss{std::move(In), Outputs[I]};
    }
    Calls = Probe.takeLastBatch();
  }
  return std::nullopt;
}

std::optional<Miss> replay(Prober &Probe, const Model &M,
                           std::span<const SparseInput> Inputs,
                           uint64_t &Matched) {
  std::vector<Real> Outputs = Probe.run(Inputs);
  for (size_t I = 0; I < Inputs.size(); ++I, ++Matched)
    if (Outputs[I] != evaluate(M, Inputs[I]))
      return Miss{toDense(Inputs[I], Probe.terms(), usesY(M.Term)), Outputs[I]};
  return std::nullopt;
}

std::string explainMiss(Prober &Probe, const Model &M, const Miss &Failed) {
  FastEvaluator Evaluate(M);
  auto Expected = [&](const SparseInput &In) {
    DenseInput Dense = toDense(In, Probe.terms(), usesY(M.Term));
    return Evaluate(Dense);
  };
  Real Output = Failed.Output;
  // Explaining a failure should cost no more calls than finding it did.
  SparseInput Short =
      shrink(toSparse(Failed.In), ReplayCount, [&](const SparseInput &Less) {
        Real Given = Probe.run(Less);
        if (Given == Expected(Less))
          return false;
        Output = Given;
        return true;
      });
  return fmt::format("with {}, the kernel gives {} and the closest model {}",
                     describeInput(Short, M.Input, usesY(M.Term)),
                     Probe.toString(Output), Probe.toString(Expected(Short)));
}

} // namespace fprev
