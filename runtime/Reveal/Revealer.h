#ifndef FPREV_REVEAL_REVEALER_H
#define FPREV_REVEAL_REVEALER_H

#include "fprev/Reveal/Reveal.h"

namespace fprev {

/// Reveals the output that a batch starts with, as if it were the only one.
Result revealSelected(Kernel &Target, const RevealOptions &Options);

/// \p Shape with the arithmetic that kernels of \p Sig most often have.
Model usualModel(Tree Shape, const Signature &Sig);

} // namespace fprev

#endif // FPREV_REVEAL_REVEALER_H
