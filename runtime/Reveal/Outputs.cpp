#include "Reveal/Outputs.h"

#include "Model/FastEvaluator.h"
#include "Reveal/Replay/Replays.h"
#include "Reveal/Replay/Variation.h"
#include "Reveal/Revealer.h"

#include <cassert>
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

Kernel::Recording
OneOutput::traceMachineCode(const Batch &Call,
                            const trace::MachineTraceSettings &Settings,
                            const Heartbeat &Beat) {
  assert(Call.Steps[0].Op == Step::Select &&
         "a traced call selects its output");
  return Whole.traceMachineCode(Call, Settings, Beat);
}

Fingerprints fingerprint(Prober &Probe, const Model &M,
                         std::span<const unsigned> Numbers) {
  // Large enough to hide the round trip, and small beside the matrices.
  constexpr size_t BytesPerBatch = 1 << 24;
  ReplayMaker Maker(M);
  FastEvaluator Evaluate(M);
  Fingerprints Prints;
  Prints.Hashes.resize(Probe.signature().outputs());
  Probe.expect("outputs", Numbers.size());
  while (!Numbers.empty()) {
    Batch Calls;
    std::vector<Real> Expected;
    for (; !Numbers.empty() && Calls.Data.size() < BytesPerBatch;
         Numbers = Numbers.subspan(1)) {
      DenseInput In = Maker.make(Numbers[0]);
      Probe.load(Calls, In);
      Expected.push_back(Evaluate(In));
      Calls.Steps.push_back({Step::Spread});
      Prober::addCall(Calls);
      Calls.Steps.push_back({Step::Fold});
    }
    Calls.Steps.push_back({Step::Hashes});
    Calls.Reads = Prints.Hashes.size();
    auto Next = Probe.runEncoded(std::move(Calls)).begin();
    for (const Real &Value : Expected)
      Prints.Matches &=
          Real::decode(Probe.signature().Result, *Next++) == Value;
    for (Bits &Hash : Prints.Hashes)
      Hash = 3 * Hash + *Next++;
  }
  return Prints;
}

Model plainLoop(const Signature &Sig) {
  TreeBuilder Builder(Sig.Terms);
  for (NodeId Total = 0, Leaf = 1; Leaf < Sig.Terms; ++Leaf)
    Total = Builder.join(Total, Leaf);
  return usualModel(Builder.finish(), Sig);
}

void checkIndependence(Prober &Probe, const Model &M) {
  ReplayMaker Maker(M);
  Batch Calls;
  std::vector<Real> Expected;
  for (unsigned Index : {0, 1, 2, 3}) {
    DenseInput Own = Maker.make(Index);
    Expected.push_back(evaluate(M, Own));
    Probe.load(Calls, Maker.make(1 + 16 * ((Index + 1) % 4)));
    Calls.Steps.push_back({Step::Spread});
    Probe.add(Calls, Own);
  }
  std::vector<Real> Outputs = Probe.run(std::move(Calls));
  for (size_t Index = 0; Index < Outputs.size(); ++Index) {
    if (Outputs[Index] == Expected[Index])
      continue;
    diagnoseVariation(Probe);
    Batch Alone;
    Probe.add(Alone, Maker.make(Index));
    if (Real Output = Probe.run(std::move(Alone))[0]; Output != Expected[Index])
      throw NoTreeError(
          Cause::Unexplained,
          "no tree of additions was found that reproduces the kernel: " +
              explainMiss(Probe, M, {Maker.make(Index), Output}));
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
