#include "Format/Text/Outline.h"

#include "Format/Words/Folding.h"
#include "Format/Words/ModelWords.h"
#include "Model/Sites.h"
#include "Support/Unicode.h"
#include "fprev/Format/Expr.h"

#include <algorithm>
#include <fmt/format.h>

namespace fprev {

namespace {

struct Row {
  std::string Text;
  /// The sums that the row shows, for the notes beside it.
  std::vector<NodeId> Sums = {};
  /// The subtree that opening the row would show.
  NodeId Closed = NoNode;
  size_t Depth = 0;
};

class Outliner {
public:
  explicit Outliner(const Result &Revealed)
      : Revealed(Revealed), M(Revealed.Spec), Shape(M.tree()),
        Mixed(std::ranges::any_of(Shape.sums(),
                                  [&](NodeId Sum) {
                                    return M.at(Sum).Out !=
                                           M.at(Shape.root()).Out;
                                  })),
        Fold(Mixed ? Folding(M) : Folding(Shape)) {}
  std::string draw(size_t MaxRows);

private:
  std::string indices(NodeId Node) const;
  Row rowFor(NodeId Node) const;
  Row leafRun(const Folding::Loop &Run, NodeId Start) const;
  std::vector<Row> operandRows(std::span<const NodeId> Operands) const;
  std::vector<Row> open(Row &Parent) const;
  std::string notes(const Row &Line) const;

  const Result &Revealed;
  const Model &M;
  const Tree &Shape;
  /// Whether sums differ in type, so that each row has to give its own.
  bool Mixed;
  Folding Fold;
};

} // namespace

static std::string progression(long First, long Step, size_t Count) {
  if (Count > 4)
    return fmt::format("{}, {}, …, {}", First, First + Step,
                       First + Step * long(Count - 1));
  std::vector<long> All;
  while (All.size() < Count)
    All.push_back(First + Step * long(All.size()));
  return fmt::format("{}", fmt::join(All, ", "));
}

std::string Outliner::indices(NodeId Node) const {
  NodeId First = Shape.firstLeaf(Node);
  if (!Fold.isEven(Node))
    return fmt::format("{} terms between {} and {}", Shape.leafCount(Node),
                       First, Fold.lastLeaf(Node));
  return "terms " +
         progression(First, Fold.stride(Node), Shape.leafCount(Node));
}

/// A small subtree in full, and any other closed.
Row Outliner::rowFor(NodeId Node) const {
  if (Shape.leafCount(Node) > (Node == Shape.root() ? 8 : 4))
    return {"sum of " + indices(Node), {Node}, Node};
  Row Line{toExpr(Shape, Node)};
  Shape.walk(
      Node, [](NodeId) {},
      [&](NodeId Sum) {
        if (!Shape.isLeaf(Sum))
          Line.Sums.push_back(Sum);
      });
  return Line;
}

/// A loop that adds one term at a time, with the leaf \p Start before it.
Row Outliner::leafRun(const Folding::Loop &Run, NodeId Start) const {
  NodeId First = Start == NoNode ? Fold.addends(Run.Body[0])[0] : Start;
  size_t Count = Run.Count + (Start != NoNode);
  return {progression(First, Run.Shift, Count), {Run.Body[0]}};
}

std::vector<Row> Outliner::operandRows(std::span<const NodeId> Operands) const {
  std::vector<Row> Rows;
  for (size_t I = 0; I < Operands.size(); ++I) {
    NodeId Node = Operands[I];
    if (I > 0 && !Shape.isLeaf(Node) &&
        Fold.form(Node) == Fold.form(Operands[I - 1]))
      Rows.push_back({fmt::format("the same, indices {:+}",
                                  long(Shape.firstLeaf(Node)) -
                                      long(Shape.firstLeaf(Operands[I - 1])))});
    else if (I > 0 && Shape.isLeaf(Node) && Shape.isLeaf(Operands[I - 1]))
      Rows.back().Text += fmt::format("+{}", Node);
    else
      Rows.push_back(rowFor(Node));
  }
  return Rows;
}

/// The rows under \p Parent, whose own text it completes.
std::vector<Row> Outliner::open(Row &Parent) const {
  NodeId Top = Parent.Closed;
  std::vector<NodeId> Spine = Fold.spine(Top);
  if (Spine.size() == 1)
    return operandRows(Shape.children(Top));

  std::vector<Folding::Loop> Loops = Fold.loops(Spine);
  NodeId Start = Fold.accumulator(Spine[0]);
  std::vector<Row> Rows{rowFor(Start)};
  for (const Folding::Loop &Run : Loops) {
    std::vector<NodeId> Added = Fold.addends(Run.Body[0]);
    bool Single = Run.Body.size() == 1 && Added.size() == 1;
    // Whether the value that the total starts from belongs to the loop.
    bool Continues =
        Single && &Run == Loops.data() &&
        Shape.firstLeaf(Start) + Run.Shift == Shape.firstLeaf(Added[0]) &&
        Fold.form(Start) == Fold.form(Added[0]);
    if (Single && Shape.isLeaf(Added[0])) {
      Rows.resize(Rows.size() - Continues);
      Rows.push_back(leafRun(Run, Continues ? Start : NoNode));
      continue;
    }
    for (NodeId Sum : Continues ? std::span<const NodeId>() : Run.Body) {
      for (Row &Line : operandRows(Fold.addends(Sum))) {
        if (Shape.children(Sum).size() > 2)
          Line.Text += ", fused with the total";
        if (Line.Sums.empty())
          Line.Sums = {Sum};
        Rows.push_back(std::move(Line));
      }
    }
    if (size_t More = Run.Count - !Continues)
      Rows.push_back({fmt::format(
          "the same{} {}, indices {:+}{}",
          Run.Body.size() > 1 ? fmt::format(" {}", Run.Body.size()) : "",
          More == 1 ? "again" : fmt::format("{} more times", More), Run.Shift,
          More == 1 ? "" : " each time")});
  }
  Parent.Text += ", in sequence";
  if (Rows.size() > 1)
    return Rows;
  Parent.Sums.insert(Parent.Sums.begin(), Spine[0]);
  return {};
}

/// The source lines of a row, and its types where the model has several.
std::string Outliner::notes(const Row &Line) const {
  std::vector<std::string> Notes;
  auto Add = [&](const std::string &Note) {
    if (!Note.empty() && !std::ranges::count(Notes, Note))
      Notes.push_back(Note);
  };

  for (NodeId Sum : Line.Sums)
    if (Mixed)
      Add(describeNode(M, Sum));
  for (NodeId Sum : Line.Sums)
    if (const Site *Where = Revealed.Sources.at(Sum))
      Add(describeSite(*Where));
  return fmt::format("{}", fmt::join(Notes, ", "));
}

/// The lines that join row \p Index to its ancestors.
static std::string branches(std::span<const Row> Rows, size_t Index) {
  std::string Prefix;
  for (size_t Level = 1; Level <= Rows[Index].Depth; ++Level) {
    auto Next =
        std::ranges::find_if(Rows.subspan(Index + 1), [&](const Row &Line) {
          return Line.Depth <= Level;
        });
    bool More = Next != Rows.end() && Next->Depth == Level;
    if (Level == Rows[Index].Depth)
      Prefix += More ? "├─ " : "└─ ";
    else
      Prefix += More ? "│  " : "   ";
  }
  return Prefix;
}

std::string Outliner::draw(size_t MaxRows) {
  std::vector<Row> Rows{rowFor(Shape.root())};
  while (true) {
    auto Largest = std::ranges::max_element(Rows, {}, [&](const Row &Line) {
      return Line.Closed == NoNode ? 0 : Shape.leafCount(Line.Closed);
    });
    if (Largest->Closed == NoNode)
      break;
    Row Opened = *Largest;
    std::vector<Row> Under = open(Opened);
    size_t Room = MaxRows - Rows.size();
    if (Under.size() > Room && Room >= 4) {
      size_t Hidden = Under.size() - Room + 1;
      Under[Room - 2] = {fmt::format("… {} more rows", Hidden)};
      Under.erase(Under.begin() + long(Room) - 1, Under.end() - 1);
    }
    if (Under.size() > Room) {
      Largest->Closed = NoNode;
      continue;
    }
    *Largest = {Opened.Text, Opened.Sums, NoNode, Opened.Depth};
    for (Row &Line : Under)
      Line.Depth = Opened.Depth + 1;
    Rows.insert(Largest + 1, Under.begin(), Under.end());
  }

  constexpr size_t Screen = 100;
  std::vector<std::string> Lines;
  size_t Width = 0;
  for (size_t I = 0; I < Rows.size(); ++I) {
    Lines.push_back(printable(branches(Rows, I) + Rows[I].Text, Screen - 24));
    Width = std::max(Width, columns(Lines.back()) + 3);
  }
  std::string Text;
  for (size_t I = 0; I < Rows.size(); ++I) {
    Text += Lines[I];
    if (std::string Note = notes(Rows[I]); !Note.empty())
      Text += std::string(Width - columns(Lines[I]), ' ') +
              printable(Note, Screen - Width);
    Text += '\n';
  }
  return Text;
}

std::string drawOutline(const Result &Revealed, size_t MaxRows) {
  return Outliner(Revealed).draw(MaxRows);
}

} // namespace fprev
