#ifndef FPREV_FORMAT_FORMAT_H
#define FPREV_FORMAT_FORMAT_H

#include "fprev/Model/Groups.h"

#include <filesystem>

namespace fprev {

enum class Format : uint8_t { Text, Expr, Json, Dot, Svg, C };

inline constexpr std::array<std::string_view, 6> FormatNames = {
    "text", "expr", "json", "dot", "svg", "c"};

/// \p Found as the tools print it, with a final newline.
std::string render(const Result &Found, Format As = Format::Text);

/// Format::Expr gives a line for each result. Dot and C do not apply.
std::string render(const Groups &Found, Format As = Format::Text);

/// The shape alone, as in `((0+1)+2)`, of the whole tree or a subtree.
std::string toExpr(const Tree &Shape, NodeId Top = NoNode);

/// The inverse of toExpr. Children may come in any order.
Tree parseExpr(std::string_view Text);

/// Reads what Format::Json wrote. Throws a RunError that names the fault in a
/// file that is damaged, foreign or from a newer release.
Result parseResult(std::string_view Text);
Result loadResult(const std::filesystem::path &Path);
/// The same for a file that may also hold groups.
Report parseReport(std::string_view Text);
Report loadReport(const std::filesystem::path &Path);

/// What a user should know about \p M beyond its order, one sentence each.
std::vector<std::string> warningsFor(const Model &M);
/// The same, with what limits a result on a GPU or a simulated one.
std::vector<std::string> warningsFor(const Result &Found);

} // namespace fprev

#endif // FPREV_FORMAT_FORMAT_H
