#ifndef FPREV_SUPPORT_UNICODE_H
#define FPREV_SUPPORT_UNICODE_H

#include <string>

namespace fprev {

/// \p Text as valid UTF-8 on one line, cut to \p Limit characters.
std::string printable(std::string_view Text, size_t Limit = ~size_t(0));

/// The width of \p Text in a terminal, taking each character as one column.
size_t columns(std::string_view Text);

} // namespace fprev

#endif // FPREV_SUPPORT_UNICODE_H
