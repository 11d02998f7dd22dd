// Inputs as a list of terms: to and from full arrays, shorter, and in words.

#ifndef FPREV_REVEAL_PROBE_SPARSEINPUTS_H
#define FPREV_REVEAL_PROBE_SPARSEINPUTS_H

#include "fprev/Model/Evaluate.h"

#include <functional>

namespace fprev {

DenseInput toDense(const SparseInput &In, uint32_t Terms, bool HasY);
SparseInput toSparse(const DenseInput &In);

/// Zeroes ever shorter runs of terms for as long as \p StillShows is true of
/// what is left. Asks it at most \p MostTries times.
SparseInput shrink(SparseInput In, int64_t MostTries,
                   const std::function<bool(const SparseInput &)> &StillShows);

/// As in "x[0] = 1, x[3] = -2 and every other input 0". Of a long input, it
/// gives only the length.
std::string describeInput(SparseInput In, FloatType Type, bool HasY);

} // namespace fprev

#endif // FPREV_REVEAL_PROBE_SPARSEINPUTS_H
