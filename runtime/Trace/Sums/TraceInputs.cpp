#include "Trace/Sums/TraceInputs.h"

#include "Reveal/Probe/Prober.h"
#include "Support/Random.h"

namespace fprev {

DenseInput traceInput(const Signature &Sig, unsigned Run) {
  Random Rng(Run / 2);
  DenseInput In;
  double Sign = Run % 2 ? 1 : -1;
  for (uint32_t I = 0; I < Sig.Terms;
       ++I, Sign = Rng.chance(0.7) ? -Sign : Sign) {
    auto Pick = [&](double Low) {
      return Real(Sign * Low * (1 + Rng.fraction() / 2))
          .rounded(Sig.Input)
          .toDouble();
    };
    In.X.push_back(Pick(0.5));
    if (Sig.HasY)
      In.Y.push_back(Pick(Rng.chance(0.5) ? 0.25 : 1));
  }
  return In;
}

Batch callOn(Kernel &Target, const DenseInput &In) {
  Position Output = Target.signature().Output;
  Batch Call{{{Step::Select, 0, Output.Row, Output.Column}}};
  Prober(Target).load(Call, In);
  // Were the other rows zero, a use of them would leave no mark.
  Call.Steps.push_back({Step::Spread});
  Prober::addCall(Call);
  return Call;
}

} // namespace fprev
