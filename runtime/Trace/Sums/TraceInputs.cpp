#include "Trace/Sums/TraceInputs.h"

#include "Reveal/Probe/Prober.h"
#include "Support/Random.h"

#include "Reveal/Probe/TermEncoding.h"
#include "Reveal/Replay/Conditions.h"
#include <bit>
#include <cmath>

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

std::vector<DenseInput> makeScaledTraceInputs(const Model &M,
                                              const Signature &Sig) {
  auto [Low, High] = ordinaryRange(M);
  Low = std::max(
      {Low, traits(M.Input).MinExponent, traits(M.Output.To).MinExponent});
  for (const Arithmetic &How : M.kinds())
    Low = std::max(Low, traits(How.Out.To).MinExponent);
  // A term of traceInput() is at least 2^-3, or a square 2^-8.
  Low = isSquare(M.Term) ? std::max(Low, leastOrdinarySquare(M.Input)) + 8
                         : Low + 3;
  High = std::min(High, traits(M.Output.To).MaxExponent -
                            int(std::bit_width(Sig.Terms))) -
         1;
  if (isSquare(M.Term))
    High = std::min(High, largestOrdinarySquare(Sig.Terms) - 1);
  Low = std::min(Low, 0);
  High = std::max(High, 0);

  std::vector<DenseInput> Inputs;
  int Degree = isSquare(M.Term) ? 2 : 1;
  Random Rng(Sig.Terms);
  for (auto [Least, Most] : {std::pair(Low, Low), {High, High}, {Low, High}})
    for (unsigned Run : {0, 1}) {
      DenseInput &In = Inputs.emplace_back(traceInput(Sig, Run));
      for (size_t Leaf = 0; Leaf < In.X.size(); ++Leaf) {
        int Exponent = Rng.between(Least, Most) / Degree;
        In.X[Leaf] = std::ldexp(In.X[Leaf], Exponent);
        if (isDifference(M.Term))
          In.Y[Leaf] = std::ldexp(In.Y[Leaf], Exponent);
      }
    }
  return Inputs;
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
