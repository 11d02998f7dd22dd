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

/// Whether \p M is a norm, and \p Term a square whose last digits underflow. A
/// careful norm scales such terms, as LAPACK's does.
bool isTinyForNorm(const Model &M, const Real &Term);

/// Runs them, and notes in \p Revealed where the kernel leaves its model.
void findConditions(Prober &Probe, Result &Revealed);

} // namespace fprev

#endif // FPREV_REVEAL_REPLAY_CONDITIONS_H
