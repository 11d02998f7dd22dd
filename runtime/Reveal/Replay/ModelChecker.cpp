#include "Reveal/Replay/ModelChecker.h"

#include "Model/FastEvaluator.h"
#include "Reveal/Replay/EdgeInputs.h"
#include "Reveal/Replay/LongPaths.h"
#include "Reveal/Replay/Variation.h"

#include <cassert>

namespace fprev {

static Miss callOn(Prober &Probe, DenseInput In) {
  Batch Call;
  Probe.add(Call, In);
  return {std::move(In), Probe.run(std::move(Call))[0]};
}

ModelChecker::ModelChecker(Prober &Probe) : Probe(Probe) {
  // Ones in a narrow type could overflow, which would make them special.
  const Signature &Sig = Probe.signature();
  if (Sig.SharesCalls ||
      traits(std::min(Sig.Input, Sig.Result)).MaxExponent < 127)
    return;
  Random Rng(8);
  Recorded.push_back(callOn(Probe, makeCancellingInput(Sig, Rng, 4)));
}

std::optional<Miss> ModelChecker::findMiss(const Model &M,
                                           const TermEncoding &Encoding,
                                           unsigned Count, bool OnLongPaths) {
  Replays = OtherInputs = 0;
  FastEvaluator Evaluate(M);
  auto Fits = [&](const Miss &Call) {
    DenseInput In = Call.In;
    In.Y.resize(usesY(M.Term) ? In.X.size() : 0);
    return Evaluate(In) == Call.Output;
  };
  for (const Miss &Call : Recorded)
    if (!Fits(Call))
      return Call;

  unsigned First = ReplayCount * ModelsTried++;
  if (auto Failed = replay(Probe, M, First, Count, Replays))
    return Failed;
  if (auto Failed = replay(Probe, M, makeEdgeInputs(M, Encoding), OtherInputs))
    return Failed;
  if (!Encoding.Sig.SharesCalls)
    if (auto Failed =
            replay(Probe, M, makeLongPathInputs(M, Encoding), OtherInputs))
      return Failed;
  if (OnLongPaths)
    if (auto Failed = replay(
            Probe, M, FirstLongPathReplay,
            ReplayMaker::GroupSize * findLongPaths(M.tree()).size(), Replays))
      return Failed;

  std::optional<ReplayMaker> Maker;
  for (unsigned Index : {0, 2, 3}) {
    if (!Probe.restart())
      break;
    if (!Maker)
      Maker.emplace(M);
    if (Miss Call = callOn(Probe, Maker->make(First + Index)); !Fits(Call))
      return Call;
    ++OtherInputs;
  }
  return std::nullopt;
}

bool ModelChecker::passes(const Model &M, const TermEncoding &Encoding,
                          unsigned Count, bool OnLongPaths) {
  std::optional<Miss> Failed = findMiss(M, Encoding, Count, OnLongPaths);
  if (!Failed)
    return true;
  checkRepeats(Probe, *Failed);
  Recorded.push_back(*Failed);
  LastFailure.emplace(M, std::move(*Failed));
  return false;
}

std::string ModelChecker::explainFailure() {
  assert(LastFailure && "a model has failed");
  return explainMiss(Probe, LastFailure->first, LastFailure->second);
}

} // namespace fprev
