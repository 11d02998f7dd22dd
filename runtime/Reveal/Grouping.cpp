#include "Reveal/Grouping.h"

#include "Model/FastEvaluator.h"
#include "Reveal/Replay/Conditions.h"
#include "Reveal/Replay/EdgeInputs.h"
#include "Reveal/Replay/Variation.h"
#include "Reveal/Revealer.h"

#include <cassert>

namespace fprev {

namespace {

/// Gives every row and column what the selected ones are given, and keeps a
/// hash of all that each output answers. Outputs with one hash would have
/// answered all the probes alike.
class SpreadKernel : public Kernel {
public:
  explicit SpreadKernel(Kernel &Selected)
      : Selected(Selected), Hashes(Selected.signature().outputs()) {}
  Signature signature() const override { return Selected.signature(); }
  std::vector<Bits> run(const Batch &Calls, const Heartbeat &Beat) override;
  bool restart() override { return Selected.restart(); }
  bool agree(uint32_t First, uint32_t Second) const {
    return Hashes[First] == Hashes[Second];
  }

private:
  Kernel &Selected;
  std::vector<Bits> Hashes;
};

} // namespace

std::vector<Bits> SpreadKernel::run(const Batch &Calls, const Heartbeat &Beat) {
  assert(!Calls.Reads && "probes of one output read no other");
  Batch Spread{{}, Calls.Data, Calls.Calls, Hashes.size()};
  for (const Step &Next : Calls.Steps) {
    if (Next.Op == Step::Call)
      Spread.Steps.insert(Spread.Steps.end(),
                          {{Step::Spread}, Next, {Step::Fold}});
    else
      Spread.Steps.push_back(Next);
  }
  Spread.Steps.push_back({Step::Hashes});
  std::vector<Bits> Results = Selected.run(Spread, Beat);
  for (size_t Output = 0; Output < Hashes.size(); ++Output)
    Hashes[Output] = 3 * Hashes[Output] + Results[Calls.Calls + Output];
  Results.resize(Calls.Calls);
  return Results;
}

/// While all rows are equal, an output that sums the wrong row looks right. So
/// each row gets one of eight inputs, by one octal digit of its number in each
/// call. Row 19, which is 023, gets input 3 and then input 2, as no other does.
/// With \p ByColumn, the same for the columns.
static void keepOwnLines(Prober &Probe, const Model &M, bool ByColumn,
                         std::vector<uint32_t> &Members) {
  constexpr uint32_t Base = 8;
  const Signature &Sig = Probe.signature();
  uint32_t Lines = ByColumn ? Sig.Size.Column : Sig.Size.Row;
  Random Rng(12);
  FastEvaluator Evaluate(M);
  DenseInput Common = makeCancellingInput(Sig, Rng, 2);
  Batch Loads;
  std::vector<Real> Expected;
  for (uint32_t Digit = 0; Digit < Base; ++Digit) {
    DenseInput In = Common;
    for (double &Value : ByColumn ? In.Y : In.X)
      Value = Real(Rng.sign() * (0.25 + Rng.fraction()))
                  .rounded(Sig.Input)
                  .toDouble();
    Probe.load(Loads, In);
    In.Y.resize(usesY(M.Term) ? In.X.size() : 0);
    Expected.push_back(Evaluate(In));
  }
  for (uint64_t Place = 1; Place < Lines; Place *= Base) {
    Batch Call{{Loads.Steps[0], {Step::Spread}}, Loads.Data, 0, Members.size()};
    for (uint32_t Line = 0; Line < Lines; ++Line)
      Call.Steps.insert(
          Call.Steps.end(),
          {{Step::Select, 0, ByColumn ? 0 : Line, ByColumn ? Line : 0},
           Loads.Steps[Line / Place % Base]});
    Prober::addCall(Call);
    for (uint32_t Member : Members)
      Call.Steps.insert(Call.Steps.end(),
                        {{Step::Select, 0, Member / Sig.Size.Column,
                          Member % Sig.Size.Column},
                         {Step::Read}});
    std::vector<Real> Outputs = Probe.run(std::move(Call));
    std::vector<uint32_t> Kept{Members[0]};
    for (size_t I = 1; I < Members.size(); ++I) {
      uint32_t Line = ByColumn ? Members[I] % Sig.Size.Column
                               : Members[I] / Sig.Size.Column;
      // What overflows is a special value.
      const Real &Wanted = Expected[Line / Place % Base];
      if (!Wanted.isFinite() || Outputs[1 + I] == Wanted)
        Kept.push_back(Members[I]);
    }
    Members = std::move(Kept);
  }
}

uint64_t keepEqualOutputs(Kernel &Selected, const Result &Revealed,
                          const RevealOptions &Options,
                          std::vector<uint32_t> &Members) {
  Signature Sig = Selected.signature();
  assert(Members.at(0) ==
             Sig.Output.Row * Sig.Size.Column + Sig.Output.Column &&
         "the first member is the one that was revealed");
  if (Members.size() == 1)
    return 0;
  const Model &M = Revealed.Spec;
  TermEncoding Encoding = termsOf(M);
  SpreadKernel Everywhere(Selected);
  Prober Probe(Everywhere, Options.OnProgress, Options.Jobs);
  Probe.expect("outputs", 0);
  Probe.run(makeEdgeInputs(M, Encoding));
  if (Options.TriesSpecialValues)
    for (const SpecialInputs &Each : makeSpecialInputs(Encoding))
      Probe.survives([&] { Probe.run(Each.Inputs); });
  // With nothing to cancel, the replays show only a few nodes. So every output
  // gets every probe.
  uint64_t Calls = 0;
  if (Options.Prove || !canCancel(M.Term))
    Calls = revealSelected(Everywhere, Options).Basis.Calls;
  std::erase_if(Members, [&, First = Members[0]](uint32_t Member) {
    return !Everywhere.agree(Member, First);
  });

  Prober Apart(Selected, Options.OnProgress, Options.Jobs);
  keepOwnLines(Apart, M, /*ByColumn=*/false, Members);
  if (Sig.HasY)
    keepOwnLines(Apart, M, /*ByColumn=*/true, Members);
  return Calls + Probe.calls() + Apart.calls();
}

} // namespace fprev
