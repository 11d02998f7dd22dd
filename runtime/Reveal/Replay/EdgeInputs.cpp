#include "Reveal/Replay/EdgeInputs.h"

#include "Support/Random.h"

#include <algorithm>
#include <cmath>

namespace fprev {

std::vector<SparseInput> makeEdgeInputs(const Model &M, const Terms &Sum,
                                        unsigned Ties) {
  std::vector<SparseInput> Inputs = makeFinalTies(M, Sum, Ties);
  Random Rng(11);
  uint32_t N = M.tree().leaves();
  // Puts each value, or with a negative Sign its opposite, at a random leaf.
  auto Add = [&](double Sign, std::initializer_list<double> Values) {
    SparseInput &In = Inputs.emplace_back();
    for (double Value : Values) {
      Value = canCancel(Sum.Kind) ? Sign * Value : std::abs(Value);
      if (NodeId Leaf = Rng.below(N);
          !std::ranges::count(In, Leaf, &TermInput::Leaf))
        In.push_back(Sum.mirrored(Sum.make(Leaf, Value), Sign < 0 ? 1 : 0));
    }
  };

  auto [Low, High] = ordinaryRange(M);
  High = std::min(High, traits(M.Output.To).MaxExponent - 1);
  for (double Sign : {1.0, -1.0}) {
    Add(Sign, {std::ldexp(1.75, High)});
    Add(Sign, {std::ldexp(1, Low + 2)});
  }

  // Small terms count only if they meet before they meet the large one, so
  // these also show a kernel that adds its large terms apart.
  int Digits = precision(M.Input);
  for (int Exponent = High - 1; Exponent > Low;
       Exponent -= std::max(Digits - 4, 2) * (Exponent < -128 ? 4 : 1)) {
    double Small = std::ldexp(0.78, Exponent - Digits);
    Add(Rng.sign(), {std::ldexp(1 + Rng.fraction() / 2, Exponent), Small, Small,
                     Small, Small});
  }

  // A mean would flush its result, and hide the rest, but for the large term.
  double Normal = std::ldexp(1, traits(M.Input).MinExponent);
  for (double Sign : {1.0, -1.0}) {
    Add(Sign, {Normal * Sum.lift(), Normal / 4});
    Add(Sign, {Normal * Sum.lift(), 1.5 * Normal, -Normal});
  }

  // What overflows is a special value.
  std::erase_if(Inputs, [&](const SparseInput &In) {
    return !evaluate(M, In).isFinite();
  });
  return Inputs;
}

} // namespace fprev
