#include "Reveal/Replay/EdgeInputs.h"

#include "Reveal/Replay/LongPaths.h"
#include "Support/Random.h"

#include <algorithm>
#include <cmath>

namespace fprev {

std::vector<SparseInput>
makeEdgeInputs(const Model &M, const TermEncoding &Encoding, unsigned Ties) {
  std::vector<SparseInput> Inputs = makeFinalTies(M, Encoding, Ties);
  Random Rng(11);
  uint32_t N = M.tree().leaves();
  // Puts each value, or with a negative Sign its opposite, at a random leaf.
  auto Add = [&](double Sign, std::initializer_list<double> Values) {
    SparseInput &In = Inputs.emplace_back();
    for (double Value : Values) {
      Value = canCancel(Encoding.Kind) ? Sign * Value : std::abs(Value);
      if (NodeId Leaf = Rng.below(N);
          !std::ranges::count(In, Leaf, &TermInput::Leaf))
        In.push_back(
            Encoding.mirrored(Encoding.make(Leaf, Value), Sign < 0 ? 1 : 0));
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
    double Small = std::ldexp(2 * SmallInUlps, Exponent - Digits);
    Add(Rng.sign(), {std::ldexp(1 + Rng.fraction() / 2, Exponent), Small, Small,
                     Small, Small});
  }

  // A mean would flush its result, and hide the rest, but for the large term.
  double Normal = std::ldexp(1, traits(M.Input).MinExponent);
  for (double Sign : {1.0, -1.0}) {
    Add(Sign, {Normal * Encoding.lift(), Normal / 4});
    Add(Sign, {Normal * Encoding.lift(), 1.5 * Normal, -Normal});
  }

  // What overflows is a special value.
  std::erase_if(Inputs, [&](const SparseInput &In) {
    return !evaluate(M, In).isFinite();
  });
  return Inputs;
}

std::vector<SparseInput> makeLongPathInputs(const Model &M,
                                            const TermEncoding &Encoding) {
  // Evaluating a sparse input takes time quadratic in its length.
  constexpr uint32_t MostTerms = 4096;
  const Tree &Shape = M.tree();
  if (!canCancel(Encoding.Kind) || Shape.leaves() > MostTerms)
    return {};
  auto [Low, High] = ordinaryRange(M);
  int Exponent = std::min(High - 1, std::max(Low + digitsAtRoot(M) + 3, 0));
  double Large = std::ldexp(1.5, Exponent);

  std::vector<SparseInput> Inputs;
  for (auto [Top, Bottom] : findLongPaths(Shape)) {
    SparseInput In{Encoding.make(Bottom, Large)};
    NodeId Node = Bottom;
    for (; Node != Top && Shape.parent(Node) != Shape.root();
         Node = Shape.parent(Node)) {
      int Digits = precision(M.at(Shape.parent(Node)).Out.To);
      if (int Ulp = Exponent + 1 - Digits; Ulp - 3 >= Low)
        In.push_back(Encoding.makeJustBelow(
            nearLeaf(Shape, Shape.sibling(Node)),
            std::ldexp(In.size() == 1 ? 1.5 : 0.5, Ulp)));
    }
    if (In.size() == 1)
      continue;
    In.push_back(Encoding.make(nearLeaf(Shape, Shape.sibling(Node)), -Large));
    Inputs.push_back(std::move(In));
  }
  return Inputs;
}

} // namespace fprev
