// Numbers in lines: a row, a column, or CSV. In
//
//   Run of 3 May     a title, as it has words and is not like the rows below
//   ,id,value        a heading, as it has a word where they have a number
//   0,a,1.5          the first column counts the rows, and the second has
//   1,b,2.5          labels, which leaves the third

#include "Format/Data/Array.h"
#include "Format/Words/ModelWords.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <fmt/core.h>
#include <map>

namespace fprev {

using Cells = std::span<const std::string_view>;

static std::string_view trimmed(std::string_view Text,
                                const char *Edges = " \t") {
  Text.remove_prefix(std::min(Text.find_first_not_of(Edges), Text.size()));
  return Text.substr(0, Text.find_last_not_of(Edges) + 1);
}

/// Calls \p Visit with each part of \p Text between two of \p Separators. With
/// \p HasQuotes, those between double quotes do not count.
template <typename Fn>
static void forEachPart(std::string_view Text, std::string_view Separators,
                        bool HasQuotes, Fn Visit) {
  bool IsQuoted = false;
  for (size_t Start = 0, At = 0; At <= Text.size(); ++At) {
    if (At < Text.size() && Text[At] == '"')
      IsQuoted = HasQuotes && !IsQuoted;
    if (At == Text.size() ||
        (!IsQuoted && std::ranges::count(Separators, Text[At]))) {
      Visit(Text.substr(Start, At - Start));
      Start = At + 1;
    }
  }
}

/// Whether \p Cell could be a heading or a label.
static bool isName(std::string_view Cell) {
  bool IsFullwidthDigit = Cell >= "\uff10" && Cell < "\uff1a";
  return !Cell.empty() && (std::isalpha(uint8_t(Cell[0])) || Cell[0] & 0x80) &&
         !isNumeral(Cell) && !marksMissingValue(Cell) && !IsFullwidthDigit &&
         Cell != "…" && Cell != "⋮";
}

namespace {
class Table {
public:
  /// \p Delimiters part the cells. Where a line has none, blanks do.
  Table(SharedBytes Source, std::string_view Delimiters);
  Array select(const DataRequest &Request) const;
  /// Whether all rows but the last have one length.
  bool isRegular() const { return Uneven + 1 >= End; }

private:
  Cells row(size_t Index) const {
    return Cells(All).subspan(Starts[Index], Starts[Index + 1] - Starts[Index]);
  }
  size_t line(size_t Index) const { return lineOf(*Source, row(Index)[0]); }
  void addLine(std::string_view Line, std::string_view Delimiters);
  void findColumns();
  void findBody();
  bool isHeading(size_t Index) const;
  bool hasValue(size_t Index) const;
  void skipHeadings();
  void skipFooter();
  bool startsWithColumnNumbers(std::span<const size_t> Columns) const;
  bool countsRows(size_t Column, size_t FirstRow) const;
  Array gather(std::span<const size_t> Columns, size_t FirstRow) const;
  Array gatherUneven() const;

  SharedBytes Source;
  std::vector<std::string_view> All;
  /// Where each row starts in All, and where the last ends.
  std::vector<size_t> Starts{0};
  /// For each row, whether it has a delimiter other than blanks.
  std::vector<bool> IsDelimited;
  /// For each column of the commonest kind of row, whether it has numbers.
  std::vector<bool> IsNumeric;
  std::vector<std::string> Headings;
  /// The rows of data, and the first of them with another length, or End.
  size_t Begin = 0;
  size_t End = 0;
  size_t Uneven = 0;
  Notes Choices;
};
} // namespace

Table::Table(SharedBytes Text, std::string_view Delimiters)
    : Source(std::move(Text)) {
  forEachPart(*Source, "\n", /*HasQuotes=*/false,
              [&](std::string_view Line) { addLine(Line, Delimiters); });
  End = Starts.size() - 1;
  findColumns();
  findBody();
}

void Table::addLine(std::string_view Line, std::string_view Delimiters) {
  // This includes the rule under the heading of a Markdown table.
  if (Line.find_first_not_of(
          Line.find("--") == Line.npos ? " \t,;|[]{}" : " \t|+:-") == Line.npos)
    return;
  // R starts each line of a vector with an index: [1].
  if (std::string_view Rest = trimmed(Line); Rest.starts_with('['))
    if (size_t Close = Rest.find("] ");
        Close != Rest.npos && isPlainInteger(Rest.substr(1, Close - 1)))
      Line = Rest.substr(Close + 1);
  auto Add = [&](std::string_view Cell) {
    All.push_back(trimmed(Cell, " \t\"'"));
  };
  size_t Parts = 0;
  forEachPart(Line, Delimiters, true, [&](std::string_view) { ++Parts; });
  forEachPart(Line, Delimiters, true, [&](std::string_view Part) {
    size_t Before = All.size();
    // A whole row in quotes is still a row.
    bool HasQuotes = Parts > 1 || Starts.size() > 1 ||
                     !isNumeral(trimmed(Part.substr(0, Part.find(' ')), "\""));
    forEachPart(Part, " \t", HasQuotes, [&](std::string_view Word) {
      if (!Word.empty())
        Add(Word);
    });
    Cells Words = Cells(All).subspan(Before);
    if (Parts > 1 && Words.size() != 1 &&
        (Words.empty() || !std::ranges::all_of(Words, isNumeral))) {
      All.resize(Before);
      Add(Part);
    }
  });
  Starts.push_back(All.size());
  IsDelimited.push_back(Parts > 1);
}

void Table::findColumns() {
  std::map<size_t, size_t> RowsOfLength;
  size_t Width = 0;
  for (size_t Index = 0; Index < End; ++Index)
    if (Cells Row = row(Index); std::ranges::any_of(Row, isNumeral)) {
      // A title may have a number in it, but a row of data counts for more.
      size_t Votes = RowsOfLength[Row.size()] +=
          std::ranges::any_of(Row, isName) ? 2 : 3;
      if (Votes > RowsOfLength[Width])
        Width = Row.size();
    }
  // A column has numbers unless it has more labels. A gap is neither.
  std::vector<int64_t> Balance(Width);
  std::vector<bool> HasNumber(Width);
  for (size_t Index = 0; Index < End; ++Index)
    if (Cells Row = row(Index);
        Row.size() == Width && std::ranges::any_of(Row, isNumeral))
      for (size_t Column = 0; Column < Width; ++Column) {
        bool IsNumber = isNumeral(Row[Column]);
        HasNumber[Column] = HasNumber[Column] || IsNumber;
        Balance[Column] += IsNumber ? 1 : -int(isName(Row[Column]));
      }
  for (size_t Column = 0; Column < Width; ++Column)
    IsNumeric.push_back(HasNumber[Column] && Balance[Column] >= 0);
}

bool Table::isHeading(size_t Index) const {
  Cells Row = row(Index);
  if (Row.size() != IsNumeric.size() ||
      (IsDelimited.back() && !IsDelimited[Index]))
    return std::ranges::any_of(Row, isName);
  for (size_t Column = 0; Column < Row.size(); ++Column)
    if (IsNumeric[Column] && isName(Row[Column]))
      return true;
  return false;
}

/// Whether a row has a number where the rows of data do.
bool Table::hasValue(size_t Index) const {
  Cells Row = row(Index);
  if (Row.size() != IsNumeric.size())
    return std::ranges::any_of(Row, isNumeral);
  for (size_t Column = 0; Column < Row.size(); ++Column)
    if (IsNumeric[Column] && isNumeral(Row[Column]))
      return true;
  return false;
}

void Table::skipHeadings() {
  for (size_t Index = 0; Index < End; ++Index) {
    Cells Row = row(Index);
    bool IsFull = Row.size() == IsNumeric.size() &&
                  IsDelimited[Index] == IsDelimited.back();
    // Below the headings, a word among values is a bad value.
    if (hasValue(Index) &&
        (!isHeading(Index) ||
         (IsFull && IsDelimited[Index] && !Headings.empty())))
      break;
    // A spreadsheet pads a title with commas. With no heading after it, this
    // is a row whose values are missing.
    if (!isHeading(Index))
      continue;
    Begin = Index + 1;
    // R and a printed DataFrame leave out the heading of the row numbers. An
    // earlier line may group the columns, and a later one may have units.
    if ((IsFull &&
         (Headings.empty() || Headings[0].empty() ||
          std::ranges::count(Row, "") < std::ranges::count(Headings, ""))) ||
        (Row.size() + 1 == IsNumeric.size() && Headings.empty() &&
         Begin < End && row(Begin).size() == IsNumeric.size() &&
         !isHeading(Begin) && countsRows(0, Begin))) {
      Headings.assign(!IsFull, "");
      Headings.insert(Headings.end(), Row.begin(), Row.end());
    }
  }
  if (Begin)
    Choices.push_back(Begin == 1
                          ? fmt::format("skipped line {} as a heading", line(0))
                          : fmt::format("skipped lines {} to {} as headings",
                                        line(0), line(Begin - 1)));
}

void Table::skipFooter() {
  // As in `dtype: float64`.
  size_t Rows = End;
  while (End > Begin && row(End - 1).size() > 1 && isName(row(End - 1)[0]) &&
         row(End - 1)[0].find(':') != std::string_view::npos &&
         isHeading(End - 1))
    --End;
  if (End < Rows)
    Choices.push_back(
        fmt::format("skipped the words from line {} on", line(End)));
  if (End > Begin + 1 && row(End - 1).size() > 1 &&
      isOneOf(trimmed(row(End - 1)[0], ":"), {"total", "grand total", "sum"}))
    Choices.push_back(fmt::format("skipped line {} as a total", line(--End)));
}

void Table::findBody() {
  if (IsNumeric.empty()) {
    if (End)
      checkCell(*Source, row(End - 1).back().empty() ? row(End - 1)[0]
                                                     : row(End - 1).back());
    throw RunError("it has no numbers");
  }
  skipHeadings();
  skipFooter();
  for (Uneven = Begin; Uneven < End && row(Uneven).size() == IsNumeric.size();)
    ++Uneven;
}

/// Whether \p Column goes 0, 1, 2 or 1, 2, 3 from \p FirstRow on.
bool Table::countsRows(size_t Column, size_t FirstRow) const {
  auto Holds = [&](size_t Index, size_t Number) {
    std::string_view Cell = row(Index)[Column];
    return Cell == std::to_string(Number) ||
           (!isPlainInteger(Cell) && isNumeral(Cell) &&
            std::strtod(std::string(Cell).c_str(), nullptr) == double(Number));
  };
  size_t Offset = FirstRow < End && Holds(FirstRow, 1);
  for (size_t Index = FirstRow; Index < End; ++Index)
    if (!Holds(Index, Index - FirstRow + Offset))
      return false;
  return FirstRow < End;
}

/// Whether the first row could be 0, 1, 2: the headings that pandas gives to
/// columns with no names.
bool Table::startsWithColumnNumbers(std::span<const size_t> Columns) const {
  if (!Headings.empty() || End - Begin < 2)
    return false;
  size_t Next = 0;
  for (size_t Column : Columns)
    if (std::string_view Cell = row(Begin)[Column];
        (Column || !Cell.empty()) && Cell != std::to_string(Next++))
      return false;
  return Next;
}

Array Table::gather(std::span<const size_t> Columns, size_t FirstRow) const {
  Array Read{.Count = (End - FirstRow) * Columns.size(),
             .Columns = Columns.size(),
             .Source = Source,
             .Choices = Choices};
  for (size_t Index = FirstRow; Index < End; ++Index)
    for (size_t Column : Columns)
      Read.Numerals.push_back(row(Index)[Column]);
  if (FirstRow != Begin)
    Read.Choices.push_back(
        fmt::format("skipped line {} as a heading", line(Begin)));
  if (!Headings.empty())
    for (size_t Column : Columns)
      Read.Headings.push_back(Headings[Column]);
  return Read;
}

/// Rows of different lengths are one list.
Array Table::gatherUneven() const {
  Array Read{.Source = Source, .Choices = Choices};
  for (size_t Index = Begin; Index < End; ++Index) {
    Cells Row = row(Index);
    if (std::ranges::any_of(Row, isName) && Index < Uneven)
      throw RunError(fmt::format(
          "line {} has {}, and line {} has {}", line(Uneven),
          counted(row(Uneven).size(), "column"), line(Index), Row.size()));
    // A line may start or end with a delimiter, and tabs may align it.
    for (const std::string_view &Cell : Row)
      if (!Cell.empty() || (&Cell != &Row.front() && &Cell != &Row.back() &&
                            Cell.data()[-1] != '\t'))
        Read.Numerals.push_back(Cell);
  }
  Read.Count = Read.Numerals.size();
  return Read;
}

Array Table::select(const DataRequest &Request) const {
  if (Uneven < End && !Request.Names.empty())
    throw RunError(fmt::format(
        "line {} has {}, and most have {}, so --column cannot apply",
        line(Uneven), counted(row(Uneven).size(), "column"), IsNumeric.size()));
  if (Uneven < End)
    return gatherUneven();

  std::vector<size_t> Columns;
  Notes Skipped;
  for (size_t Column = 0; Column < IsNumeric.size(); ++Column)
    if (IsNumeric[Column])
      Columns.push_back(Column);
    else if (Begin < End && !row(Begin)[Column].empty())
      Skipped.push_back(
          fmt::format("skipped column {}, which has no numbers", Column + 1));
  bool MayHaveHeading = startsWithColumnNumbers(Columns);
  size_t FirstRow = Begin + (MayHaveHeading && row(Begin)[Columns[0]].empty());

  // The readings to try, the most literal first.
  std::vector<std::pair<std::vector<size_t>, Notes>> Readings{
      {Columns, Skipped}};
  if (!Request.Names.empty()) {
    std::vector<std::string> Names = Headings;
    if (FirstRow != Begin)
      Names.assign(row(Begin).begin(), row(Begin).end());
    Names.resize(IsNumeric.size());
    Readings[0] = {};
    for (const std::string &Name : Request.Names)
      Readings[0].first.push_back(findName(Names, Name, "column"));
  } else if (Request.NeedsBoth && std::ranges::count(Headings, "x") &&
             std::ranges::count(Headings, "y")) {
    Readings[0] = {
        {findName(Headings, "x", "column"), findName(Headings, "y", "column")},
        Headings.size() > 2 ? Notes{"read the columns x and y"} : Notes{}};
  } else if (Columns.size() > 1 && countsRows(Columns[0], FirstRow)) {
    constexpr std::array<std::string_view, 7> IndexNames = {
        "", "i", "id", "idx", "index", "row", "Unnamed: 0"};
    if (FirstRow != Begin ||
        (!Headings.empty() &&
         std::ranges::count(IndexNames, Headings[Columns[0]])))
      Readings.clear();
    Skipped.emplace_back("took the first column for row numbers");
    Readings.push_back({{Columns.begin() + 1, Columns.end()}, Skipped});
  }

  auto Read = [&](size_t Reading, size_t From) {
    const auto &[Chosen, Remarks] = Readings[Reading];
    Array Values = gather(Chosen, From);
    Values.Choices.insert(Values.Choices.end(), Remarks.begin(), Remarks.end());
    if (!Request.Names.empty())
      Values.Headings.clear();
    if (MayHaveHeading && From == Begin &&
        std::ranges::none_of(Cells(Values.Numerals).subspan(Chosen.size()),
                             isPlainInteger))
      Values.Choices.push_back(fmt::format(
          "counted line {} as data, but it looks like the heading that pandas "
          "writes",
          line(Begin)));
    return Values;
  };
  for (size_t From = FirstRow; From <= Begin + MayHaveHeading; ++From)
    for (size_t Reading = 0; Reading < Readings.size(); ++Reading)
      if (Array Values = Read(Reading, From); Request.Fits(Values))
        return Values;
  // In a lone row, what was skipped as a label is more likely a bad number.
  if (End - Begin == 1 && Request.Names.empty())
    for (std::string_view Cell : row(Begin))
      if (!Cell.empty() && !isName(Cell))
        checkCell(*Source, Cell);
  return Read(0, FirstRow);
}

namespace {
enum class Commas : uint8_t { Delimit, MayBePoints, AreInNumbers };
} // namespace

/// What the commas of \p Text are for, as far as its spelling shows.
static Commas classifyCommas(std::string_view Text) {
  if (Text.find(',') == Text.npos)
    return Commas::Delimit;
  bool IsBetweenDigits = false;
  bool HasOtherDelimiter = false;
  bool IsDelimiter = false;
  bool LooksLikeList = false;
  forEachPart(Text, "\n", /*HasQuotes=*/false, [&](std::string_view Line) {
    bool HasWords = std::ranges::any_of(Line, [](uint8_t C) {
      return std::isalpha(C) && std::tolower(C) != 'e';
    });
    size_t Parts = 0;
    forEachPart(trimmed(Line, " \t;|"), "\t;|", true,
                [&](std::string_view) { ++Parts; });
    forEachPart(Line, " \t;|", true, [&](std::string_view Word) {
      size_t Comma = Word.find(',');
      if (Comma == Word.npos || Word.starts_with('"')) {
        LooksLikeList |= (!HasWords && Word.find('.') != Word.npos) ||
                         Word.find("\",") != Word.npos;
        return;
      }
      bool IsInNumber = Comma && Comma + 1 < Word.size() &&
                        std::isdigit(uint8_t(Word[Comma - 1])) &&
                        std::isdigit(uint8_t(Word[Comma + 1]));
      IsBetweenDigits |= IsInNumber;
      HasOtherDelimiter |= IsInNumber && Parts > 1;
      IsDelimiter |= !HasWords && Word.rfind(',') != Comma;
      // The comma of a sentence says nothing.
      LooksLikeList |=
          Word.ends_with(',') ? !HasWords : !IsInNumber || !isNumeral(Word);
    });
  });
  if (!IsBetweenDigits || IsDelimiter)
    return Commas::Delimit;
  return HasOtherDelimiter ? Commas::AreInNumbers
         : LooksLikeList   ? Commas::Delimit
                           : Commas::MayBePoints;
}

/// Checks that the cells are numbers, and that any comma is a decimal point.
static Array checked(Array Read) {
  std::string_view Text = *Read.Source;
  std::string_view WithComma;
  std::string_view WithPoint;
  bool MayMarkThousands = true;
  for (std::string_view Cell : Read.Numerals) {
    checkCell(Text, Cell);
    size_t Start = Cell.data() - Text.data();
    // As the second half of 1,023.5 is.
    if (Start > 1 && Text[Start - 1] == ',' &&
        std::isdigit(uint8_t(Text[Start - 2])) && Cell.starts_with('0') &&
        std::min(Cell.find_first_not_of("0123456789"), Cell.size()) == 3)
      throw RunError(fmt::format("line {}: a comma seems to mark thousands; "
                                 "write plain numbers",
                                 lineOf(Text, Cell)));
    if (Cell.find('.') != Cell.npos)
      WithPoint = Cell;
    if (size_t Comma = Cell.find(','); Comma != Cell.npos) {
      WithComma = Cell;
      std::string_view Whole = trimmed(Cell.substr(0, Comma), "+-");
      MayMarkThousands &= Cell.size() == Comma + 4 && Whole.size() <= 3 &&
                          Whole != "0" &&
                          isPlainInteger(Cell.substr(Comma + 1));
    }
  }
  if (WithComma.empty())
    return Read;
  if (MayMarkThousands)
    throw RunError(
        "each comma is followed by three digits, so it could mark "
        "thousands or decimals; write plain numbers with a decimal point");
  if (!WithPoint.empty())
    throw RunError(fmt::format(
        "line {} has '{}' and line {} has '{}'; write decimal points only",
        lineOf(Text, WithComma), WithComma, lineOf(Text, WithPoint),
        WithPoint));
  Read.Choices.emplace_back("took commas for decimal points");
  return Read;
}

Array readTable(const SharedBytes &Text, const DataRequest &Request) {
  Commas Meaning = classifyCommas(*Text);
  auto WithPoints = [&] { return Table(Text, "\t;|").select(Request); };
  if (Meaning == Commas::AreInNumbers)
    return checked(WithPoints());
  Table Split(Text, "\t;|,");
  if (Meaning == Commas::Delimit ||
      (!Request.Names.empty() && Split.isRegular()))
    return checked(Split.select(Request));

  Array Decimals = WithPoints();
  if (!Split.isRegular())
    return checked(Decimals);
  Array Integers = Split.select(Request);
  if (Request.Fits(Decimals) && Request.Fits(Integers))
    throw RunError("its commas could be decimal points, or could follow row "
                   "numbers; write decimal points, or add --column=2");
  return checked(Request.Fits(Decimals) ? Decimals : Integers);
}

} // namespace fprev
