#include "Reveal/Arithmetic/ExperimentDesigner.h"

#include <algorithm>
#include <cassert>
#include <cmath>

namespace fprev {

bool hasAspect(const Model &M, const TermEncoding &Encoding, Aspect Measured,
               NodeId Node) {
  const Tree &Shape = M.tree();
  switch (Measured) {
  case Aspect::Finish:
    return Node == Shape.root() && !Encoding.isPlain();
  case Aspect::Alignment:
    return Shape.children(Node).size() > 2;
  case Aspect::RawProducts:
    return M.at(Node).Align.Width && isProduct(M.Term);
  case Aspect::Floor:
    return M.at(Node).Align.RawProducts;
  case Aspect::Term:
  case Aspect::TermFlush:
    return Shape.isLeaf(Node);
  default:
    return !Shape.isLeaf(Node);
  }
}

void ExperimentDesigner::trial(
    std::initializer_list<std::pair<NodeId, double>> Values) {
  int Digits = isSquare(Encoding.Kind) ? 4 : 3;
  SparseInput In;
  for (auto [Slot, Value] : Values)
    if (Value > 0 || (Cancels && Value < 0))
      In.push_back(Encoding.make(Slot, Value, Digits));
  Plan.Trials.push_back(In);
}

std::optional<double> ExperimentDesigner::largeFor(int Digits) const {
  int Exponent = std::max(Range.Low + Digits, 0);
  if (Exponent > Range.High)
    return std::nullopt;
  return std::ldexp(1, Exponent);
}

Experiment designExperiment(const Model &M, const TermEncoding &Encoding,
                            ExponentRange Range, Aspect Measured, NodeId Node) {
  constexpr std::array Designs = {
      &ExperimentDesigner::finish,      &ExperimentDesigner::alignment,
      &ExperimentDesigner::rawProducts, &ExperimentDesigner::sumPrecision,
      &ExperimentDesigner::term,        &ExperimentDesigner::floor,
      &ExperimentDesigner::via,         &ExperimentDesigner::termFlush,
      &ExperimentDesigner::sumFlush};
  assert(hasAspect(M, Encoding, Measured, Node) &&
         "there is something to measure");
  ExperimentDesigner Design(M, Encoding, Range, Node);
  (Design.*Designs[size_t(Measured)])();
  assert(!Design.Plan.Candidates.empty() && "some candidate has to be taken");
  return std::move(Design.Plan);
}

} // namespace fprev
