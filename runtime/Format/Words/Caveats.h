// What a claim that two results are the same has to mention.

#ifndef FPREV_FORMAT_WORDS_CAVEATS_H
#define FPREV_FORMAT_WORDS_CAVEATS_H

#include "fprev/Model/Groups.h"

namespace fprev {

/// A phrase for each thing that \p Revealed rests on besides full probes of the
/// real machine code, and for each of its warnings.
std::vector<std::string> caveatsFor(const Result &Revealed);

/// A phrase if \p Revealed was not tried on special values, on which \p Other
/// leaves its tree.
std::vector<std::string> caveatsForUntried(const Result &Revealed,
                                           const Result &Other);

/// The caveats of all the members of a group.
std::vector<std::string> caveatsFor(const Group &Members);

} // namespace fprev

#endif // FPREV_FORMAT_WORDS_CAVEATS_H
