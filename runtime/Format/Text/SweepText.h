// What the table of a sweep says beyond each group's own result.

#ifndef FPREV_FORMAT_TEXT_SWEEPTEXT_H
#define FPREV_FORMAT_TEXT_SWEEPTEXT_H

#include "fprev/Model/Groups.h"

namespace fprev {

/// What "the same bits" is limited to, as in " in output 0,0 (no other was
/// compared)". Empty if it is about every output.
std::string describeScope(const Groups &Sweep);

/// Whether two settings that share a result have different ones at the length
/// with a remainder.
bool differsAtRemainder(const Groups &Sweep);

/// The line on how the members of \p Each fare at that length, if any.
std::string describeRemainder(const Groups &Sweep, const Group &Each);

/// For a group whose settings have maps: its outputs, and the first in which it
/// differs from an earlier group.
std::string describeMaps(const Groups &Sweep, size_t Index);

} // namespace fprev

#endif // FPREV_FORMAT_TEXT_SWEEPTEXT_H
