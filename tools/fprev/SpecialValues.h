// A result may hold only for ordinary values; see Reveal/Replay/Conditions.h.

#ifndef FPREV_TOOLS_FPREV_SPECIALVALUES_H
#define FPREV_TOOLS_FPREV_SPECIALVALUES_H

#include "fprev/Model/Evaluate.h"
#include "fprev/Model/Result.h"

namespace fprev {

/// The kinds of special value that \p In has or leads to.
/// \p MayOverflow is whether some order of its terms could.
std::vector<SpecialValue> findSpecialKinds(const Model &M, const DenseInput &In,
                                           bool MayOverflow);

/// Those of \p Kinds for which the kernel was seen to leave its tree.
std::vector<SpecialValue> findUnmodelledKinds(const Result &Revealed,
                                              std::vector<SpecialValue> Kinds);

/// As in "NaN and infinity".
std::string describeKinds(const std::vector<SpecialValue> &Kinds);

} // namespace fprev

#endif // FPREV_TOOLS_FPREV_SPECIALVALUES_H
