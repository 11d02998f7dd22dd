// The inputs on which a model has to give the kernel's bits.

#ifndef FPREV_TEST_GENERATED_INPUTS_H
#define FPREV_TEST_GENERATED_INPUTS_H

#include "Case.h"

namespace generated {

/// Finite values, none so large that a kernel may treat it as special.
Input drawOrdinaryInput(const Case &Test, Random &Rng);
/// Has a NaN, an infinity, a huge value, or values whose sum overflows.
Input drawSpecialInput(const Case &Test, Random &Rng);

} // namespace generated

#endif // FPREV_TEST_GENERATED_INPUTS_H
