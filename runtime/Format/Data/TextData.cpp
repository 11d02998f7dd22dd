// Numbers as people save them: a column, a row, CSV, or a printed array.

#include "fprev/Format/Data/Data.h"
#include "fprev/Format/Writers.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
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

std::optional<double> parseNumber(std::string_view Text, FloatType Type) {
  std::string Number(Text);
  if (Number.find_first_of("xXnN") == std::string::npos) {
    // C's suffix, and Fortran's exponent.
    if (Number.ends_with('f') || Number.ends_with('F'))
      Number.pop_back();
    std::ranges::replace_if(
        Number, [](char C) { return C == 'd' || C == 'D'; }, 'e');
  }
  char *End = nullptr;
  errno = 0;
  double Value = std::strtod(Number.c_str(), &End);
  if (Number.empty() || End != Number.data() + Number.size() ||
      (errno && std::isinf(Value)))
    return std::nullopt;
  // Going by way of a double would round twice.
  float Single = std::strtof(Number.c_str(), nullptr);
  return Type == FloatType::F32 && std::isfinite(Single) ? Single : Value;
}

namespace {
struct Line {
  size_t Number = 0;
  std::string Text;
};
} // namespace

/// Removes what a program prints around the numbers of an array.
static std::string withoutDecoration(std::string Text) {
  for (const char *Comment : {"#", "//", "dtype=", "device=", "grad_fn="})
    Text.erase(std::min(Text.find(Comment), Text.size()));
  // As in `float x[4] = {` or `array([`.
  if (size_t Open = Text.find_first_of("[{", Text.find_first_of("=("));
      Open != std::string::npos)
    Text.erase(0, Open);
  for (const char *Wrapper : {"np.float16(", "np.float32(", "np.float64("})
    replaceAll(Text, Wrapper, "(");
  // An accountant's (1.5) is negative, so a lone pair of parentheses stays.
  if (Text.find_first_of("[]") != std::string::npos ||
      Text.find(", ") != std::string::npos)
    std::erase_if(Text, [](char C) { return C == '(' || C == ')'; });
  std::ranges::replace_if(
      Text,
      [](char C) {
        return std::string_view("[]{}\"'").find(C) != std::string::npos;
      },
      ' ');
  return Text;
}

static std::vector<Line> splitLines(std::string Text) {
  if (Text.find('\0') != std::string::npos)
    throw RunError(
        "it is binary, but not .npy; save it with numpy.save or as text");
  for (auto [From, To] : {std::pair("\r\n", "\n"),
                          {"\r", "\n"},
                          {"\u2212", "-"},
                          {"\u00a0", " "},
                          {"\x1a", ""}})
    replaceAll(Text, From, To);
  std::vector<Line> Lines;
  for (size_t Start = 0, Number = 1; Start < Text.size(); ++Number) {
    size_t End = std::min(Text.find('\n', Start), Text.size());
    std::string Kept = withoutDecoration(Text.substr(Start, End - Start));
    if (Kept.find_first_not_of(" \t,;|") != std::string::npos)
      Lines.push_back({Number, Kept});
    Start = End + 1;
  }
  return Lines;
}

static std::vector<std::string> splitFields(const std::string &Text,
                                            bool DecimalComma) {
  const char *Separators = DecimalComma ? " \t;|" : " \t;|,";
  std::vector<std::string> Fields;
  for (size_t End = 0, Start = 0;
       (Start = Text.find_first_not_of(Separators, End)) !=
       std::string::npos;) {
    End = std::min(Text.find_first_of(Separators, Start), Text.size());
    std::ranges::replace(Fields.emplace_back(Text, Start, End - Start), ',',
                         '.');
  }
  return Fields;
}

/// Drops a first column that counts the rows, as pandas and R write.
static void dropRowNumbers(Table &Read, size_t Terms, size_t Inputs) {
  if (Read.Columns != Inputs + 1 || Read.Values.size() != Terms * Read.Columns)
    return;
  std::vector<double> Kept;
  for (size_t I = 0; I < Read.Values.size(); ++I) {
    size_t Row = I / Read.Columns;
    if (I % Read.Columns)
      Kept.push_back(Read.Values[I]);
    else if (Read.Values[I] != double(Row) + (Read.Values[0] == 1))
      return;
  }
  Read.Values = std::move(Kept);
  Read.Columns = Inputs;
  Read.Notes.emplace_back("took the first column for row numbers");
}

static Table readTable(std::span<const Line> Lines, FloatType Type,
                       bool DecimalComma) {
  Table Read;
  for (const auto &[Number, Text] : Lines) {
    std::vector<std::string> Fields = splitFields(Text, DecimalComma);
    // Only a name can begin with a letter, or follow an empty first cell.
    auto IsName = [&](const std::string &Field) {
      return !parseNumber(Field, Type) &&
             (std::isalpha(uint8_t(Field[0])) || Field[0] < 0);
    };
    if (Read.Values.empty() && (std::ranges::any_of(Fields, IsName) ||
                                (Text.starts_with(",0") && !DecimalComma))) {
      Read.Notes.push_back(fmt::format("skipped line {} as a heading", Number));
      continue;
    }
    Read.Columns = Read.Values.empty() || Read.Columns == Fields.size()
                       ? Fields.size()
                       : 0;
    for (const std::string &Field : Fields) {
      std::optional<double> Value = parseNumber(Field, Type);
      if (!Value)
        throw RunError(fmt::format(
            "line {}: '{}' is not a number{}", Number, printable(Field, 40),
            Field == "..." ? ". The array was printed with values left out"
                           : ""));
      Read.Values.push_back(*Value);
    }
  }
  return Read;
}

/// Whether commas stand between digits, and no point does.
static bool mayHaveDecimalCommas(std::span<const Line> Lines) {
  bool Found = false;
  for (const Line &Next : Lines) {
    if (std::ranges::any_of(Next.Text, [](uint8_t C) {
          return std::isalpha(C) && std::tolower(C) != 'e';
        }))
      continue;
    if (Next.Text.find('.') != std::string::npos ||
        Next.Text.find(", ") != std::string::npos)
      return false;
    for (const std::string &Field :
         splitFields(Next.Text, /*DecimalComma=*/true)) {
      if (std::ranges::count(Field, '.') > 1)
        return false;
      Found |= Field.find('.') != std::string::npos;
    }
  }
  return Found;
}

/// Refuses 1,234 unless some other number shows that the comma is a point.
static void checkNotThousands(std::span<const Line> Lines) {
  for (const Line &Next : Lines)
    for (const std::string &Field :
         splitFields(Next.Text, /*DecimalComma=*/true))
      if (size_t Point = Field.find('.');
          Point != std::string::npos && parseNumber(Field, FloatType::F64) &&
          (Field.size() != Point + 4 ||
           std::abs(*parseNumber(Field, FloatType::F64)) < 1))
        return;
  throw RunError(
      "each comma is followed by three digits, so it could mark "
      "thousands or decimals; write plain numbers with a decimal point");
}

Table parseTextData(std::string_view Text, FloatType Type, size_t Terms,
                    size_t Inputs) {
  std::vector<Line> Lines = splitLines(std::string(Text));
  if (mayHaveDecimalCommas(Lines)) {
    Table Read = readTable(Lines, Type, /*DecimalComma=*/true);
    dropRowNumbers(Read, Terms, Inputs);
    if (Read.Values.size() == Terms * Inputs) {
      Table Split = readTable(Lines, Type, /*DecimalComma=*/false);
      dropRowNumbers(Split, Terms, Inputs);
      if (Split.Values.size() == Terms * Inputs)
        throw RunError(
            "its commas could be decimal points, or could follow row "
            "numbers; write decimal points, or leave the row numbers out");
      checkNotThousands(Lines);
      Read.Notes.emplace_back("took commas for decimal points");
      return Read;
    }
  }
  Table Read = readTable(Lines, Type, /*DecimalComma=*/false);
  dropRowNumbers(Read, Terms, Inputs);
  if (Inputs == 1 && Read.Columns > 1 && Read.Columns < Read.Values.size())
    Read.Notes.push_back(
        fmt::format("read {} columns row by row", Read.Columns));
  return Read;
}

} // namespace fprev
