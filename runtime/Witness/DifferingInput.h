#ifndef FPREV_WITNESS_DIFFERINGINPUT_H
#define FPREV_WITNESS_DIFFERINGINPUT_H

#include "fprev/Model/Evaluate.h"

#include <optional>

namespace fprev {

/// An input on which two models of the same signature differ, if one is found
/// among the inputs that probing either of them would use.
std::optional<DenseInput> findDifferingInput(const Model &A, const Model &B);

} // namespace fprev

#endif // FPREV_WITNESS_DIFFERINGINPUT_H
