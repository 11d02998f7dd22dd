// The experiments that measure one node's arithmetic. Each is a list of
// candidates and a list of small inputs that tell them apart.
//
// The inputs are written for slots, so that one experiment serves every node in
// a like position. Their values have at most three significant bits, except
// where an experiment is about the leaves, and so pass unchanged through nodes
// that have not been measured yet.

#ifndef FPREV_REVEAL_ARITHMETIC_EXPERIMENTS_H
#define FPREV_REVEAL_ARITHMETIC_EXPERIMENTS_H

#include "Reveal/Probe/TermEncoding.h"

namespace fprev {

/// A leaf under the node's sibling. Its term cancels the large part of the
/// node's value and lays bare what rounding did. The root has none.
inline constexpr NodeId SiblingSlot = 0;
/// A leaf under child \p K of the node; for K = 0, a leaf node itself.
constexpr NodeId childSlot(uint32_t K) { return 1 + 2 * K; }
/// A second leaf, which meets childSlot(K) at that child. A leaf has none.
constexpr NodeId partnerSlot(uint32_t K) { return 2 + 2 * K; }

/// One guess about a node. At the root, it takes in what follows the sum.
struct Candidate {
  Arithmetic Node;
  std::vector<FinalStep> Finish;
  Rounding Output;
};

struct Experiment {
  /// Of those that fit, the first is taken.
  std::vector<Candidate> Candidates;
  std::vector<SparseInput> Trials;
  /// Trials that overflow or underflow for some candidates. A kernel may leave
  /// its tree there.
  std::vector<SparseInput> Extremes;
};

/// What an experiment measures. Each relies only on those before it.
enum class Aspect : uint8_t {
  Finish,      ///< The scale or square root after the sum.
  Alignment,   ///< How a multi-term sum cuts its operands.
  RawProducts, ///< Which exponent it gives a product.
  Precision,   ///< The type and direction in which a sum is rounded.
  Term,        ///< The rounding of a leaf, and so whether a product is fused.
  Floor,       ///< The least exponent to which a multi-term sum aligns.
  Via,         ///< A first, wider rounding of a sum.
  TermFlush,
  SumFlush,
};

constexpr bool isAboutRounding(Aspect Measured) {
  return Measured == Aspect::Precision || Measured == Aspect::Term ||
         Measured == Aspect::Via;
}

/// Whether \p Measured is an aspect of \p Node at all.
bool hasAspect(const Model &M, const TermEncoding &Encoding, Aspect Measured,
               NodeId Node);

/// \p Range holds terms that pass through every node.
Experiment designExperiment(const Model &M, const TermEncoding &Encoding,
                            ExponentRange Range, Aspect Measured, NodeId Node);

} // namespace fprev

#endif // FPREV_REVEAL_ARITHMETIC_EXPERIMENTS_H
