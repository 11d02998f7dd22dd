#ifndef FPREV_MODEL_FASTEVALUATOR_H
#define FPREV_MODEL_FASTEVALUATOR_H

#include "fprev/Model/Evaluate.h"

namespace fprev {

/// Evaluates one model on many inputs with the host's own arithmetic, some
/// twenty times as fast as evaluate(). A node that the host cannot be trusted
/// with goes to software, and so does a model whose values a double cannot
/// hold.
class FastEvaluator {
public:
  explicit FastEvaluator(const Model &M);

  /// What evaluate() gives, but for the sign of a zero. Overwrites \p In.
  /// Several threads may call it.
  Real operator()(DenseInput &In) const {
    advance(In, 0, In.X.size());
    return finish(In);
  }

  /// The same in parts, each while its terms are still in the cache.
  void advance(DenseInput &In, NodeId Begin, NodeId End) const;
  Real finish(const DenseInput &In) const;

private:
  enum class Code : uint8_t {
    Keep,    ///< A leaf that is its input, or whose parent multiplies it.
    Exact,   ///< A leaf that a double holds unrounded.
    Single,  ///< Rounds to the nearest f32.
    Singles, ///< The same, for operands that are f32, and with no flush.
    Double,  ///< Rounds to the nearest f64.
    FusesA,  ///< The same, with operand A still to be multiplied.
    FusesB,
    Software,
  };
  /// A sum's value replaces that of its first leaf, A.
  struct Addition {
    NodeId A;
    NodeId B;
    uint16_t Kind;
    Code How;
  };
  bool planLeaves();
  bool planSums();
  void evaluateLeaves(DenseInput &In, NodeId Begin, NodeId End) const;
  double add(const Addition &Next, const DenseInput &In) const;
  double addInSoftware(const Addition &Next, const DenseInput &In) const;

  const Model &M;
  /// For each kind of arithmetic, as a leaf's.
  std::vector<Code> LeafCodes;
  bool LeavesChange = false;
  /// In the order of their last leaves, which is how the kernel reads memory.
  std::vector<Addition> Additions;
  /// For each leaf, where the additions that end with it end.
  std::vector<uint32_t> Ends;
  bool IsNative = false;
};

/// Whether this thread rounds to nearest and keeps subnormals. Loading a
/// library that was built with fast-math can change that.
bool hostIsStandard();

} // namespace fprev

#endif // FPREV_MODEL_FASTEVALUATOR_H
