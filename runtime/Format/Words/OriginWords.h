// Where a result came from, in words.

#ifndef FPREV_FORMAT_WORDS_ORIGINWORDS_H
#define FPREV_FORMAT_WORDS_ORIGINWORDS_H

#include "fprev/Model/Groups.h"

namespace fprev {

/// A, B, ..., Z, AA, ...
std::string groupName(size_t Index);

/// Which output \p From is, as --output spells it.
std::string outputLabel(const Origin &From);

/// With its core type and threads, if known.
std::string describeLibrary(const Origin &From);

/// The kernel, its compiler and flags, and n, each as a phrase.
std::vector<std::string> describeOrigin(const Result &Revealed);
std::vector<std::string> describeOrigin(const Groups &Grouped);

} // namespace fprev

#endif // FPREV_FORMAT_WORDS_ORIGINWORDS_H
