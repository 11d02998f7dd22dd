// A signature may be read in several ways. For
//
//   float score(const float *a, const float *b)
//
// one reading is score(x, x + n), and the other is score(x, y).

#ifndef FPREV_LIB_KERNEL_READINGS_H
#define FPREV_LIB_KERNEL_READINGS_H

#include "Kernel/Entry.h"

namespace fprev {

/// \p Entry's arguments as --call would have them: "x, x + n".
std::string spellArguments(const KernelEntry &Entry);
std::string spellCall(const KernelEntry &Entry);

/// The other ways to call \p Entry's function, the likeliest first. Those that
/// pass the same values, as the sizes of square matrices do, are left out.
std::vector<KernelEntry> otherReadings(const KernelEntry &Entry);

/// Whether \p Entry's arguments rest on a guess. With \p MayBeResized, that is
/// asked of every shape.
bool isGuessed(const KernelEntry &Entry, bool MayBeResized);

} // namespace fprev

#endif // FPREV_LIB_KERNEL_READINGS_H
