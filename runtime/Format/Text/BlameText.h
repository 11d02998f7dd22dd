// The phrases in a stored blame that its text depends on.

#ifndef FPREV_FORMAT_TEXT_BLAMETEXT_H
#define FPREV_FORMAT_TEXT_BLAMETEXT_H

namespace fprev {

/// How the description of a build starts if it was refused.
inline constexpr const char *NoTreePrefix = "no tree: ";

/// How a permission starts if it names no flag or pragma.
inline constexpr const char *NothingPermitsPrefix = "nothing permits this";
inline constexpr const char *UnknownPermissionPrefix = "not known";

} // namespace fprev

#endif // FPREV_FORMAT_TEXT_BLAMETEXT_H
