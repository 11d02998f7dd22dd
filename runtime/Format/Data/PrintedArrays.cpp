// Lists in brackets, whatever the language around them:
//
//   {"x": [1, 2], "y": [3, 4]}        two arrays, x and y
//   float a[2][2] = {{1, 2}, {3, 4}}; a, with two columns; [2] is a size
//   tensor([1., 2.], device='cuda:0') one array with no name
//
// A list is a bracket whose first word is a number. All else is passed over.

#include "Format/Data/Array.h"
#include "Format/Words/ModelWords.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <fmt/core.h>

namespace fprev {

static constexpr std::string_view Blanks = " \t\n";
static constexpr std::string_view WordEnds = " \t\n,;\"'[]{}()";

static bool isOpening(char C) { return C == '[' || C == '{' || C == '('; }
static bool isClosing(char C) { return C == ']' || C == '}' || C == ')'; }
static bool isNamePart(char C) { return std::isalnum(uint8_t(C)) || C == '_'; }

static std::string_view wordAt(std::string_view Text, size_t At) {
  At = std::min(At, Text.size());
  return Text.substr(At, Text.find_first_of(WordEnds, At) - At);
}

/// Whether the bracket at \p At is a size or an index, as in x[4].
static bool isSubscript(std::string_view Text, size_t At) {
  if (!At || Text[At] == '{' ||
      !(isNamePart(Text[At - 1]) || Text[At - 1] == ']'))
    return false;
  size_t End = Text.find_first_not_of("0123456789*,[]() ", At);
  return End != Text.npos && (Text[End] == '=' || Text[End] == '{');
}

static bool startsList(std::string_view Text, size_t At) {
  // A parenthesis around a bracket is a call, which may have more arguments.
  const char *Skipped = Text[At] == '(' ? " \t\n" : " \t\n\"'[{(";
  // No real list nests deeper, and the search has to end.
  std::string_view Start = Text.substr(At + 1, 512);
  std::string_view First = wordAt(Start, Start.find_first_not_of(Skipped));
  return (isNumeral(First) || (Text[At] == '[' && marksMissingValue(First))) &&
         !isSubscript(Text, At);
}

/// The variable or key that \p Before, the text before a list, gives it to.
static std::string nameAtEndOf(std::string_view Before) {
  Before = Before.substr(0, Before.find_last_not_of(Blanks) + 1);
  Before.remove_prefix(Before.find_last_of("\n;") + 1);
  size_t Mark = Before.find_last_of("=:");
  // As in std::array<float, 4> x{...}.
  if (Mark != Before.npos && Mark && Before.substr(Mark - 1, 2) == "::")
    Mark = Before.size();
  if (Mark == Before.npos)
    return "";
  Before = Before.substr(0, Mark);
  while (true) {
    Before = Before.substr(0, Before.find_last_not_of(" \t\"'") + 1);
    if (!Before.ends_with(']') || Before.rfind('[') == Before.npos)
      break;
    Before = Before.substr(0, Before.rfind('['));
  }
  size_t Start = Before.size();
  while (Start && isNamePart(Before[Start - 1]))
    --Start;
  return std::string(Before.substr(Start));
}

namespace {
/// One list, or several of the same name that are the rows of a matrix.
struct PrintedList {
  /// Reads the list that starts at \p At, and returns where it ends.
  size_t append(std::string_view Text, size_t At);
  void endRow();

  std::string Name;
  Array Read;
  size_t RowStart = 0;
  bool IsRagged = false;
  /// Its last bracket is missing.
  bool IsOpen = false;
};
} // namespace

void PrintedList::endRow() {
  size_t Length = Read.Numerals.size() - RowStart;
  IsRagged |= Length && RowStart && Length != Read.Columns;
  Read.Columns = IsRagged ? 0 : std::max(Length, Read.Columns);
  Read.Count = RowStart = Read.Numerals.size();
}

size_t PrintedList::append(std::string_view Text, size_t At) {
  int Depth = 0;
  size_t LastOpened = 0;
  do {
    std::string_view Word = wordAt(Text, At);
    if (!Word.empty()) {
      Read.Numerals.push_back(Word);
    } else if (isOpening(Text[At])) {
      ++Depth;
      LastOpened = Read.Numerals.size();
    } else if (isClosing(Text[At])) {
      --Depth;
      // Parentheses around one number are what is left of np.float32(1.5).
      if (Text[At] != ')' || Read.Numerals.size() != LastOpened + 1 || !Depth)
        endRow();
      LastOpened = Text.size();
    } else if (Text[At] == ';') {
      endRow();
    }
    At += std::max<size_t>(Word.size(), 1);
  } while (Depth && At < Text.size());
  IsOpen = Depth;
  return At;
}

std::vector<NamedArray> readPrintedArrays(const SharedBytes &Source) {
  std::string_view Text = *Source;
  if (Text.find_first_of("[{(") == Text.npos)
    return {};
  std::vector<PrintedList> Lists;
  size_t Inside = 0;
  size_t Outside = 0;
  size_t LinesOutside = 0;
  for (size_t At = 0, LastEnd = 0; At < Text.size();) {
    if (!isOpening(Text[At]) || !startsList(Text, At)) {
      std::string_view Word = wordAt(Text, At);
      Outside += isNumeral(Word);
      LinesOutside += isNumeral(Word) && (!At || Text[At - 1] == '\n');
      At += std::max<size_t>(Word.size(), 1);
      continue;
    }
    std::string Name = nameAtEndOf(Text.substr(LastEnd, At - LastEnd));
    PrintedList Shape;
    bool IsShape = Name == "shape" || Name == "size";
    if (!IsShape && (Lists.empty() || !Name.empty()))
      Lists.push_back({Name, {.Source = Source}});
    PrintedList &List = IsShape ? Shape : Lists.back();
    size_t Before = List.Read.Numerals.size();
    // A lone (1.5) is an accountant's negative number.
    bool IsParenthesised = Text[At] == '(';
    At = LastEnd = List.append(Text, At);
    if (size_t Added = List.Read.Numerals.size() - Before;
        IsParenthesised && Added == 1)
      ++Outside;
    else if (!IsShape)
      Inside += Added;
  }
  if (Inside <= Outside)
    return {};

  std::vector<NamedArray> Arrays;
  for (PrintedList &List : Lists) {
    if (LinesOutside)
      List.Read.Choices.push_back(
          fmt::format("skipped {} outside the brackets",
                      counted(LinesOutside, "line") + " of numbers"));
    std::string Name = List.Name;
    Arrays.push_back({Name, [Text, List = std::move(List)] {
                        for (std::string_view Cell : List.Read.Numerals)
                          checkCell(Text, Cell);
                        if (List.IsOpen)
                          throw RunError("it is truncated: a bracket is never "
                                         "closed");
                        return List.Read;
                      }});
  }
  return Arrays;
}

} // namespace fprev
