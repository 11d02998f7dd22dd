// A result may hold only for ordinary values; see Reveal/Replay/Conditions.h.

#ifndef FPREV_TOOLS_FPREV_SPECIALVALUES_H
#define FPREV_TOOLS_FPREV_SPECIALVALUES_H

#include "fprev/Model/Evaluate.h"
#include "fprev/Model/Result.h"

namespace fprev {

/// The kinds of special value that \p In has or leads to, as a condition names
/// them. \p MayOverflow is whether some order of its terms could.
std::vector<std::string> findSpecialKinds(const Model &M, const DenseInput &In,
                                          bool MayOverflow);

/// Those of \p Kinds for which the kernel was seen to leave its tree.
std::vector<std::string> findUnmodelledKinds(const Result &Revealed,
                                             std::vector<std::string> Kinds);

/// Whether the sentence \p Condition is about \p Kind.
bool isConditionFor(const std::string &Condition, const std::string &Kind);

} // namespace fprev

#endif // FPREV_TOOLS_FPREV_SPECIALVALUES_H
