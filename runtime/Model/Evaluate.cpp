#include "fprev/Model/Evaluate.h"

#include "Model/FinalStep.h"

#include <algorithm>
#include <climits>

namespace fprev {

namespace {
/// A node's value on its way to the node's parent.
struct Operand {
  Real Value;
  /// The exponent that a fused sum sees, if it counts products raw.
  int RawExponent = 0;
};
} // namespace

static Real roundResult(const Arithmetic &Node, const Real &Exact) {
  return Exact.rounded(Node.Via).rounded(Node.Out);
}

/// The direction of the operation itself, which decides the sign of x - x.
static Direction firstDirection(const Arithmetic &Node) {
  return Node.Via.isExact() ? Node.Out.Mode : Node.Via.Mode;
}

Real evaluateTerm(TermKind Term, const Arithmetic &Leaf, double X, double Y) {
  Real Value(X);
  if (isDifference(Term)) {
    Rounding Inputs = Leaf.Operands.Flush ? Leaf.Operands : Rounding();
    Value = Value.rounded(Inputs) - Real(Y).rounded(Inputs);
  }
  Value = Value.rounded(Leaf.Operands);
  switch (traits(Term).Operation) {
  case TermOperation::None:
    break;
  case TermOperation::TimesY:
    Value = Value * Real(Y).rounded(Leaf.Operands);
    break;
  case TermOperation::Square:
    Value = Value * Value;
    break;
  case TermOperation::Magnitude:
    Value = Value.abs();
    break;
  }
  return roundResult(Leaf, Leaf.Negate ? -Value : Value);
}

/// \p Value, which has been rounded to \p Type.
static Operand operandIn(FloatType Type, const Real &Value) {
  return {Value, std::max(Value.exponent(), traits(Type).MinExponent)};
}

static Operand leafOperand(const Model &M, const TermInput &In) {
  const Arithmetic &How = M.at(In.Leaf);
  Operand Leaf = operandIn(How.Out.To, evaluateTerm(M.Term, How, In.X, In.Y));
  if (isProduct(M.Term) && How.Out.isExact() && In.Leaf != M.tree().root() &&
      M.at(M.tree().parent(In.Leaf)).Align.RawProducts) {
    FloatType Type = How.Operands.isExact() ? M.Input : How.Operands.To;
    Leaf.RawExponent =
        operandIn(Type, Real(In.X).rounded(How.Operands)).RawExponent +
        operandIn(Type, Real(In.Y).rounded(How.Operands)).RawExponent;
  }
  return Leaf;
}

/// The sum before \p Node rounds it.
static Real addUnrounded(const Arithmetic &Node,
                         std::span<const Operand> Operands) {
  int Largest = INT_MIN;
  if (Node.Align.Width)
    for (const auto &[Value, Raw] : Operands)
      if (!Value.isZero())
        Largest =
            std::max(Largest, Node.Align.RawProducts ? Raw : Value.exponent());
  if (Node.Align.floor())
    Largest = std::max(Largest, Node.Align.floor());
  auto Cut = [&](const Real &Value) {
    return Largest == INT_MIN
               ? Value
               : Value.quantized(Largest - Node.Align.Width, Node.Align.Mode);
  };
  Real Sum = Cut(Operands[0].Value);
  for (const Operand &Next : Operands.subspan(1))
    Sum = Real::add(Sum, Cut(Next.Value), firstDirection(Node));
  return Sum;
}

Real finishSum(const Model &M, Real Sum) {
  for (const FinalStep &Step : M.Finish)
    Sum = applyUnrounded(Step, Sum).rounded(Step.Out);
  return Sum.rounded(M.Output);
}

Real evaluate(const Model &M, const DenseInput &In) {
  const Tree &Shape = M.tree();
  bool AllNegativeZero = true;
  auto Leaf = [&](NodeId Node) {
    Operand Term =
        leafOperand(M, {Node, In.X[Node], In.Y.empty() ? 0 : In.Y[Node]});
    AllNegativeZero &= Term.Value.isZero() && Term.Value.isNegative();
    return Term;
  };

  // In post-order, the sums that a node needs are on top of the stack.
  std::vector<Real> Stack;
  std::vector<Operand> Operands;
  if (Shape.size() == 1)
    Stack.push_back(Leaf(0).Value);
  for (NodeId Node : Shape.sums()) {
    Operands.clear();
    for (NodeId Child : Shape.children(Node)) {
      if (Shape.isLeaf(Child)) {
        Operands.push_back(Leaf(Child));
      } else {
        Operands.push_back(operandIn(M.at(Child).Out.To, Stack.back()));
        Stack.pop_back();
      }
    }
    Stack.push_back(
        roundResult(M.at(Node), addUnrounded(M.at(Node), Operands)));
  }
  bool LosesSign = AllNegativeZero && !M.KeepsNegativeZero;
  return finishSum(M, LosesSign ? Real() : Stack.back());
}

Real sumRootOperands(const Model &M, const SparseInput &In) {
  if (In.empty())
    return {};
  const Tree &Shape = M.tree();
  // Each value waits at the node that will use it, the lowest node last.
  using Waiting = std::pair<NodeId, Operand>;
  std::vector<Waiting> Queue;
  auto Post = [&](NodeId Node, const Operand &Value) {
    Queue.emplace(
        std::ranges::upper_bound(Queue, Node, std::greater(), &Waiting::first),
        Node, Value);
  };
  for (const TermInput &Term : In)
    Post(Shape.parent(Term.Leaf), leafOperand(M, Term));

  std::vector<Operand> Operands;
  while (Queue.back().first != NoNode) {
    NodeId Node = Queue.back().first;
    Operands.clear();
    for (; !Queue.empty() && Queue.back().first == Node; Queue.pop_back())
      Operands.push_back(Queue.back().second);
    Real Sum = addUnrounded(M.at(Node), Operands);
    if (Node == Shape.root())
      return Sum;
    Sum = roundResult(M.at(Node), Sum);

    // A lone value that has been rounded is not changed by more of the same.
    unsigned Kind = M.kindOf(Node);
    NodeId Limit = Queue.empty() ? Shape.root() : Queue.back().first;
    NodeId Next = Shape.parent(Node);
    if (!M.at(Node).Align.Width && Queue.empty() && M.isUniformAbove(Node))
      Next = Shape.root();
    else if (!M.at(Node).Align.Width)
      while (Next < Limit && M.kindOf(Next) == Kind)
        Next = Shape.parent(Next);
    Post(Next, operandIn(M.at(Node).Out.To, Sum));
  }
  return Queue.back().second.Value;
}

Real finishRoot(const Model &M, const Real &Operands) {
  NodeId Root = M.tree().root();
  return finishSum(
      M, M.tree().isLeaf(Root) ? Operands : roundResult(M.at(Root), Operands));
}

Real evaluate(const Model &M, const SparseInput &In) {
  return finishRoot(M, sumRootOperands(M, In));
}

} // namespace fprev
