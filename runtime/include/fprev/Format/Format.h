#ifndef FPREV_FORMAT_FORMAT_H
#define FPREV_FORMAT_FORMAT_H

#include "fprev/Format/Expr.h"
#include "fprev/Format/Warnings.h"
#include "fprev/Model/Groups.h"

#include <filesystem>

namespace fprev {

enum class Format : uint8_t { Text, Expr, Json, Dot, Svg, C };

inline constexpr std::array<std::string_view, 6> FormatNames = {
    "text", "expr", "json", "dot", "svg", "c"};

/// \p Revealed as the tools print it, with a final newline.
std::string render(const Result &Revealed, Format As = Format::Text);

/// Format::Expr gives a line for each result. Dot and C do not apply.
std::string render(const Groups &Grouped, Format As = Format::Text);

/// Reads what Format::Json wrote. Throws a RunError that names the fault in a
/// file that is damaged, foreign or from a newer release.
Result parseResult(std::string_view Text);
Result loadResult(const std::filesystem::path &Path);
/// The same for a file that may also hold groups.
Report parseReport(std::string_view Text);
Report loadReport(const std::filesystem::path &Path);

} // namespace fprev

#endif // FPREV_FORMAT_FORMAT_H
