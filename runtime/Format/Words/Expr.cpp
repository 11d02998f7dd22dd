#include "fprev/Format/Expr.h"

#include "fprev/Support/Error.h"

#include <algorithm>
#include <charconv>

namespace fprev {

std::string toExpr(const Tree &Shape, NodeId Top) {
  std::string Text;
  Shape.walk(
      Top == NoNode ? Shape.root() : Top,
      [&](NodeId Node) {
        if (!Text.empty() && Text.back() != '(')
          Text += '+';
        Text += Shape.isLeaf(Node) ? std::to_string(Node) : "(";
      },
      [&](NodeId Node) {
        if (!Shape.isLeaf(Node))
          Text += ')';
      });
  return Text;
}

Tree parseExpr(std::string_view Text) {
  uint32_t Leaves = std::ranges::count(Text, '+') + 1;
  TreeBuilder Builder(Leaves);
  std::vector<NodeId> Open;
  const char *End = Text.data() + Text.size();
  const char *Next = Text.data();
  auto Take = [&](char Wanted) {
    bool IsNext = Next != End && *Next == Wanted;
    Next += IsNext;
    return IsNext;
  };
  bool Valid = true;
  do {
    while (Take('(')) {
      NodeId Sum = Builder.addSum();
      if (!Open.empty())
        Builder.adopt(Open.back(), Sum);
      Open.push_back(Sum);
    }
    NodeId Leaf = NoNode;
    Next = std::from_chars(Next, End, Leaf).ptr;
    Valid = Leaf < Leaves && Builder.parent(Leaf) == NoNode;
    if (Valid && !Open.empty())
      Builder.adopt(Open.back(), Leaf);
    while (!Open.empty() && Take(')'))
      Open.pop_back();
  } while (Valid && !Open.empty() && Take('+'));
  if (!Valid || !Open.empty() || Next != End)
    throw RunError("not a tree over the terms 0 to n-1, near character " +
                   std::to_string(Next - Text.data()));
  return Builder.finish();
}

} // namespace fprev
