// A model as C. Each distinct form of subtree becomes a function that keeps one
// running total, with a loop wherever its additions repeat.

#include "Format/Replica/Replica.h"
#include "Format/Replica/Dialect.h"
#include "Format/Words/Folding.h"
#include "Format/Words/ModelWords.h"
#include "Format/Words/OriginWords.h"
#include "Support/Unicode.h"

#include <algorithm>
#include <fmt/format.h>
#include <unordered_map>

namespace fprev {

namespace {

/// The indices in a piece of code: relative to its function's first leaf, and
/// shifted by the loop counter if Looping.
struct Frame {
  NodeId Base = 0;
  bool Looping = false;

  std::string index(NodeId Leaf) const {
    long Offset = long(Leaf) - long(Base);
    if (!Looping)
      return std::to_string(Offset);
    return Offset ? fmt::format("i {} {}", Offset < 0 ? '-' : '+',
                                std::abs(Offset))
                  : "i";
  }
};

class ReplicaWriter {
public:
  ReplicaWriter(const Model &M, const Folding &Fold, Dialect &Spell)
      : M(M), Shape(M.tree()), Fold(Fold), Spell(Spell) {}
  std::string write();

private:
  std::string parameters() const;
  CValue value(NodeId Node, Frame In);
  std::string step(NodeId Sum, Frame In, const CValue &Total);
  std::string body(NodeId Top, CValue &Total);

  const Model &M;
  const Tree &Shape;
  const Folding &Fold;
  Dialect &Spell;
  /// One subtree for each function, and each form's place among them.
  std::vector<NodeId> Functions;
  std::unordered_map<uint64_t, size_t> Numbers;
};

} // namespace

std::string ReplicaWriter::parameters() const {
  std::string Type = storageName(M.Input);
  return usesY(M.Term) ? fmt::format("const {0} *x, const {0} *y", Type)
                       : fmt::format("const {} *x", Type);
}

/// A subtree of up to four leaves is written out, which bounds the recursion.
// NOLINTNEXTLINE(misc-no-recursion)
CValue ReplicaWriter::value(NodeId Node, Frame In) {
  std::string Index = In.index(Shape.firstLeaf(Node));
  if (Shape.isLeaf(Node))
    return Spell.term(M.at(Node), "x[" + Index + "]", "y[" + Index + "]");
  if (Shape.leafCount(Node) <= 4) {
    std::vector<CValue> Terms;
    for (NodeId Child : Shape.children(Node))
      Terms.push_back(value(Child, In));
    return Spell.sum(M.at(Node), Terms);
  }
  auto [Entry, IsNew] = Numbers.try_emplace(Fold.form(Node), Functions.size());
  if (IsNew)
    Functions.push_back(Node);
  std::string Shift = Index == "0" ? "" : " + " + Index;
  FloatType Type = M.at(Node).Out.To;
  return {fmt::format("part{}(x{}{})", Entry->second + 1, Shift,
                      usesY(M.Term) ? ", y" + Shift : ""),
          Type, Type};
}

/// The value of \p Sum, where \p Total is that of its accumulator.
std::string ReplicaWriter::step(NodeId Sum, Frame In, const CValue &Total) {
  std::vector<CValue> Terms{Total};
  for (NodeId Addend : Fold.addends(Sum))
    Terms.push_back(value(Addend, In));
  return Spell.sum(M.at(Sum), Terms).Text;
}

/// Statements after which \p Total is the value of \p Top.
std::string ReplicaWriter::body(NodeId Top, CValue &Total) {
  Frame Straight{Shape.firstLeaf(Top)};
  if (Shape.leafCount(Top) <= 2) {
    Total = value(Top, Straight);
    return "";
  }
  std::vector<NodeId> Spine = Fold.spine(Top);
  FloatType Widest = FloatType::E5M2;
  for (NodeId Sum : Spine)
    if (FloatType Type = M.at(Sum).Out.To; !holds(Widest, Type))
      Widest = holds(Type, Widest) ? Type : FloatType::F32;
  auto TotalAfter = [&](NodeId Sum) {
    return CValue{"s", Widest, M.at(Sum).Out.To};
  };
  auto Add = [&](NodeId Sum, Frame In) {
    return "s = " + step(Sum, In, TotalAfter(Fold.accumulator(Sum))) + ";\n";
  };

  std::string Text = fmt::format(
      "  {} s = {};\n", Spell.typeName(Widest),
      step(Spine[0], Straight, value(Fold.accumulator(Spine[0]), Straight)));
  for (const Folding::Loop &Run : Fold.loops(std::span(Spine).subspan(1))) {
    if (Run.Count < 3) {
      for (NodeId Sum : Run.all())
        Text += "  " + Add(Sum, Straight);
      continue;
    }
    NodeId From = Shape.firstLeaf(Fold.addends(Run.Body[0])[0]);
    long First = From - Straight.Base;
    bool Braces = Run.Body.size() > 1;
    Text += fmt::format(
        "  for (long i = {}; i {}= {}; i {}= {}){}\n", First,
        Run.Shift > 0 ? '<' : '>', First + Run.Shift * long(Run.Count - 1),
        Run.Shift > 0 ? '+' : '-', std::abs(Run.Shift), Braces ? " {" : "");
    for (NodeId Sum : Run.Body)
      Text += "    " + Add(Sum, {From, /*Looping=*/true});
    Text += Braces ? "  }\n" : "";
  }
  Total = TotalAfter(Top);
  return Text;
}

std::string ReplicaWriter::write() {
  CValue Total;
  std::string Main = body(Shape.root(), Total);
  Main = fmt::format("\n{} fprev_replica({}) {{\n{}  return {};\n}}\n",
                     storageName(M.Output.To), parameters(), Main,
                     Spell.result(Total));

  // A caller has more leaves than what it calls.
  std::vector<std::pair<uint32_t, std::string>> Parts;
  while (Parts.size() < Functions.size()) {
    NodeId Top = Functions[Parts.size()];
    std::string Statements = body(Top, Total);
    Parts.emplace_back(
        Shape.leafCount(Top),
        fmt::format("\n/* {} */\nstatic {} part{}({}) {{\n{}  return s;\n}}\n",
                    counted(Shape.leafCount(Top), "term"),
                    Spell.typeName(M.at(Top).Out.To), Parts.size() + 1,
                    parameters(), Statements));
  }
  std::ranges::sort(Parts);
  return fmt::format("{}{}{}", Spell.prelude(),
                     fmt::join(std::views::values(Parts), ""), Main);
}

/// \p Text, safe inside a block comment.
static std::string commented(std::string_view Text) {
  std::string Safe;
  for (char Byte : printable(Text)) {
    char Last = Safe.empty() ? ' ' : Safe.back();
    if ((Last == '*' && Byte == '/') || (Last == '/' && Byte == '*') ||
        (Last == '?' && Byte == '?'))
      Safe += ' ';
    Safe += Byte;
  }
  return Safe;
}

std::string writeReplica(const Result &Revealed) {
  const Model &M = Revealed.Spec;
  std::string Heading = fmt::format(
      "/* A replica of {}.\n   Order: {}.\n   Arithmetic: {}.\n"
      "   It returns the {}'s bits at this n. Build it without fast-math. "
      "*/\n\n",
      commented(fmt::format("{}", fmt::join(describeOrigin(Revealed), ", "))),
      describeOrder(M.tree()), describeArithmetic(Revealed),
      Revealed.Basis.Probed && !Revealed.From.isSimulated()
          ? "kernel"
          : Revealed.From.tracedCode());
  for (const std::string &Condition : Revealed.Conditions)
    Heading += fmt::format("/* But {}. */\n\n", commented(Condition));
  Folding Fold(M);
  try {
    return Heading + ReplicaWriter(M, Fold, *makeNativeDialect(M)).write();
  } catch (const Dialect::Inexpressible &) {
    return Heading + ReplicaWriter(M, Fold, *makeSoftDialect(M)).write();
  }
}

} // namespace fprev
