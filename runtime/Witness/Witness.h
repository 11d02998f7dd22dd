#ifndef FPREV_WITNESS_WITNESS_H
#define FPREV_WITNESS_WITNESS_H

#include "fprev/Model/Evaluate.h"

namespace fprev {

/// An input on which two models give different values, and those values.
struct Witness {
  SparseInput In;
  Real First;
  Real Second;
};

/// Looks for an input of a few round numbers, on the terms around the place
/// where the models part. Failing that, it shrinks a replay that differs. The
/// models have to be comparable.
std::optional<Witness> findWitness(const Model &First, const Model &Second);

} // namespace fprev

#endif // FPREV_WITNESS_WITNESS_H
