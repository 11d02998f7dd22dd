#include "Format/Words/Subtree.h"

#include "Format/Words/ModelWords.h"
#include "fprev/Format/Expr.h"

#include <fmt/core.h>

namespace fprev {

static std::string abridged(const Tree &Shape, NodeId Top) {
  constexpr size_t Side = 36;
  std::string Text = toExpr(Shape, Top);
  if (Text.size() <= 4 * Side)
    return Text;
  // A loop opens with one parenthesis for each of its terms.
  size_t Start = Text.find_first_not_of('(');
  Start -= std::min<size_t>(Start, 4);
  size_t Cut = Text.find('+', Start + Side);
  size_t Resume = Text.rfind('+', Text.find_last_not_of(')') - Side);
  if (Cut >= Resume)
    return Text;
  return fmt::format("{}{}+…{}", Start ? "…" : "",
                     Text.substr(Start, Cut - Start),
                     Text.substr(Resume, 2 * Side));
}

std::string describeSide(const Model &M, NodeId Top,
                         const Divergence &Difference) {
  if (!Difference.InOrder && Difference.Culprit == NoNode)
    return describeArithmetic(M);
  std::string Text = abridged(M.tree(), Top);
  if (Difference.InOrder)
    return Text;
  std::string Words = describeNode(M, Difference.Culprit);
  if (!M.tree().isLeaf(Difference.Culprit))
    return fmt::format("{}, the last sum in {}", Text, Words);
  return fmt::format("{}, term {} {}", Text, Difference.Culprit,
                     Words.empty() ? "as it is" : Words);
}

} // namespace fprev
