// When two results, or two kernels' outputs, may be called the same.

#ifndef FPREV_MODEL_SAMEBITS_H
#define FPREV_MODEL_SAMEBITS_H

#include "fprev/Model/Groups.h"

namespace fprev {

/// Whether both were tried on special values, and gave different results.
bool differInSpecialValues(const Result &First, const Result &Second);

/// Whether they have one model, and are not known to differ on special values.
bool giveSameBits(const Result &First, const Result &Second);

/// The ways in which they differ: those of their models, and "special values".
/// Empty exactly when they give the same bits.
std::vector<std::string> differingAspects(const Result &First,
                                          const Result &Second);

/// How two maps of outputs compare at the positions that both have. A 2x3 map
/// and a 4x2 one share a 2x2 corner.
struct SharedOutputs {
  uint64_t Count = 0;
  /// With different results, or a result in only one; row by row.
  std::vector<Position> Differing;
  /// With a result in neither, so that nothing is known.
  std::vector<Position> Refused;
};
SharedOutputs compareOutputs(const Groups &First, const Groups &Second);

/// The group that \p Output is in.
const Group &groupAt(const Groups &Map, Position Output);

} // namespace fprev

#endif // FPREV_MODEL_SAMEBITS_H
