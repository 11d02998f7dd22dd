// The writers behind render(), and the wording that they share.

#ifndef FPREV_FORMAT_WRITERS_H
#define FPREV_FORMAT_WRITERS_H

#include "fprev/Format/Format.h"

namespace fprev {

std::string writeText(const Result &Found);
std::string writeJson(const Result &Found);
std::string writeDot(const Result &Found);
std::string writeSvg(const Result &Found);
std::string writeReplica(const Result &Found);

std::string writeText(const Groups &Found);
std::string writeJson(const Groups &Found);
std::string writeSvg(const Groups &Found);

/// A, B, ..., Z, AA, ...
std::string groupName(size_t Index);

/// Which output \p From is, as --output spells it.
std::string outputLabel(const Origin &From);

/// With its core type and threads, if known.
std::string describeLibrary(const Origin &From);

/// The kernel, its compiler and flags, and n, each as a phrase.
std::vector<std::string> describeOrigin(const Result &Found);
std::vector<std::string> describeOrigin(const Groups &Found);

/// A line with the file that a library was loaded from, unless the heading has
/// it in full.
std::string libraryField(const Origin &From);

/// The passes that changed a result, and the remedies.
std::string describeBlame(const Blame &Found);

/// What \p Found rests on.
std::string describeEvidence(const Result &Found);

/// \p Text as valid UTF-8 on one line, cut to \p Limit characters.
std::string printable(std::string_view Text, size_t Limit = ~size_t(0));

/// The width of \p Text in a terminal, taking each character as one column.
size_t columns(std::string_view Text);

/// `file:line` for \p Where, followed by the outermost call that it was inlined
/// into if that is in another file. Directories are left out.
std::string describeSite(const Site &Where);

} // namespace fprev

#endif // FPREV_FORMAT_WRITERS_H
