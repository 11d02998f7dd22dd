#ifndef FPREV_REVEAL_PROBE_TERMENCODING_H
#define FPREV_REVEAL_PROBE_TERMENCODING_H

#include "fprev/Model/Evaluate.h"
#include "fprev/Reveal/Kernel.h"

#include <cmath>

namespace fprev {

/// The exponents of the powers of two in some range, ends included.
struct ExponentRange {
  int Low = 0;
  int High = 0;
};

/// A term of 2^96, about 8e28, or more is huge. Programs use such values to
/// mark missing data, so a kernel may leave its tree for them.
inline constexpr int LargestOrdinaryExponent = 95;

/// A term, in ulps of a large one, that is lost alone and counts with another
/// like it. Any size from 1/4 to 1/2 would do, and this one stays in that range
/// when its root is rounded to three digits.
inline constexpr double SmallInUlps = 0.39;

/// A few terms of 2^12 fit an f16.
inline constexpr int SafeExponent = 12;

/// What a kernel sums and what it does with the sum. Lets the algorithms think
/// in terms and sums, while the kernel takes inputs and gives results.
struct TermEncoding {
  Signature Sig;
  TermKind Kind = TermKind::Value;
  /// The result for a sum of 1.
  double Scale = 1;
  /// Whether the result is proportional to the square root of the sum.
  bool Rooted = false;
  /// Which terms are subtracted. Empty if none is.
  std::vector<bool> Negated = {};
  /// Whether huge terms count like any other, so that probes may use them.
  bool TakesHugeTerms = true;

  bool isPlain() const { return Scale == 1 && !Rooted; }
  bool isNegated(NodeId Leaf) const {
    return !Negated.empty() && Negated[Leaf];
  }

  /// The term that \p X makes, where y has no effect, and the way back.
  double termFor(double X) const { return isSquare(Kind) ? X * X : X; }
  double inputFor(double Term) const {
    return isSquare(Kind) ? std::sqrt(Term) : Term;
  }
  /// That y.
  double neutralY() const { return isProduct(Kind) ? 1 : 0; }
  /// The power of x that such a term is.
  int degree() const { return isSquare(Kind) ? 2 : 1; }
  /// The digits that x may have if its term is to be exact in \p Type.
  int exactDigits(FloatType Type) const { return precision(Type) / degree(); }

  /// The terms that inputs can make and a double can hold.
  ExponentRange range() const;

  /// Inputs that make term \p Leaf contribute \p Value, as nearly as an x of
  /// \p Digits significant bits allows.
  TermInput make(NodeId Leaf, double Value, int Digits = 53) const;
  /// The same, with the digits of \p Factor, in [1, 2), in y.
  TermInput makeFactored(NodeId Leaf, double Value, double Factor) const;
  /// Inputs for a term as little below \p Value in size as the types allow.
  /// \p Value has at most two significant bits.
  TermInput makeJustBelow(NodeId Leaf, double Value) const;
  /// Inputs for a product a little above \p Value, a power of two, that just
  /// misses a tie in the inputs' type.
  TermInput makeNearTie(NodeId Leaf, double Value) const;
  /// \p Term moved to \p Leaf, contributing the same value there.
  TermInput moved(TermInput Term, NodeId Leaf) const;

  /// Other inputs for the same term: -x for |x|, -x and -y for x*y, y and x
  /// for |x-y|. The low two bits of \p Choice pick among them.
  TermInput mirrored(TermInput Term, uint64_t Choice) const;

  /// Roughly the sum that gave \p Output.
  double sumOf(double Output) const;
  /// Whether \p Output is what a sum of exactly \p Sum gives.
  bool shows(double Output, double Sum) const;
  /// A power of four by which a sum has to exceed the least normal number, to
  /// be still normal after a final step has scaled it down.
  double lift() const;
  /// The most units that the result can count one by one.
  double countLimit() const;
};

/// What a survey would say of a kernel that \p M describes.
TermEncoding termsOf(const Model &M);

/// The terms that are not huge, and that every node of \p M can hold.
ExponentRange ordinaryRange(const Model &M);

/// \p Value rounded to \p Digits significant bits, with ties away from zero.
double keepDigits(double Value, int Digits);

} // namespace fprev

#endif // FPREV_REVEAL_PROBE_TERMENCODING_H
