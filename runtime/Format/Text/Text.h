// Results as text for a terminal.

#ifndef FPREV_FORMAT_TEXT_TEXT_H
#define FPREV_FORMAT_TEXT_TEXT_H

#include "fprev/Model/Groups.h"

namespace fprev {

std::string writeText(const Result &Revealed);
std::string writeText(const Groups &Grouped);

/// A line with the file that a library was loaded from, unless the heading has
/// it in full.
std::string libraryField(const Origin &From);

/// The passes that changed a result, and the remedies.
std::string describeBlame(const Blame &Blamed);
/// What blame has to add if \p M flushes subnormals, which no pass decides.
std::string describeUnblamedFlush(const Model &M);

/// What \p Revealed rests on.
std::string describeEvidence(const Result &Revealed);

} // namespace fprev

#endif // FPREV_FORMAT_TEXT_TEXT_H
