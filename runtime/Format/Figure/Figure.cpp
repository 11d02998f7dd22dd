#include "Format/Figure/Figure.h"

#include "Format/Words/Folding.h"

#include <algorithm>
#include <set>

namespace fprev {

/// Trees up to this size are drawn in full.
static constexpr uint32_t FullLeaves = 64;
/// Larger ones are opened until they have about this many columns.
static constexpr size_t FoldedColumns = 26;

namespace {
class Opener {
public:
  explicit Opener(const Model &M) : Shape(M.tree()), Fold(Shape) {}
  std::vector<Mark> run();

private:
  size_t addClosed(NodeId Node);
  void open(size_t Index);

  const Tree &Shape;
  Folding Fold;
  std::vector<Mark> Marks;
  size_t Columns = 0;
};
} // namespace

size_t Opener::addClosed(NodeId Node) {
  ++Columns;
  Marks.push_back({Shape.isLeaf(Node) ? Mark::Leaf : Mark::Closed, Node,
                   Shape.leafCount(Node)});
  return Marks.size() - 1;
}

/// Opens the running total at mark \p Index, without the middle of long loops.
void Opener::open(size_t Index) {
  std::vector<NodeId> Spine = Fold.spine(Marks[Index].Node);
  std::vector<bool> Shown(Spine.size(), true);
  if (Shape.leaves() > FullLeaves) {
    for (const Folding::Loop &Run : Fold.loops(Spine))
      if (Run.Count > 4)
        std::fill_n(Shown.begin() + (Run.Body.data() - Spine.data()) +
                        2 * std::ssize(Run.Body),
                    (Run.Count - 3) * Run.Body.size(), false);
    if (std::ranges::count(Shown, true) > 12)
      std::fill(Shown.begin() + 4, Shown.end() - 4, false);
  }

  --Columns;
  for (size_t Step = Spine.size(); Step-- > 0;) {
    NodeId Sum = Spine[Step];
    Mark Here{Shown[Step] ? Mark::Sum : Mark::Skipped, Sum};
    while (!Shown[Step] && !Shown[Step - 1])
      --Step;
    NodeId Total = Fold.accumulator(Spine[Step]);
    size_t Next = addClosed(Total);
    Here.Terms = Shape.leafCount(Sum) - Shape.leafCount(Total);
    if (Here.Role == Mark::Skipped)
      Here.Children = {Next};
    else
      for (NodeId Child : Shape.children(Sum))
        Here.Children.push_back(Child == Total ? Next : addClosed(Child));
    Marks[Index] = std::move(Here);
    Index = Next;
    Columns -= Step > 0 && Marks[Index].Role != Mark::Skipped;
  }
}

std::vector<Mark> Opener::run() {
  addClosed(Shape.root());
  // One example of each form says the most; copies stay closed.
  std::set<uint64_t> Opened;
  bool Full = Shape.leaves() <= FullLeaves;
  for (size_t Index = 0; Index < Marks.size(); ++Index)
    if (Marks[Index].Role == Mark::Closed &&
        (Full || Marks[Index].Terms == 2 ||
         (Columns < FoldedColumns &&
          Opened.insert(Fold.form(Marks[Index].Node)).second)))
      open(Index);
  return std::move(Marks);
}

Figure layOut(const Model &M) {
  Figure Laid{Opener(M).run()};
  std::vector<Mark> &Marks = Laid.Marks;
  // Depth first, so that no edges cross. A skipped run takes a column of its
  // own, after the total that it adds to.
  std::vector<std::pair<size_t, bool>> Stack{{0, false}};
  while (!Stack.empty()) {
    auto [Index, Done] = Stack.back();
    Mark &Here = Marks[Index];
    Stack.back().second = true;
    if (!Done) {
      for (size_t Child : std::views::reverse(Here.Children))
        Stack.emplace_back(Child, false);
      continue;
    }
    Stack.pop_back();
    for (size_t Child : Here.Children)
      Here.Level = std::max(Here.Level, Marks[Child].Level + 1);
    if (Here.Role == Mark::Sum) {
      Here.Column = (Marks[Here.Children.front()].Column +
                     Marks[Here.Children.back()].Column) /
                    2;
      continue;
    }
    double Width = Here.Role == Mark::Leaf ? 1 : 2;
    Here.Column = Laid.Columns + Width / 2;
    Laid.Columns += Width;
    Here.Level += Here.Role == Mark::Closed;
  }
  return Laid;
}

} // namespace fprev
