#ifndef FPREV_MODEL_SITES_H
#define FPREV_MODEL_SITES_H

#include "fprev/Model/Result.h"

namespace fprev {

/// `file:line` for \p Where, followed by the outermost call that it was inlined
/// into if that is in another file. Directories are left out.
std::string describeSite(const Site &Where);

/// The same, but in code that has neither lines nor symbols, its address.
std::string describePlace(const Site &Where);

/// For a site of a machine trace, as in "`addss xmm0, [rdi]` (k.so+0x1130)".
std::string describeInstruction(const Site &Where);

} // namespace fprev

#endif // FPREV_MODEL_SITES_H
