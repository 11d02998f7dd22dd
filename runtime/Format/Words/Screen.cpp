#include "Format/Words/Screen.h"

#include "Support/Unicode.h"

#include <fmt/format.h>

namespace fprev {

static constexpr size_t LabelColumns = 12;

std::string field(std::string_view Label, std::string_view Words, int Lines) {
  constexpr size_t Room = ScreenColumns - LabelColumns;
  std::string Rest = printable(Words);
  std::string Text;
  for (int Line = 1; !Rest.empty(); ++Line, Label = "") {
    size_t End = Rest.size();
    if (columns(Rest) > Room && Line < Lines) {
      // Breaking between phrases keeps each one whole for a search.
      End = std::max(Rest.rfind(", ", Room - 1) + 1,
                     Rest.rfind("; ", Room - 1) + 1);
      if (End < Room / 3)
        End = std::min(Rest.rfind(' ', Room), Rest.size());
    }
    Text += fmt::format("{:{}}{}\n", Label, LabelColumns,
                        printable(Rest.substr(0, End), Room));
    Rest.erase(0, End + 1);
  }
  return Text;
}

std::string heading(std::span<const std::string> Phrases) {
  std::string Text;
  size_t Used = 0;
  for (const std::string &Phrase : Phrases) {
    std::string Clean = printable(Phrase, ScreenColumns);
    if (Used) {
      bool Fits = Used + 3 + columns(Clean) <= ScreenColumns;
      Text += Fits ? "   " : "\n";
      Used = Fits ? Used + 3 : 0;
    }
    Text += Clean;
    Used += columns(Clean);
  }
  return Text + '\n';
}

std::string listField(std::string_view Label,
                      std::span<const std::string> Items,
                      std::string_view Separator) {
  std::string Text;
  std::string Line;
  auto Flush = [&] {
    Text += fmt::format("{:{}}{}\n", Label, LabelColumns, Line);
    Label = "";
    Line.clear();
  };
  for (const std::string &Item : Items) {
    std::string Clean = printable(Item);
    if (!Line.empty() &&
        LabelColumns + columns(Line) + Separator.size() + columns(Clean) >
            ScreenColumns) {
      Line += Separator.substr(0, Separator.find_last_not_of(' ') + 1);
      Flush();
    }
    Line += fmt::format("{}{}", Line.empty() ? "" : Separator, Clean);
  }
  Flush();
  return Text;
}

std::string conjoined(std::span<const std::string> Items) {
  if (Items.size() < 2)
    return Items.empty() ? "" : Items[0];
  return fmt::format("{} and {}",
                     fmt::join(Items.first(Items.size() - 1), ", "),
                     Items.back());
}

} // namespace fprev
