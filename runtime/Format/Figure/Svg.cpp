#include "Format/Figure/Svg.h"

#include "Format/Figure/OutputMap.h"
#include "Format/Figure/Writers.h"
#include "Format/Words/OriginWords.h"
#include "Support/Unicode.h"

#include <algorithm>
#include <filesystem>
#include <fmt/core.h>

namespace fprev {

std::string svg::escaped(std::string_view Text) {
  std::string Safe;
  for (char Byte : printable(Text))
    Safe += Byte == '<'   ? "&lt;"
            : Byte == '>' ? "&gt;"
            : Byte == '&' ? "&amp;"
                          : std::string(1, Byte);
  return Safe;
}

std::vector<std::string> svg::wrapped(std::string Text, size_t Limit) {
  std::vector<std::string> Lines;
  while (!Text.empty() && Lines.size() < 4) {
    size_t End = Text.size() <= Limit
                     ? Text.size()
                     : std::min(Text.rfind(' ', Limit), Text.size());
    if (size_t Dot = Text.rfind(Separator, Limit);
        End < Text.size() && Dot < End)
      Text.replace(End = Dot, Separator.size(), " ");
    Lines.push_back(printable(Text.substr(0, End), Limit));
    Text.erase(0, Text.find_first_not_of(' ', End));
  }
  return Lines;
}

std::string svg::Picture::document() const {
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0:g}\" "
      "height=\"{1:g}\" viewBox=\"0 0 {0:g} {1:g}\" font-family=\"Helvetica, "
      "Arial, sans-serif\" font-size=\"11\" text-anchor=\"middle\" "
      "stroke-width=\"0.9\">\n<rect width=\"100%\" height=\"100%\" "
      "fill=\"#fff\"/>\n{2}</svg>\n",
      Width, Height, Body);
}

std::string writeSvg(const Result &Revealed) {
  std::vector<std::string> Phrases = describeOrigin(Revealed);
  std::ranges::replace(
      Phrases, Revealed.From.Location,
      std::filesystem::path(Revealed.From.Location).filename().string());
  return svg::drawTree(Revealed, Phrases).document();
}

std::string writeSvg(const Groups &Grouped) {
  bool AreSettings = Grouped.Over == Groups::Kind::Settings;
  std::vector<svg::Picture> Parts;
  if (!AreSettings)
    Parts.push_back(drawMap(Grouped));
  for (size_t Index = 0; Index < Grouped.list().size(); ++Index) {
    const Group &Each = Grouped.list()[Index];
    std::vector<std::string> Labels;
    if (AreSettings)
      for (uint32_t Member : Each.Members)
        Labels.push_back(Grouped.label(Member));
    else
      Labels = {describeOutputs(Grouped, Each.Members)};
    Labels[0].insert(0, groupName(Index) + ": ");
    if (Each.Found)
      Parts.push_back(svg::drawTree(*Each.Found, Labels));
  }
  svg::Picture Whole{"", 1, 1};
  for (const svg::Picture &Part : Parts)
    Whole.Width = std::max(Whole.Width, Part.Width);
  for (const svg::Picture &Part : Parts) {
    Whole.Body +=
        fmt::format("<g transform=\"translate({:g} {:g})\">\n{}</g>\n",
                    (Whole.Width - Part.Width) / 2, Whole.Height, Part.Body);
    Whole.Height += Part.Height;
  }
  return Whole.document();
}

} // namespace fprev
