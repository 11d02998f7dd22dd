#ifndef FPREV_FORMAT_TEXT_OUTLINE_H
#define FPREV_FORMAT_TEXT_OUTLINE_H

#include "fprev/Model/Result.h"

namespace fprev {

/// The tree drawn in at most \p MaxRows lines of text, with source lines beside
/// it. What repeats is folded, and the largest parts are opened first.
std::string drawOutline(const Result &Revealed, size_t MaxRows);

} // namespace fprev

#endif // FPREV_FORMAT_TEXT_OUTLINE_H
