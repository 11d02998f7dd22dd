#include "SpecialValues.h"

#include "Model/Accuracy.h"
#include "Reveal/Probe/TermEncoding.h"

#include <algorithm>
#include <cmath>

namespace fprev {

std::vector<std::string> findSpecialKinds(const Model &M, const DenseInput &In,
                                          bool MayOverflow) {
  // A narrow type has no huge values but those at the top of its range.
  double HugeInput = std::ldexp(
      1, std::min(LargestOrdinaryExponent + 1, traits(M.Input).MaxExponent));
  long double HugeSum = std::ldexp(1.0L, LargestOrdinaryExponent + 1);
  long double LeastNormal = std::ldexp(1.0L, traits(M.Input).MinExponent);
  bool HasNaN = evaluate(M, In).isNaN();
  bool HasInfinity = MayOverflow;
  bool HasHuge = MayOverflow;
  long double Sizes = 0;
  for (size_t Leaf = 0; Leaf < In.X.size(); ++Leaf) {
    double Y = In.Y.empty() ? 0 : In.Y[Leaf];
    for (double Value : {In.X[Leaf], Y}) {
      HasInfinity |= std::isinf(Value);
      HasHuge |= std::isfinite(Value) && std::abs(Value) >= HugeInput;
    }
    if (Real Term = evaluateTerm(M.Term, {}, In.X[Leaf], Y); Term.isFinite())
      Sizes += magnitude(Term);
  }
  std::vector<std::string> Kinds;
  for (auto [Applies, Kind] :
       {std::pair(HasNaN, "NaN"),
        {HasInfinity, "infinity"},
        {HasHuge || Sizes >= HugeSum, "huge values"},
        {Sizes > 0 && Sizes < LeastNormal, "tiny values"}})
    if (Applies)
      Kinds.emplace_back(Kind);
  return Kinds;
}

bool isConditionFor(const std::string &Condition, const std::string &Kind) {
  return Condition.starts_with("for " + Kind + " ");
}

std::vector<std::string> findUnmodelledKinds(const Result &Revealed,
                                             std::vector<std::string> Kinds) {
  std::erase_if(Kinds, [&](const std::string &Kind) {
    return std::ranges::none_of(Revealed.Conditions,
                                [&](const std::string &Condition) {
                                  return isConditionFor(Condition, Kind);
                                });
  });
  return Kinds;
}

} // namespace fprev
