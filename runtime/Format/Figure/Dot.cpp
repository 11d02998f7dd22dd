#include "Format/Figure/Writers.h"
#include "Format/Words/ModelWords.h"
#include "Format/Words/OriginWords.h"
#include "Model/Sites.h"
#include "Support/Unicode.h"

#include <fmt/format.h>

namespace fprev {

static std::string dotString(std::string_view Text) {
  std::string Escaped = "\"";
  for (char Byte : printable(Text)) {
    if (Byte == '"' || Byte == '\\')
      Escaped += '\\';
    // Graphviz reads entities even in plain strings.
    Escaped += Byte == '&' ? "&amp;" : std::string(1, Byte);
  }
  return Escaped + '"';
}

std::string writeDot(const Result &Revealed) {
  const Model &M = Revealed.Spec;
  const Tree &Shape = M.tree();
  std::string Title =
      fmt::format("{}", fmt::join(describeOrigin(Revealed), "   "));
  if (!Revealed.Basis.Probed)
    Title += fmt::format("   (the {}'s tree)", Revealed.From.briefTracedCode());
  for (const std::string &Condition : Revealed.Conditions)
    Title += "   But " + Condition + '.';
  std::string Text = fmt::format(
      "digraph fprev {{\n  label={};\n  labelloc=t;\n  rankdir=BT;\n"
      "  ordering=in;\n  node [shape=circle, margin=0.03];\n",
      dotString(Title));
  auto Out = std::back_inserter(Text);
  for (NodeId Leaf = 0; Leaf < Shape.leaves(); ++Leaf)
    fmt::format_to(Out, "  {0} [label=\"{1}{0}\", shape=box];\n", Leaf,
                   M.at(Leaf).Negate ? "-" : "");
  for (NodeId Sum : Shape.sums()) {
    std::string Tip = describeNode(M, Sum);
    if (const Site *Where = Revealed.Sources.at(Sum))
      Tip += fmt::format(" {} {}", Where->Operation, describeSite(*Where));
    fmt::format_to(Out, "  {} [label=\"+\", tooltip={}];\n", Sum,
                   dotString(Tip));
    for (NodeId Child : Shape.children(Sum))
      fmt::format_to(Out, "  {} -> {};\n", Child, Sum);
  }
  return Text + "}\n";
}

} // namespace fprev
