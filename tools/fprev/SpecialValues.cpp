#include "SpecialValues.h"

#include "Format/Words/Screen.h"
#include "Model/Accuracy.h"
#include "Reveal/Probe/TermEncoding.h"
#include "Reveal/Replay/Conditions.h"

#include <algorithm>
#include <cmath>

namespace fprev {

std::vector<SpecialValue> findSpecialKinds(const Model &M, const DenseInput &In,
                                           bool MayOverflow) {
  // A narrow type has no huge values but those at the top of its range.
  double HugeInput = std::ldexp(
      1, std::min(LargestOrdinaryExponent + 1, traits(M.Input).MaxExponent));
  long double HugeSum = std::ldexp(1.0L, LargestOrdinaryExponent + 1);
  long double LeastNormal = std::ldexp(1.0L, traits(M.Input).MinExponent);
  bool HasNaN = evaluate(M, In).isNaN();
  bool HasInfinity = MayOverflow;
  bool HasHuge = MayOverflow;
  bool HasTiny = false;
  long double Sizes = 0;
  for (size_t Leaf = 0; Leaf < In.X.size(); ++Leaf) {
    double Y = In.Y.empty() ? 0 : In.Y[Leaf];
    for (double Value : {In.X[Leaf], Y}) {
      HasInfinity |= std::isinf(Value);
      HasHuge |= std::isfinite(Value) && std::abs(Value) >= HugeInput;
    }
    Real Term = evaluateTerm(M.Term, {}, In.X[Leaf], Y);
    if (Term.isFinite())
      Sizes += magnitude(Term);
    HasTiny |= findScaledKind(M, Term) == SpecialValue::Tiny;
    HasHuge |= findScaledKind(M, Term) == SpecialValue::Huge;
  }
  std::vector<SpecialValue> Kinds;
  for (auto [Applies, Kind] :
       {std::pair(HasNaN, SpecialValue::NaN),
        {HasInfinity, SpecialValue::Infinity},
        {HasHuge || Sizes >= HugeSum, SpecialValue::Huge},
        {HasTiny || (Sizes > 0 && Sizes < LeastNormal), SpecialValue::Tiny}})
    if (Applies)
      Kinds.emplace_back(Kind);
  return Kinds;
}

std::vector<SpecialValue> findUnmodelledKinds(const Result &Revealed,
                                              std::vector<SpecialValue> Kinds) {
  std::erase_if(Kinds, [&](SpecialValue Kind) {
    return !std::ranges::count(Revealed.ConditionKinds, Kind);
  });
  return Kinds;
}

std::string describeKinds(const std::vector<SpecialValue> &Kinds) {
  std::vector<std::string> Names;
  for (SpecialValue Kind : Kinds)
    Names.emplace_back(SpecialValueNames[size_t(Kind)]);
  return conjoined(Names);
}

} // namespace fprev
