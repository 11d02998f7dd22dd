#include "fprev/Format/Data/Data.h"

#include "fprev/Format/Pattern.h"
#include "fprev/Support/Error.h"
#include "fprev/Support/Files.h"

#include <algorithm>
#include <cmath>
#include <fmt/core.h>

namespace fprev {

/// Rounds the values to \p Type, as a program that read them would.
static void convert(Table &Read, FloatType Type) {
  size_t Rounded = 0;
  for (double &Value : Read.Values) {
    double Near = Real(Value).rounded(Type).toDouble();
    if (std::isfinite(Value) && !std::isfinite(Near))
      throw RunError(fmt::format("{} is too large for {}", Value, name(Type)));
    Rounded += std::isfinite(Value) && Near != Value;
    Value = Near;
  }
  if (Rounded)
    Read.Notes.push_back(
        fmt::format("rounded {} to {}", counted(Rounded, "value"), name(Type)));
}

/// Reads \p Inputs columns of n values each.
static Table loadTable(const Model &M, std::string Bytes, size_t Inputs) {
  size_t N = M.tree().leaves();
  if (Bytes.starts_with("PK\3\4"))
    throw RunError(
        "it is a zip archive (.npz or a spreadsheet); save one array "
        "with numpy.save, or export it as CSV");
  Table Read =
      Bytes.starts_with("\x93NUMPY")
          ? parseNpy(Bytes)
          : parseTextData(decodeText(std::move(Bytes)), M.Input, N, Inputs);
  if (Inputs == 2 && (Read.Columns != 2 || Read.Values.size() != 2 * N))
    throw RunError(
        fmt::format("this result has two inputs. Give a file for each, "
                    "or one with two columns and {} rows",
                    N));
  if (auto Headings = std::ranges::count_if(
          Read.Notes,
          [](const std::string &Note) { return Note.ends_with("heading"); });
      Headings > 1 && Read.Values.size() < Inputs * N)
    throw RunError(fmt::format(
        "its first {} lines have words in them, which leaves {} for "
        "n = {}. Keep only the numbers, and one heading",
        Headings, counted(Read.Values.size(), "value"), N));
  if (Read.Values.size() != Inputs * N)
    throw RunError(fmt::format(
        "it has {}{}, and the result is for n = {}. The order depends on n, so "
        "reveal the kernel at the size of your data",
        counted(Read.Values.size(), "value"),
        Read.Columns > 1 && Read.Columns < Read.Values.size()
            ? fmt::format(" in {} columns", Read.Columns)
            : "",
        N));
  convert(Read, M.Input);
  return Read;
}

DenseInput loadInput(const Model &M, std::span<const std::string> Paths,
                     std::vector<std::string> &Notes) {
  size_t Inputs = usesY(M.Term) ? 2 : 1;
  if (Paths.size() > Inputs)
    throw RunError("this result has one input, and two files were given");
  size_t PerFile = Inputs / Paths.size();
  DenseInput In;
  for (const std::string &Path : Paths) {
    std::string Bytes = readFile(Path);
    try {
      Table Read = loadTable(M, std::move(Bytes), PerFile);
      for (size_t I = 0; I < Read.Values.size(); ++I)
        (I % PerFile || &Path != Paths.data() ? In.Y : In.X)
            .push_back(Read.Values[I]);
      for (const std::string &Note : Read.Notes)
        Notes.push_back(Path + ": " + Note);
    } catch (const RunError &Error) {
      throw RunError(fmt::format("cannot use '{}': {}", Path, Error.what()));
    }
  }
  return In;
}

} // namespace fprev
