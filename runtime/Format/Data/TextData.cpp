// What tables and printed arrays have in common.

#include "Format/Data/Array.h"
#include "Support/Files.h"
#include "Support/Unicode.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <cassert>
#include <fmt/core.h>

namespace fprev {

static void replaceAll(std::string &Text, std::string_view From,
                       std::string_view To) {
  std::string Changed;
  size_t Done = 0;
  for (size_t At = 0; (At = Text.find(From, Done)) != std::string::npos;
       Done = At + From.size())
    Changed.append(Text, Done, At - Done).append(To);
  if (Done)
    Text = Changed.append(Text, Done);
}

/// The length of the comment that starts at \p At, or 0. A Markdown fence
/// counts as one.
static size_t commentLength(std::string_view Text, size_t At) {
  std::string_view Rest = Text.substr(At);
  char Before = At ? Text[At - 1] : '\n';
  if (Rest.starts_with("/*"))
    return std::min(Rest.find("*/"), Rest.size() - 2) + 2;
  // Not a spreadsheet's #N/A, or an old C library's 1.#INF.
  auto Starts = [&](const char *Word) { return Rest.starts_with(Word); };
  if (Rest[0] == '#' &&
      (std::string_view(".,;\"").find(Before) != Rest.npos ||
       std::ranges::any_of(
           std::array{"#N/A", "#DIV/0!", "#NAME?", "#NUM!", "#REF!", "#VALUE!"},
           Starts)))
    return 0;
  bool IsComment = Rest[0] == '#' || (Starts("//") && Before != ':') ||
                   ((Rest[0] == '%' || Starts("```")) && Before == '\n');
  return IsComment ? std::min(Rest.find('\n'), Rest.size()) : 0;
}

std::string cleanText(std::string Bytes) {
  std::string Text = decodeText(std::move(Bytes));
  if (Text.find('\0') != std::string::npos)
    throw RunError("it is binary, but not .npy or .npz; save it with "
                   "numpy.save or as text");
  for (auto [From, To] : {std::pair("\r\n", "\n"),
                          {"\r", "\n"},
                          {"\u2212", "-"},
                          {"\u00a0", " "},
                          {"\u201c", "\""},
                          {"\u201d", "\""},
                          {"\u200b", ""},
                          {"\ufeff", ""},
                          {"\x1a", ""},
                          {"np.float16(", "("},
                          {"np.float32(", "("},
                          {"np.float64(", "("}})
    replaceAll(Text, From, To);
  for (size_t At = 0; (At = Text.find_first_of("#/%`", At)) != Text.npos; ++At)
    for (char &C : std::span(Text).subspan(At, commentLength(Text, At)))
      C = C == '\n' ? C : ' ';
  return Text;
}

size_t lineOf(std::string_view Text, std::string_view Cell) {
  assert(Cell.data() >= Text.data() &&
         Cell.data() <= Text.data() + Text.size() && "it is part of the text");
  return 1 +
         std::ranges::count(Text.substr(0, Cell.data() - Text.data()), '\n');
}

bool marksMissingValue(std::string_view Cell) {
  return isOneOf(Cell, {"na", "n/a", "null", "none", "missing"});
}

/// Why \p Cell may have been written, though it is no number.
static const char *adviceFor(std::string_view Cell) {
  auto HasOnly = [&](const char *Characters) {
    return Cell.find_first_not_of(Characters) == Cell.npos;
  };
  if (Cell.starts_with("..") || Cell == "…" || Cell == "⋮" ||
      Cell.ends_with("...") || Cell == "<repeats")
    return ". The array was printed with values left out";
  if (Cell.size() % 4 == 0 && HasOnly("0123456789abcdefABCDEF"))
    return ". Write a bit pattern with 0x before it";
  if (HasOnly("0123456789+-.,' ") && Cell.find_first_of(",' ") != Cell.npos)
    return ". Write it without marks for thousands";
  if (Cell.starts_with(':'))
    return ". Save the values as a list, without keys";
  if (Cell.ends_with("f16") || Cell.ends_with("f32") || Cell.ends_with("f64"))
    return ". Its end is a type in Rust and an exponent in Julia; leave it "
           "out, or write e for f";
  return "";
}

void checkCell(std::string_view Text, std::string_view Cell) {
  if (Cell.empty())
    throw RunError(
        fmt::format("line {}: a value is missing", lineOf(Text, Cell)));
  if (!isNumeral(Cell))
    throw RunError(fmt::format("line {}: '{}' is not a number{}",
                               lineOf(Text, Cell), printable(Cell, 40),
                               adviceFor(Cell)));
}

} // namespace fprev
