// The layout that all text output shares: a label, then words.

#ifndef FPREV_FORMAT_WORDS_SCREEN_H
#define FPREV_FORMAT_WORDS_SCREEN_H

#include <span>
#include <string>

namespace fprev {

constexpr size_t ScreenColumns = 100;

/// \p Words after \p Label, wrapped to the screen and cut after \p Lines lines.
std::string field(std::string_view Label, std::string_view Words,
                  int Lines = 3);

/// \p Items after \p Label, as many to a line as fit. None is split or cut.
std::string listField(std::string_view Label,
                      std::span<const std::string> Items,
                      std::string_view Separator);

/// \p Phrases side by side, on as many lines as they need.
std::string heading(std::span<const std::string> Phrases);

/// "a", "a and b", "a, b and c".
std::string conjoined(std::span<const std::string> Items);

} // namespace fprev

#endif // FPREV_FORMAT_WORDS_SCREEN_H
