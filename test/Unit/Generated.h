// Random kernels whose tree and arithmetic are known. They compute with the
// host's own instructions and share no code with the models that they test.

#ifndef FPREV_TEST_UNIT_GENERATED_H
#define FPREV_TEST_UNIT_GENERATED_H

#include "Support/Random.h"
#include "fprev/fprev.h"

#include <cfenv>

namespace fprev::test {

enum class Style : uint8_t { Any, Forward, Backward, Halving, Lanes, Uneven };

/// A random tree in which a sum has up to \p Widest children.
Tree randomTree(Random &Rng, uint32_t Leaves, Style Form = Style::Any,
                uint32_t Widest = 2);

/// A tree in which each sum converts its operands to its own type and adds.
struct Generated {
  Tree Shape;
  FloatType Input = FloatType::F32;
  FloatType Result = FloatType::F32;
  TermKind Term = TermKind::Value;
  /// For each node. A leaf's is the type that its product is computed in.
  std::vector<FloatType> Types;
  /// For each leaf. At most one child of a sum is fused.
  std::vector<bool> Fused;
  std::vector<bool> Subtracted;
  int HostRounding = FE_TONEAREST;
  bool FlushToZero = false;
  bool IsMean = false;
  bool IsRooted = false;

  /// Gives every node the type \p Accumulator.
  Generated(Tree Shape, FloatType Input, FloatType Accumulator,
            FloatType Result, TermKind Term = TermKind::Value);

  long double operator()(const DenseInput &In) const;
  Signature signature() const {
    return {Shape.leaves(), usesY(Term), Input, Result};
  }
};

using HostFunction = std::function<long double(const DenseInput &)>;

/// Reveals a function of values as if it were a kernel of signature \p Sig.
Result revealHost(const Signature &Sig, const HostFunction &Call,
                  Algorithm Method = Algorithm::Auto);

/// Values of \p Sig's input type, over a random number of binades.
DenseInput freshInput(Random &Rng, const Signature &Sig);

/// Exact, whatever the host's modes.
Real toReal(long double Value);

} // namespace fprev::test

#endif // FPREV_TEST_UNIT_GENERATED_H
