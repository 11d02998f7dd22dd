#include "fprev/Reveal/Outputs.h"

#include "fprev/Reveal/Diagnose.h"
#include "fprev/Reveal/Replays.h"

#include <fmt/core.h>

namespace fprev {

Signature OneOutput::signature() const {
  Signature Sig = Whole.signature();
  Sig.Output = Output;
  return Sig;
}

std::vector<Bits> OneOutput::run(const Batch &Calls, const Heartbeat &Beat) {
  if (Output == Position())
    return Whole.run(Calls, Beat);
  Batch Moved = Calls;
  Moved.Steps.insert(Moved.Steps.begin(),
                     {Step::Select, 0, Output.Row, Output.Column});
  return Whole.run(Moved, Beat);
}

Fingerprints fingerprint(Prober &Probe, const Model &M, unsigned First,
                         unsigned Count) {
  constexpr size_t BytesPerBatch = 1 << 24;
  Fingerprints Found;
  Found.Hashes.resize(Probe.signature().outputs());
  Probe.expect("outputs", Count);
  while (Found.Own.size() < Count) {
    Batch Calls;
    while (Found.Own.size() + Calls.Calls < Count &&
           Calls.Data.size() < BytesPerBatch) {
      Probe.load(Calls, makeReplay(M, First + Found.Own.size() + Calls.Calls));
      Calls.Steps.push_back({Step::Spread});
      Prober::addCall(Calls);
      Calls.Steps.push_back({Step::Fold});
    }
    Calls.Steps.push_back({Step::Hashes});
    Calls.Reads = Found.Hashes.size();
    size_t Made = Calls.Calls;
    std::span<const Bits> Yielded = Probe.runEncoded(std::move(Calls));
    for (Bits Encoded : Yielded.first(Made))
      Found.Own.push_back(Real::decode(Probe.signature().Result, Encoded));
    for (size_t Index = 0; Index < Found.Hashes.size(); ++Index)
      Found.Hashes[Index] = 3 * Found.Hashes[Index] + Yielded[Made + Index];
  }
  return Found;
}

Model plainLoop(const Signature &Sig) {
  TreeBuilder Builder(Sig.Terms);
  for (NodeId Total = 0, Leaf = 1; Leaf < Sig.Terms; ++Leaf)
    Total = Builder.join(Total, Leaf);
  Model M(Builder.finish(), Sig.Input, Sig.Result,
          Sig.HasY ? TermKind::Product : TermKind::Value);
  for (NodeId Sum : M.tree().sums())
    M.set(Sum, {.Out = {std::max(Sig.Input, Sig.Result)}});
  return M;
}

void checkIndependence(Prober &Probe, const Model &M) {
  Batch Calls;
  std::vector<Real> Expected;
  for (unsigned Index : {0, 1, 2, 5}) {
    DenseInput Own = makeReplay(M, 2 * ReplayCount + Index);
    Expected.push_back(evaluate(M, Own));
    Probe.load(Calls, makeReplay(M, 3 * ReplayCount + 1 + 16 * Index));
    Calls.Steps.push_back({Step::Spread});
    Probe.add(Calls, Own);
  }
  std::vector<Real> Outputs = Probe.run(std::move(Calls));
  for (size_t Index = 0; Index < Outputs.size(); ++Index) {
    if (Outputs[Index] == Expected[Index])
      continue;
    diagnoseVariation(Probe);
    throw NoTreeError(
        Cause::NotASum,
        fmt::format(
            "not a sum of its own terms: the output is {} when the other "
            "rows and columns are 0, and {} when they are not. "
            "Strassen's method does this, and so does a shared scale",
            Probe.toString(Expected[Index]), Probe.toString(Outputs[Index])));
  }
}

} // namespace fprev
