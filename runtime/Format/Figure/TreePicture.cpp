#include "Format/Figure/Figure.h"
#include "Format/Figure/Svg.h"
#include "Format/Words/Folding.h"
#include "Format/Words/ModelWords.h"
#include "Model/Sites.h"

#include <algorithm>
#include <cmath>
#include <fmt/format.h>

namespace fprev::svg {

namespace {

class Painter {
public:
  explicit Painter(const Result &Revealed);
  Picture paint(std::span<const std::string> Caption);

private:
  template <typename... Args>
  void put(fmt::format_string<Args...> Text, Args &&...Values) {
    fmt::format_to(std::back_inserter(Body), Text,
                   std::forward<Args>(Values)...);
  }
  double x(const Mark &At) const { return Left + At.Column * ColumnWidth; }
  double y(const Mark &At) const { return Baseline - At.Level * LevelHeight; }
  std::string_view colour(const std::string &Meaning, bool IsTerm = false);
  void text(double X, double Y, std::string_view Words, const char *Style = "");
  void edges(const Mark &From);
  void mark(const Mark &At);
  double captions(std::span<const std::string> Phrases);
  double legend();

  static constexpr double Margin = 14;
  static constexpr double Radius = 7;
  const Result &Revealed;
  const Model &M;
  Folding Fold;
  Figure Laid;
  double ColumnWidth = 0;
  double LevelHeight = 0;
  double Width = 0;
  double Left = 0;
  double Baseline = 0;
  /// For each colour, what it means and whether it is for terms.
  std::vector<std::pair<std::string, bool>> Meanings;
  std::string Body;
};

} // namespace

Painter::Painter(const Result &Revealed)
    : Revealed(Revealed), M(Revealed.Spec), Fold(M.tree()), Laid(layOut(M)) {
  double Digits = double(std::to_string(Revealed.n() - 1).size());
  ColumnWidth = std::max(22.0, 7 * Digits + 8);
  LevelHeight = Laid.Marks[0].Level > 16 ? 17 : 28;
  Width = std::max(Laid.Columns * ColumnWidth + 2 * Margin, 440.0);
  Left = (Width - Laid.Columns * ColumnWidth) / 2;
}

std::string_view Painter::colour(const std::string &Meaning, bool IsTerm) {
  size_t Index = std::ranges::find(Meanings, std::pair(Meaning, IsTerm)) -
                 Meanings.begin();
  if (Index == Meanings.size())
    Meanings.emplace_back(Meaning, IsTerm);
  return Palette[std::min(Index, Palette.size() - 1)];
}

void Painter::text(double X, double Y, std::string_view Words,
                   const char *Style) {
  put("<text x=\"{:g}\" y=\"{:g}\"{}>{}</text>\n", X, Y, Style, escaped(Words));
}

/// Each operand rises to the level of its sum, and turns toward it.
void Painter::edges(const Mark &From) {
  for (size_t Child : From.Children) {
    const Mark &To = Laid.Marks[Child];
    put("<path d=\"M{:g} {:g}V{:g}H{:g}\"{}/>\n", x(To), y(To), y(From),
        x(From), From.Role == Mark::Skipped ? " stroke-dasharray=\"3 3\"" : "");
  }
}

void Painter::mark(const Mark &At) {
  const Tree &Shape = M.tree();
  double X = x(At);
  double Y = y(At);
  constexpr const char *Small = R"( font-size="9.5" fill="#555")";
  if (At.Role == Mark::Leaf) {
    std::string Meaning = describeNode(M, At.Node);
    put("<rect x=\"{:g}\" y=\"{:g}\" width=\"{:g}\" height=\"16\" rx=\"2\" "
        "fill=\"{}\" stroke=\"#333\"/>\n",
        X - ColumnWidth / 2 + 2, Y - 8, ColumnWidth - 4,
        Meaning.empty() ? "#fff" : colour("term " + Meaning, /*IsTerm=*/true));
    text(X, Y + 4, std::to_string(At.Node));
  } else if (At.Role == Mark::Sum) {
    const Site *Where = Revealed.Sources.at(At.Node);
    put("<g><title>{}</title><circle cx=\"{:g}\" cy=\"{:g}\" r=\"{:g}\" "
        "fill=\"{}\" stroke=\"#333\"/><path d=\"M{:g} {:g}h7m-3.5 -3.5v7\" "
        "stroke=\"#222\"/></g>\n",
        escaped(Where ? Where->Operation + " " + describeSite(*Where) : "add"),
        X, Y, Radius, colour("add in " + describeNode(M, At.Node)), X - 3.5, Y);
  } else if (At.Role == Mark::Closed) {
    put("<path d=\"M{:g} {:g}L{:g} {:g}h{:g}z\" fill=\"#eee\" "
        "stroke=\"#333\"/>\n",
        X, Y, X - ColumnWidth + 4, Baseline + 8, 2 * ColumnWidth - 8);
    NodeId First = Shape.firstLeaf(At.Node);
    text(X, Baseline + 20, fmt::format("{}…{}", First, Fold.lastLeaf(At.Node)),
         R"( font-size="9.5")");
    text(X, Baseline + 31,
         Fold.isEven(At.Node) && Fold.stride(At.Node) > 1
             ? fmt::format("step {}", Fold.stride(At.Node))
             : counted(At.Terms, "term"),
         Small);
  } else {
    text(X, Baseline + 4, "· · ·");
    text(X, Baseline + 20, fmt::format("{} more", At.Terms), Small);
  }
}

/// Writes the heading and returns its lower edge.
double Painter::captions(std::span<const std::string> Phrases) {
  std::string Order = describeOrder(M.tree());
  if (!Revealed.Basis.Probed)
    Order += fmt::format(" (the {}'s tree)", Revealed.From.briefTracedCode());
  double Y = Margin;
  auto Write = [&](const std::string &Words, double Size, const char *Style) {
    for (const std::string &Line :
         wrapped(Words, size_t((Width - 2 * Margin) / (0.58 * Size))))
      text(Width / 2, Y += 1.3 * Size, Line, Style);
  };
  Write(Order, 13, R"( font-size="13")");
  Write(fmt::format("{}", fmt::join(Phrases, Separator)), 10.5,
        R"( font-size="10.5" fill="#555")");
  for (const std::string &Condition : Revealed.Conditions)
    Write("But " + Condition + '.', 10.5, R"( font-size="10.5")");
  return Y;
}

/// Explains the colours, and returns the lower edge of the figure.
double Painter::legend() {
  bool Folded = std::ranges::any_of(
      Laid.Marks, [](const Mark &At) { return At.Role >= Mark::Closed; });
  double X = Margin;
  double Y = Baseline + (Folded ? 54 : 32);
  for (const auto &[Meaning, IsTerm] : Meanings) {
    double Length = 30 + 6 * double(Meaning.size());
    if (X > Margin && X + Length > Width) {
      X = Margin;
      Y += 16;
    }
    put("<rect x=\"{:g}\" y=\"{:g}\" width=\"10\" height=\"10\" rx=\"{}\" "
        "fill=\"{}\" stroke=\"#333\"/>\n",
        X, Y - 9, IsTerm ? 1 : 5, colour(Meaning, IsTerm));
    text(X + 15, Y, Meaning, R"( font-size="10.5" text-anchor="start")");
    X += Length;
  }
  return Y + Margin;
}

Picture Painter::paint(std::span<const std::string> Caption) {
  Baseline =
      std::ceil(captions(Caption)) + 22 + Laid.Marks[0].Level * LevelHeight;
  put("<g fill=\"none\" stroke=\"#333\">\n");
  for (const Mark &At : Laid.Marks)
    edges(At);
  put("</g>\n");
  for (const Mark &At : Laid.Marks)
    mark(At);
  double Height = legend();
  return {std::move(Body), Width, Height};
}

Picture drawTree(const Result &Revealed, std::span<const std::string> Caption) {
  return Painter(Revealed).paint(Caption);
}

} // namespace fprev::svg
