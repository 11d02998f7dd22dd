#include "Format/Figure/OutputMap.h"

#include "Format/Words/ModelWords.h"
#include "Format/Words/OriginWords.h"

#include <algorithm>
#include <fmt/format.h>

namespace fprev {

namespace {
/// Consecutive rows that look alike.
struct Band {
  uint32_t First;
  uint32_t Last;
  std::span<const int32_t> Cells;
};
} // namespace

static std::vector<Band> bandsOf(std::span<const int32_t> Cells,
                                 Position Size) {
  std::vector<Band> Bands;
  for (uint32_t Row = 0; Row < Size.Row; ++Row) {
    auto Next = Cells.subspan(size_t(Row) * Size.Column, Size.Column);
    if (!Bands.empty() && std::ranges::equal(Bands.back().Cells, Next))
      Bands.back().Last = Row;
    else
      Bands.push_back({Row, Row, Next});
  }
  return Bands;
}

static std::string range(uint32_t First, uint32_t Last) {
  return First == Last ? std::to_string(First)
                       : fmt::format("{}-{}", First, Last);
}

std::string writeMap(const Groups &Grouped) {
  constexpr size_t Head = 56;
  constexpr size_t Tail = 24;
  std::vector<int32_t> Cells = Grouped.groupOf();
  std::vector<Band> Bands = bandsOf(Cells, Grouped.Size);
  uint32_t Columns = Grouped.Size.Column;
  bool IsWide = Columns > Head + Tail + 1;
  bool AreRanks = Grouped.Over == Groups::Kind::Ranks;
  const char *Across = AreRanks ? "ranks" : "columns";

  std::string Text = fmt::format("{:12}", AreRanks ? "elements" : "rows");
  if (IsWide)
    Text += fmt::format("{:{}} {}", fmt::format("{} 0-{}", Across, Head - 1),
                        Head, range(Columns - Tail, Columns - 1));
  else
    Text +=
        Columns > 1 ? fmt::format("{} 0-{}", Across, Columns - 1) : "result";
  Text += '\n';
  for (size_t Index = 0; Index < Bands.size(); ++Index) {
    if (Index == 8 && Bands.size() > 13) {
      Index = Bands.size() - 4;
      Text += "…\n";
    }
    Text += fmt::format("{:11} ", range(Bands[Index].First, Bands[Index].Last));
    for (size_t Column = 0; Column < Columns; ++Column) {
      if (IsWide && Column == Head) {
        Column = Columns - Tail;
        Text += "…";
      }
      int32_t Group = Bands[Index].Cells[Column];
      Text += !Grouped.list()[Group].Found ? "."
              : Group < 26                 ? groupName(Group)
                                           : "*";
    }
    Text += '\n';
  }
  return Text;
}

/// Hues a golden angle apart follow the palette's own colours.
static std::string colourOf(const Groups &Grouped, size_t Index) {
  if (!Grouped.list()[Index].Found)
    return "#fff";
  return Index < svg::Palette.size()
             ? std::string(svg::Palette[Index])
             : fmt::format("hsl({},55%,70%)", Index * 137 % 360);
}

svg::Picture drawMap(const Groups &Grouped) {
  constexpr double Left = 48;
  constexpr double Side = 384;
  auto [Rows, Columns] = Grouped.Size;
  double CellWidth = std::min(24.0, Side / Columns);
  double CellHeight = std::min(24.0, Side / Rows);
  double Width = CellWidth * Columns;
  double Height = CellHeight * Rows;
  svg::Picture Map{"", Left + std::max(Width + 170, 400.0), 8};
  auto Put = [&](double X, double Y, std::string_view Words,
                 const char *Anchor) {
    Map.Body += fmt::format(
        "<text x=\"{:g}\" y=\"{:g}\" text-anchor=\"{}\">{}</text>\n", X, Y,
        Anchor, svg::escaped(Words));
  };
  auto Box = [&](double X, double Y, double W, double H, std::string_view Fill,
                 const char *Style) {
    Map.Body += fmt::format("<rect x=\"{:g}\" y=\"{:g}\" width=\"{:g}\" "
                            "height=\"{:g}\" fill=\"{}\" {}/>\n",
                            X, Y, W, H, Fill, Style);
  };
  for (const std::string &Line :
       svg::wrapped(fmt::format("{}", fmt::join(describeOrigin(Grouped),
                                                svg::Separator)),
                    size_t(Map.Width / 6.6)))
    Put(Map.Width / 2, Map.Height += 14, Line, "middle");
  double Top = Map.Height + 28;

  std::vector<int32_t> Cells = Grouped.groupOf();
  for (auto [First, Last, Row] : bandsOf(Cells, Grouped.Size)) {
    for (size_t Start = 0, End = 0; Start < Columns; Start = End) {
      while (End < Columns && Row[End] == Row[Start])
        ++End;
      Box(Left + double(Start) * CellWidth, Top + First * CellHeight,
          double(End - Start) * CellWidth, (Last - First + 1) * CellHeight,
          colourOf(Grouped, Row[Start]), R"(shape-rendering="crispEdges")");
    }
  }
  constexpr const char *Outlined = R"(stroke="#333")";
  Box(Left, Top, Width, Height, "none", Outlined);
  Put(Left - 5, Top + 10, "0", "end");
  Put(Left, Top - 5, "0", "start");
  if (Rows > 1)
    Put(Left - 5, Top + Height - 1, std::to_string(Rows - 1), "end");
  if (Columns > 1)
    Put(Left + Width, Top - 5, std::to_string(Columns - 1), "end");

  double Y = Top;
  for (size_t Index = 0; Index < Grouped.list().size(); ++Index, Y += 18) {
    const Group &Each = Grouped.list()[Index];
    Box(Left + Width + 18, Y, 12, 12, colourOf(Grouped, Index), Outlined);
    Put(Left + Width + 36, Y + 10,
        fmt::format("{}: {}", Each.Found ? groupName(Index) : "no tree",
                    counted(Each.Members.size(), "output")),
        "start");
  }
  Map.Height = std::max(Y, Top + Height) + 10;
  return Map;
}

std::string describeOutputs(const Groups &Grouped,
                            std::span<const uint32_t> Members) {
  constexpr size_t MostListed = 8;
  bool AreRanks = Grouped.Over == Groups::Kind::Ranks && Grouped.Size.Row == 1;
  std::string Text =
      counted(Members.size(), AreRanks ? "rank" : "output") + ":";
  for (uint32_t Member : Members | std::views::take(MostListed))
    Text += ' ' + Grouped.label(Member);
  return Members.size() > MostListed ? Text + " …" : Text;
}

std::string describeAgreement(const Groups &Grouped) {
  std::vector<int32_t> Cells = Grouped.groupOf();
  for (const auto &[First, Last, Row] : bandsOf(Cells, Grouped.Size))
    for (size_t Rank = 0; Rank < Row.size(); ++Rank)
      if (Row[Rank] != Row[0] || !Grouped.list()[Row[Rank]].Found)
        return fmt::format("the ranks do not agree: rank {} has {}", Rank,
                           Row[Rank] != Row[0] ? "another result than rank 0"
                                               : "no tree");
  return fmt::format(
      "the ranks agree: all {} get the same bits{}", Grouped.Size.Column,
      Grouped.list().size() > 1 ? ", but the order depends on the element"
                                : "");
}

} // namespace fprev
