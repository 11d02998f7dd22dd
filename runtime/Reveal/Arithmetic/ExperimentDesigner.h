#ifndef FPREV_REVEAL_ARITHMETIC_EXPERIMENTDESIGNER_H
#define FPREV_REVEAL_ARITHMETIC_EXPERIMENTDESIGNER_H

#include "Reveal/Arithmetic/Experiments.h"
#include "Support/Random.h"

namespace fprev {

/// Designs the experiment on one aspect of one node. Each public function lists
/// the candidates for its Aspect, the likeliest first, and then the trials.
class ExperimentDesigner {
public:
  ExperimentDesigner(const Model &M, const TermEncoding &Encoding,
                     ExponentRange Range, NodeId Node)
      : M(M),
        Encoding{Encoding.Sig, Encoding.Kind, Encoding.Scale, Encoding.Rooted},
        Range(Range), Node(Node), Now(M.at(Node)),
        Cancels(canCancel(Encoding.Kind)), IsRoot(Node == M.tree().root()) {}

  // SumExperiments.cpp
  void finish();
  void sumPrecision();
  void via();
  void sumFlush();
  // TermExperiments.cpp
  void term();
  void termFlush();
  // FusedSumExperiments.cpp
  void alignment();
  void rawProducts();
  void floor();

  Experiment Plan;

private:
  /// The slots of a sum's two operands, and of its sibling. For a leaf, A is
  /// the leaf itself.
  static constexpr NodeId A = childSlot(0);
  static constexpr NodeId B = childSlot(1);
  static constexpr NodeId C = SiblingSlot;

  void guess(const Arithmetic &Value) {
    Plan.Candidates.push_back({Value, M.Finish, M.Output});
  }
  /// Adds a trial of short terms. It leaves out those that cannot be made.
  void trial(std::initializer_list<std::pair<NodeId, double>> Values);
  /// A power of two with room for \p Digits more digits below it.
  std::optional<double> largeFor(int Digits) const;
  /// Whether the node's rounding shows only through the final steps.
  bool isFollowedBySteps() const { return IsRoot && !Encoding.isPlain(); }

  void roundingTrials(FloatType Type);
  void mixedTrials(bool UsePartners);
  void guessRootAndFinish();
  void guessEarlierRoundingsOfRoot();
  void guessEarlierRoundings();
  void finalStepTrials();
  void nearTieTrials(int Distance);

  int exactTermDigits() const;
  void guessTermRoundings();
  void guessTermVariants(Arithmetic Value);
  void randomTermTrials();
  void differenceTrials();
  void twiceRoundedSquareTrials();
  void narrowTypeTrials(FloatType Type);
  void rangeTrials(FloatType Type);

  const Model &M;
  TermEncoding Encoding;
  ExponentRange Range;
  NodeId Node;
  /// The node's arithmetic, as far as it is known.
  Arithmetic Now;
  bool Cancels;
  bool IsRoot;
  Random Rng{6};
};

} // namespace fprev

#endif // FPREV_REVEAL_ARITHMETIC_EXPERIMENTDESIGNER_H
