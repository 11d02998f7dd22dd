#ifndef FPREV_LIB_STUDY_PERMISSION_H
#define FPREV_LIB_STUDY_PERMISSION_H

#include "Study/Remedy.h"

namespace fprev {

/// The flag or pragma that let a pass turn \p Before into \p After. Whether
/// flags did is found by experiment: one more flag withdraws their permission.
/// If the change stays, the nearest pragma before \p Where is named.
std::string findPermission(FlagTrials &Trials, const Verdict &Source,
                           const Verdict &Before, const Verdict &After,
                           const Site &Where);

} // namespace fprev

#endif // FPREV_LIB_STUDY_PERMISSION_H
