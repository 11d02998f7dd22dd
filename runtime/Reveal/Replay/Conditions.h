// Special values: NaN, infinity, huge terms or sums, and sums that underflow.
// Code often treats them apart, as nansum does. It then keeps its tree, under a
// stated condition.

#ifndef FPREV_REVEAL_REPLAY_CONDITIONS_H
#define FPREV_REVEAL_REPLAY_CONDITIONS_H

#include "Reveal/Probe/Prober.h"
#include "Reveal/Probe/TermEncoding.h"

namespace fprev {

struct SpecialInputs {
  SpecialValue Kind;
  std::vector<SparseInput> Inputs = {};
};

/// They depend on the terms alone, so what two kernels give can be compared.
std::array<SpecialInputs, 4> makeSpecialInputs(const TermEncoding &Encoding);

/// A careful norm scales squares that come near to underflow: LAPACK's below
/// 2^-1022, and MKL's below 2^-928. This is the exponent of the least square of
/// a \p Type that counts as ordinary all the same.
constexpr int leastOrdinarySquare(FloatType Type) {
  int Least = traits(Type).MinExponent;
  return Least > traits(FloatType::F32).MinExponent ? Least : Least * 4 / 5;
}

/// The same for the largest of that many squares.
int largestOrdinarySquare(uint32_t Terms);

/// Tiny or Huge, if \p M is a norm and \p Term a square beyond those.
std::optional<SpecialValue> findScaledKind(const Model &M, const Real &Term);

/// Runs them, and notes in \p Revealed where the kernel leaves its model.
void findConditions(Prober &Probe, Result &Revealed);

} // namespace fprev

#endif // FPREV_REVEAL_REPLAY_CONDITIONS_H
