// Finds a result's terms in the user's files: first the array for each input,
// then its row or column.

#include "Format/Data/Data.h"

#include "Abi/Storage.h"
#include "Format/Data/Array.h"
#include "Format/Words/ModelWords.h"
#include "Format/Words/Screen.h"
#include "Support/Files.h"
#include "Support/Interrupt.h"
#include "Support/Unicode.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <cassert>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <fmt/core.h>
#include <unistd.h>

namespace fprev {

std::string listNames(std::span<const std::string> Names) {
  constexpr size_t MostShown = 8;
  std::vector<std::string> Shown;
  for (const std::string &Name : Names.first(std::min(Names.size(), MostShown)))
    Shown.push_back("'" + printable(Name, 40) + "'");
  if (Names.size() > MostShown)
    Shown.push_back(fmt::format("{} more", Names.size() - MostShown));
  return conjoined(Shown);
}

size_t findName(std::span<const std::string> Names, const std::string &Name,
                const char *Noun) {
  if (auto Count = std::ranges::count(Names, Name); Count > 1)
    throw RunError(fmt::format("it has {} called '{}'; choose one by number",
                               counted(Count, Noun), Name));
  if (auto Match = std::ranges::find(Names, Name); Match != Names.end())
    return Match - Names.begin();
  auto DiffersInCase = [&](const std::string &Each) {
    return isOneOf(Name, {Each});
  };
  if (std::ranges::count_if(Names, DiffersInCase) == 1)
    return std::ranges::find_if(Names, DiffersInCase) - Names.begin();
  if (size_t Number = std::strtoull(Name.c_str(), nullptr, 10);
      isPlainInteger(Name) && Number >= 1 && Number <= Names.size())
    return Number - 1;
  bool HasNames = std::ranges::count(Names, "") < std::ssize(Names);
  throw RunError(fmt::format("it has no {} '{}'. It has {}, counted from 1{}",
                             Noun, Name, counted(Names.size(), Noun),
                             HasNames ? ": " + listNames(Names) : ""));
}

namespace {
/// The elements First, First + Stride and so on of an array.
struct Slice {
  size_t First = 0;
  size_t Stride = 1;
  /// For the user, unless there was no choice.
  std::string Description = {};
};

/// One input of a result. It has a vector of Terms elements for each of the
/// output's rows (x) or columns (y), and the result is for one of those.
struct InputShape {
  InputShape(const Result &Revealed, bool IsY);
  /// Where the terms are in \p Values, if it has a size that this input can.
  std::optional<Slice> locate(const Array &Values) const;
  /// Why it has not.
  std::string describeMismatch(const Array &Values) const;

  bool IsY;
  size_t Terms;
  size_t Vectors;
  size_t Chosen;
  bool IsColumnMajor = false;
  /// The kernel takes the transpose of this input's matrix.
  bool IsTransposed = false;
};
} // namespace

InputShape::InputShape(const Result &Revealed, bool IsY)
    : IsY(IsY), Terms(Revealed.n()),
      Vectors(IsY ? Revealed.From.Size.Column : Revealed.From.Size.Row),
      Chosen(IsY ? Revealed.From.Output.Column : Revealed.From.Output.Row) {
  for (unsigned Choice = 0; Choice < 8; ++Choice)
    if (Storage Stored{bool(Choice & 4), bool(Choice & 2), bool(Choice & 1)};
        Stored.describe() == Revealed.From.Layout) {
      IsColumnMajor = Stored.ColumnMajor;
      IsTransposed = IsY ? Stored.TransposesY : Stored.TransposesX;
    }
}

std::optional<Slice> InputShape::locate(const Array &Values) const {
  size_t Columns = Values.Columns;
  if (Values.Count == Terms)
    return Slice{0, 1,
                 Values.isMatrix()
                     ? fmt::format("read {} columns row by row", Columns)
                     : ""};
  if (Values.Count != Terms * Vectors || Chosen >= Vectors)
    return std::nullopt;

  // In the matrix that the kernel is passed, are the terms along a row?
  bool IsAlongRow = IsY == IsTransposed;
  auto Along = [&](bool Row, const std::string &Where) {
    return Slice{Row ? Chosen * Terms : Chosen, Row ? 1 : Vectors, Where};
  };
  if (!Values.isMatrix())
    return Along(IsAlongRow != IsColumnMajor,
                 fmt::format("read {} {} of a {}x{} matrix in {}-major order",
                             IsAlongRow ? "row" : "column", Chosen,
                             IsAlongRow ? Vectors : Terms,
                             IsAlongRow ? Terms : Vectors,
                             IsColumnMajor ? "column" : "row"));
  // Where the storage is not plain, a file may show either the matrix or the
  // memory. Unless it is square, its shape says which.
  if (Terms != Vectors && (IsTransposed || IsColumnMajor))
    IsAlongRow = Columns == Terms;
  if (Columns != (IsAlongRow ? Terms : Vectors))
    return std::nullopt;
  return Along(
      IsAlongRow,
      fmt::format("read {} {} of the {}x{} matrix{}",
                  IsAlongRow ? "row" : "column", Chosen, Values.Count / Columns,
                  Columns,
                  Terms == Vectors && IsColumnMajor
                      ? "; if its lines are the matrix's columns, give it as "
                        "one list"
                      : ""));
}

static std::string describeSize(const Array &Values) {
  return counted(Values.Count, "value") +
         (Values.isMatrix() ? fmt::format(" in {} columns", Values.Columns)
                            : "");
}

/// What to do about an array with \p Terms rows and too many columns.
static std::string adviseColumn(const Array &Values, const char *Example) {
  return fmt::format("Choose {} with --column={}",
                     Values.Headings.empty()
                         ? "by number"
                         : "from " + listNames(Values.Headings),
                     Example);
}

std::string InputShape::describeMismatch(const Array &Values) const {
  std::string Size = "it has " + describeSize(Values);
  const char *Resize = "The order depends on the size, so reveal the kernel at "
                       "the size of your data";
  if (Vectors > 1)
    return fmt::format(
        "{}, and the result's {} is a {}x{} matrix, or {} {} of it with n = {} "
        "values. {}",
        Size, IsY ? 'y' : 'x', IsY ? Terms : Vectors, IsY ? Vectors : Terms,
        IsY ? "column" : "row", Chosen, Terms,
        Values.Count != Terms * Vectors ? Resize
        : Values.Columns == (IsY ? Terms : Vectors)
            ? "The file has its transpose; transpose it, or reveal with "
              "--transpose"
            : "Give it in that shape, or as one list");
  return fmt::format("{}, and the result is for n = {}. {}", Size, Terms,
                     Values.isMatrix() && Values.Count == Terms * Values.Columns
                         ? adviseColumn(Values, "NAME")
                         : Resize);
}

/// Where x and y are in an array that has both, side by side or one above the
/// other.
static std::optional<std::array<Slice, 2>> locateBoth(const Array &Values,
                                                      size_t Terms) {
  size_t Columns = Values.Columns;
  if (Values.Count != 2 * Terms)
    return std::nullopt;
  if (Columns == 2)
    return {{{{0, 2}, {1, 2}}}};
  if (Values.isMatrix() && Columns == Terms)
    return {{{{0, 1, "took the first row for x, and the second for y"},
              {Terms, 1}}}};
  return std::nullopt;
}

static std::string describeMismatchOfBoth(const Array &Values, size_t Terms) {
  if (Values.Columns > 2 && Values.Count == Terms * Values.Columns)
    return fmt::format("it has {} columns. {}", Values.Columns,
                       adviseColumn(Values, "X,Y"));
  return fmt::format("it has {}, and this result has two inputs. Give a file "
                     "for each, or one with two columns and {} rows",
                     describeSize(Values), Terms);
}

/// The columns of a binary or printed matrix that \p Names count.
static Array selectColumns(Array Whole, std::span<const std::string> Names) {
  size_t Width = Whole.isMatrix() ? Whole.Columns : 1;
  std::vector<size_t> Columns;
  for (const std::string &Name : Names)
    Columns.push_back(
        findName(std::vector<std::string>(Width), Name, "column"));
  auto Place = [Width, Columns](size_t Index) {
    return Index / Columns.size() * Width + Columns[Index % Columns.size()];
  };
  Array Part{.Count = Whole.Count / Width * Columns.size(),
             .Columns = Columns.size(),
             .Source = Whole.Source,
             .Choices = Whole.Choices};
  if (Whole.Decode)
    Part.Decode = [Place, Decode = Whole.Decode](size_t Index) {
      return Decode(Place(Index));
    };
  else
    for (size_t Index = 0; Index < Part.Count; ++Index)
      Part.Numerals.push_back(Whole.Numerals[Place(Index)]);
  return Part;
}

/// The arrays in a file that are for \p Inputs: one for each, or one for both.
static std::vector<Array> chooseArrays(const std::vector<NamedArray> &Arrays,
                                       std::span<const InputShape> Inputs,
                                       const DataRequest &Request) {
  std::vector<std::string> Names;
  Names.reserve(Arrays.size());
  for (const NamedArray &Each : Arrays)
    Names.push_back(Each.Name);
  std::vector<std::string> Wanted = Request.Names;
  if (Arrays.size() == 1 && Wanted.empty())
    return {Arrays[0].Read()};
  if (Arrays.size() == 1 && Wanted != Names &&
      (Names[0].empty() || isPlainInteger(Wanted[0])))
    return {selectColumns(Arrays[0].Read(), Wanted)};

  // In y = A x, those names mean something else.
  if (Wanted.empty() && (Arrays.size() == 2 || Inputs[0].Vectors == 1))
    for (const InputShape &Input : Inputs)
      if (const char *Name = Input.IsY ? "y" : "x";
          std::ranges::count(Names, Name))
        Wanted.emplace_back(Name);
  if (Wanted.size() != Inputs.size() && Arrays.size() != Inputs.size())
    throw RunError(fmt::format("it has the arrays {}. Choose with --column={}",
                               listNames(Names),
                               Inputs.size() == 2 ? "X,Y" : "NAME"));
  std::vector<Array> Chosen;
  for (size_t Input = 0; Input < Inputs.size(); ++Input) {
    size_t Index = Wanted.size() == Inputs.size()
                       ? findName(Names, Wanted[Input], "array")
                       : Input;
    Chosen.push_back(Arrays[Index].Read());
    if (Request.Names.empty())
      Chosen.back().Choices.push_back(
          fmt::format("took the array '{}' for {}", printable(Names[Index], 40),
                      Inputs[Input].IsY ? 'y' : 'x'));
  }
  return Chosen;
}

static std::vector<Array> readArrays(std::string Bytes,
                                     std::span<const InputShape> Inputs,
                                     const DataRequest &Request) {
  if (Bytes.starts_with("\x1f\x8b"))
    Bytes = decompressGzip(Bytes);
  bool IsZip = Bytes.starts_with("PK\3\4") || Bytes.starts_with("PK\5\6");
  bool IsNpy = Bytes.starts_with("\x93NUMPY");
  SharedBytes File = std::make_shared<std::string>(
      IsZip || IsNpy ? std::move(Bytes) : cleanText(std::move(Bytes)));
  std::vector<NamedArray> Arrays;
  if (IsNpy)
    Arrays.push_back({"", [&] { return readNpy(File, Request); }});
  else
    Arrays = IsZip ? readNpz(File, Request) : readPrintedArrays(File);
  if (!Arrays.empty())
    return chooseArrays(Arrays, Inputs, Request);
  std::vector<Array> Table;
  Table.push_back(readTable(File, Request));
  return Table;
}

/// The \p Terms values of \p Part, rounded as a program that read them would.
static Elements convertSlice(const Array &Values, const Slice &Part,
                             size_t Terms, const DataRequest &Request,
                             Notes &Choices) {
  assert(Part.First + (Terms - 1) * Part.Stride < Values.Count &&
         "a slice is within its array");
  Elements Read;
  std::vector<std::string_view> Numerals;
  for (size_t Term = 0; Term < Terms; ++Term)
    if (size_t Place = Part.First + Term * Part.Stride; Values.Decode)
      Read.Values.push_back(Values.Decode(Place));
    else
      Numerals.push_back(Values.Numerals[Place]);
  if (!Values.Decode)
    Read =
        readNumerals(Numerals, Request.Type, Request.IntegersAreBits, Choices);

  size_t Rounded = 0;
  for (double &Value : Read.Values) {
    double Near = Real(Value).rounded(Request.Type).toDouble();
    if (std::isfinite(Value) && !std::isfinite(Near))
      throw RunError(
          fmt::format("{} is too large for {}", Value, name(Request.Type)));
    Rounded += std::isfinite(Value) && Near != Value;
    Value = Near;
  }
  if (Rounded)
    Choices.push_back(fmt::format("rounded {} to {}", counted(Rounded, "value"),
                                  name(Request.Type)));
  return Read;
}

/// Reads \p Inputs, which are x, y or both, from one file into \p Loaded.
static void loadFile(std::string Bytes, std::span<const InputShape> Inputs,
                     DataRequest Request, LoadedInput &Loaded, Notes &Choices) {
  size_t Terms = Inputs[0].Terms;
  Request.Fits = [&](const Array &Values) {
    return Inputs.size() == 2 ? locateBoth(Values, Terms).has_value()
                              : Values.Count == Terms ||
                                    Values.Count == Terms * Inputs[0].Vectors;
  };
  std::vector<Array> Arrays = readArrays(std::move(Bytes), Inputs, Request);
  for (const Array &Values : Arrays)
    Choices.insert(Choices.end(), Values.Choices.begin(), Values.Choices.end());

  for (size_t Index = 0; Index < Inputs.size(); ++Index) {
    const InputShape &Input = Inputs[Index];
    const Array &Values = Arrays[Index % Arrays.size()];
    bool HasBoth = Arrays.size() < Inputs.size();
    std::optional<Slice> Part;
    if (!HasBoth)
      Part = Input.locate(Values);
    else if (auto Both = locateBoth(Values, Terms))
      Part = (*Both)[Index];
    if (!Part)
      throw RunError(HasBoth ? describeMismatchOfBoth(Values, Terms)
                             : Input.describeMismatch(Values));
    if (!Part->Description.empty())
      Choices.push_back(Part->Description);
    Elements Read = convertSlice(Values, *Part, Terms, Request, Choices);
    (Input.IsY ? Loaded.In.Y : Loaded.In.X) = std::move(Read.Values);
    (Input.IsY ? Loaded.Slack.Y : Loaded.Slack.X) = std::move(Read.Slack);
  }
}

/// A socket cannot be opened again as /dev/stdin.
static std::string readStandardInput() {
  std::string Bytes;
  std::array<char, 65536> Chunk;
  while (ssize_t Count = read(STDIN_FILENO, Chunk.data(), Chunk.size())) {
    int Code = errno;
    checkInterrupt();
    if (Count < 0)
      throw RunError(
          fmt::format("cannot read standard input: {}", std::strerror(Code)));
    Bytes.append(Chunk.data(), Count);
  }
  return Bytes;
}

/// The name in \p Column for each of \p Inputs inputs.
static std::vector<std::string> splitColumns(const std::string &Column,
                                             size_t Inputs, size_t Files) {
  size_t Comma = Inputs == 2 ? Column.find(',') : Column.npos;
  if (Comma != Column.npos)
    return {Column.substr(0, Comma), Column.substr(Comma + 1)};
  if (!Column.empty() && Files < Inputs)
    throw RunError("this result has two inputs, so give --column=X,Y");
  return std::vector<std::string>(Inputs, Column);
}

LoadedInput loadInput(const Result &Revealed,
                      std::span<const std::string> Paths,
                      const DataOptions &Options, Notes &Choices) {
  std::vector<InputShape> Inputs{{Revealed, /*IsY=*/false}};
  if (usesY(Revealed.Spec.Term))
    Inputs.emplace_back(Revealed, /*IsY=*/true);
  if (Paths.size() > Inputs.size())
    throw RunError("this result has one input, and two files were given");
  if (std::ranges::count(Paths, "-") > 1)
    throw RunError("standard input can be only one of the files");
  std::vector<std::string> Columns =
      splitColumns(Options.Column, Inputs.size(), Paths.size());

  size_t PerFile = Inputs.size() / Paths.size();
  LoadedInput Loaded;
  for (size_t Index = 0; Index < Paths.size(); ++Index) {
    const std::string &Path = Paths[Index];
    std::string Bytes = Path == "-" ? readStandardInput() : readFile(Path);
    DataRequest Request{Revealed.Spec.Input, Options.IntegersAreBits,
                        /*NeedsBoth=*/PerFile == 2};
    for (const std::string &Name : std::span(Columns).subspan(Index, PerFile))
      if (!Name.empty())
        Request.Names.push_back(Name);
    if (!Request.Names.empty() && Request.Names.size() < PerFile)
      throw RunError("--column needs a name on each side of its comma");
    Notes OfFile;
    try {
      loadFile(std::move(Bytes), std::span(Inputs).subspan(Index, PerFile),
               Request, Loaded, OfFile);
    } catch (const RunError &Error) {
      // One of the choices may be the true cause.
      throw RunError(fmt::format(
          "cannot use {}: {}{}",
          Path == "-" ? "standard input" : "'" + Path + "'", Error.what(),
          OfFile.empty() ? "" : ". The reader " + conjoined(OfFile)));
    }
    for (const std::string &Note : OfFile)
      if (std::string Line =
              (Path == "-" ? "standard input" : Path) + ": " + Note;
          !std::ranges::count(Choices, Line))
        Choices.push_back(Line);
  }
  return Loaded;
}

} // namespace fprev
