// The experiments on how a sum of many terms cuts its operands.

#include "Reveal/Arithmetic/ExperimentDesigner.h"

#include <algorithm>
#include <cmath>

namespace fprev {

void ExperimentDesigner::alignment() {
  guess(Now);
  constexpr int Widest = 64;
  // Narrow inputs may not tell the directions apart, and hardware truncates.
  std::array Modes = AllDirections;
  std::swap(Modes[0], Modes[size_t(Direction::TowardZero)]);
  for (uint8_t Width = 4; Width < Widest; ++Width) {
    for (Direction Mode : Modes) {
      Arithmetic Value = Now;
      Value.Align = {Width, Mode};
      guess(Value);
    }
  }
  for (int Digits = 4; Digits <= Widest; ++Digits)
    if (std::optional<double> Large = largeFor(Digits + 2))
      for (double Part : {0.75, -0.75, 0.5})
        trial({{A, 1.5 * *Large},
               {B, -1.5 * *Large},
               {childSlot(2), std::ldexp(Part * *Large, -Digits)}});
}

void ExperimentDesigner::rawProducts() {
  for (bool Raw : {false, true}) {
    Arithmetic Value = Now;
    Value.Align.RawProducts = Raw;
    guess(Value);
  }
  std::optional<double> Large = largeFor(Now.Align.Width + 2);
  if (!Large)
    return;
  // 1.5 * 1.5 reaches 2, which costs the last digit unless it counts raw. Only
  // a leaf is a product, so try the children in turn.
  for (uint32_t K = 0; K < 3; ++K) {
    TermInput Plus = Encoding.make(childSlot(K), 1.5 * *Large / 2);
    Plus.Y *= 1.5;
    Plan.Trials.push_back(
        {Plus,
         {childSlot((K + 1) % 3), -Plus.X, Plus.Y},
         Encoding.make(childSlot((K + 2) % 3),
                       std::ldexp(*Large / 2, -Now.Align.Width))});
  }
}

/// The least value of the sum's type, or half of it, and a still smaller
/// product that tips the rounding unless it has been cut.
void ExperimentDesigner::floor() {
  guess(Now);
  std::vector<NodeId> Products;
  FloatType Factor = Encoding.Sig.Input;
  std::span<const NodeId> Children = M.tree().children(Node);
  for (uint32_t K = 0; K < Children.size(); ++K) {
    if (M.tree().isLeaf(Children[K])) {
      Products.push_back(childSlot(K));
      Factor = std::min(Factor, M.at(Children[K]).Operands.To);
    }
  }
  if (Products.size() < 2)
    return;
  const FloatTraits &Out = traits(Now.Out.To);
  auto Product = [](NodeId Slot, double Sign, int Exponent) {
    return TermInput{Slot, std::ldexp(Sign, Exponent / 2),
                     std::ldexp(1, Exponent - Exponent / 2)};
  };
  bool IsNearest = Now.Out.Mode == Direction::NearestEven;
  int Large = Out.tiniestExponent() - IsNearest;
  for (int Floor = std::max(Large, -UINT8_MAX); Floor <= Out.MinExponent;
       ++Floor) {
    Arithmetic Value = Now;
    Value.Align.FloorDepth = -Floor;
    guess(Value);
    if (int Small = Floor - Now.Align.Width;
        Small < Large && Small >= 2 * traits(Factor).tiniestExponent())
      Plan.Trials.push_back({Product(Products[0], 1, Large),
                             Product(Products[1], IsNearest ? 1 : -1, Small)});
  }
}

} // namespace fprev
