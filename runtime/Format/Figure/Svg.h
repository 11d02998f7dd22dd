// The parts that figures are made of.

#ifndef FPREV_FORMAT_FIGURE_SVG_H
#define FPREV_FORMAT_FIGURE_SVG_H

#include "fprev/Model/Result.h"

namespace fprev::svg {

/// Elements, and the size of the area that they cover.
struct Picture {
  std::string Body;
  double Width = 0;
  double Height = 0;

  /// A whole file. Text is centred unless it says otherwise.
  std::string document() const;
};

/// The tree of \p Revealed under its order in words and the phrases of \p
/// Caption.
Picture drawTree(const Result &Revealed, std::span<const std::string> Caption);

inline constexpr std::string_view Separator = " · ";
/// Okabe and Ito's colours, lightened; they stay apart in colour blindness.
inline constexpr std::array<std::string_view, 7> Palette = {
    "#bfe0f5", "#f6d79a", "#a6dcca", "#e9c3d9",
    "#f2b894", "#f7f2a8", "#cccccc"};

std::string escaped(std::string_view Text);

/// Breaks \p Text into lines of at most \p Limit characters, between phrases if
/// it can.
std::vector<std::string> wrapped(std::string Text, size_t Limit);

} // namespace fprev::svg

#endif // FPREV_FORMAT_FIGURE_SVG_H
