#include "Trace/Sums/ReadSum.h"

#include "Model/Sites.h"
#include "Support/Refusal.h"
#include "Trace/Sums/Compensation.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>
#include <fmt/core.h>
#include <utility>

namespace fprev::trace {

namespace {

/// A node, once the steps that change at most its sign or its type have been
/// peeled off. An addition of zero is one of those.
struct Core {
  uint32_t Id = 0;
  /// What remains of the node: an Fma onto zero is a Multiply.
  Opcode Op = Opcode::Constant;
  std::array<uint32_t, 3> Operands = {};
  bool Negated = false;
  /// The conversions that follow it, the last first.
  std::vector<Rounding> Conversions = {};
};

/// One leaf, as the graph has it.
struct Term {
  NodeId Leaf = 0;
  TermKind Kind = TermKind::Value;
  Arithmetic How = {};
  /// x - y without an absolute value, which only a branch could stand for.
  bool IsBareDifference = false;
  /// x and y are flushed before they are subtracted.
  bool FlushesInputs = false;
};

class Interpreter {
public:
  Interpreter(const Graph &Traced, const Signature &Sig, const DenseInput &In)
      : Traced(Traced), Operations(Traced.Operations), Sig(Sig), In(In),
        Builder(Sig.Terms), Used(Operations.size()), HasLeaf(Sig.Terms) {}
  Result run();

private:
  [[noreturn]] void cannotFollow(uint32_t Site) const;
  [[noreturn]] void noTree(Cause Why, const std::string &Observation,
                           uint32_t Id) const;
  std::optional<double> constant(uint32_t Id) const {
    return Traced.constant(Id);
  }
  std::vector<uint32_t> productsOf(uint32_t Fused) const;
  Core simplify(uint32_t Id) const;
  Core simplifyFusedSum(uint32_t Id) const;
  Core peel(uint32_t Id) const;
  Rounding own(uint32_t Id) const {
    return {Operations[Id].Type, Operations[Id].Mode, Operations[Id].Flush};
  }
  Arithmetic roundings(const Core &Value, Rounding First) const;
  Core peelFinish();
  std::optional<Term> operand(const Core &Value) const;
  Term product(const Core &Value, Rounding First) const;
  Term term(const Core &Value) const;
  void addLeaf(Term Next, uint32_t Id, NodeId Parent);
  void addFused(const Core &Value, NodeId Sum);
  void addNode(const Core &Value, NodeId Parent);
  void checkComplete() const;

  const Graph &Traced;
  const std::vector<Node> &Operations;
  Signature Sig;
  const DenseInput &In;

  TreeBuilder Builder;
  std::vector<bool> Used;
  std::vector<bool> HasLeaf;
  struct Pending {
    uint32_t Id;
    NodeId Parent;
    bool Negated;
  };
  std::vector<Pending> Stack;
  /// For each node of Builder: an index into Kinds, and a site.
  std::vector<std::pair<uint32_t, uint32_t>> Facts;
  std::vector<Arithmetic> Kinds;
  std::optional<TermKind> Kind;
  std::vector<FinalStep> Finish;
  Rounding Output;
  /// Some term is x or x - y with its sign, and all those are positive.
  bool HasBareTerm = false;
  bool AllPositive = true;
};

} // namespace

void Interpreter::cannotFollow(uint32_t Site) const {
  bool IsMachine = Traced.Code == TracedCode::Machine;
  if (!Site)
    throw RunError(IsMachine ? "the trace lost track of a value"
                             : "the trace lost track of a value that code "
                               "outside the kernel's sources wrote");
  throw RunError(fmt::format("the trace cannot follow {}{}",
                             IsMachine ? describeInstruction(Traced.Sites[Site])
                                       : Traced.Sites[Site].Operation,
                             Traced.at(Site)));
}

void Interpreter::noTree(Cause Why, const std::string &Observation,
                         uint32_t Id) const {
  throw NoTreeError(Why,
                    fmt::format("in the {}, {}{}", Traced.language(),
                                Observation, Traced.at(Operations[Id].Site)));
}

/// The products of a fused sum, less those that only pad it.
std::vector<uint32_t> Interpreter::productsOf(uint32_t Fused) const {
  std::vector<uint32_t> Live;
  for (uint32_t Id = Operations[Fused].Operands[0];
       Operations[Id].Op == Opcode::FusedProduct;
       Id = Operations[Id].Operands[2])
    if (constant(Operations[Id].Operands[0]) != 0 &&
        constant(Operations[Id].Operands[1]) != 0)
      Live.push_back(Id);
  return Live;
}

/// A fused sum of one product and zero is a multiplication.
Core Interpreter::simplifyFusedSum(uint32_t Id) const {
  std::vector<uint32_t> Products = productsOf(Id);
  uint32_t Accumulator = Operations[Id].Operands[1];
  if (Products.empty())
    return {Id, Opcode::Copy, {Accumulator}};
  if (Products.size() > 1 || constant(Accumulator) != 0)
    return {Id, Opcode::FusedSum, Operations[Id].Operands};
  auto [A, B, Earlier] = Operations[Products[0]].Operands;
  return {Id, Opcode::Multiply, {A, B}};
}

/// The simplest operation that does what node \p Id does, given its constants.
/// A constant factor comes second.
///
///   a + 0, a - 0, a * 1   copy a        fma(a, b, 0)   a * b
///   0 - a, a * -1         negate a      fma(a, 0, c)   convert c
///                                       fma(a, 1, c)   a + c
Core Interpreter::simplify(uint32_t Id) const {
  Core Value = Operations[Id].Op == Opcode::FusedSum
                   ? simplifyFusedSum(Id)
                   : Core{Id, Operations[Id].Op, Operations[Id].Operands};
  Opcode &Op = Value.Op;
  auto &[A, B, C] = Value.Operands;
  if ((Op == Opcode::Add || Op == Opcode::Multiply || Op == Opcode::Fma) &&
      constant(A))
    std::swap(A, B);

  if (Op == Opcode::Fma && constant(B) == 0)
    return {Id, Opcode::Convert, {C}};
  if (Op == Opcode::Fma && constant(C) == 0)
    Op = Opcode::Multiply;
  if (Op == Opcode::Fma && (constant(B) == 1 || constant(B) == -1))
    return {Id, constant(B) == 1 ? Opcode::Add : Opcode::Subtract, {C, A}};
  if (Op == Opcode::Multiply && (constant(B) == 1 || constant(B) == -1))
    return {Id, constant(B) == 1 ? Opcode::Copy : Opcode::Negate, {A}};
  if (Op == Opcode::Subtract && constant(A) == 0)
    return {Id, Opcode::Negate, {B}};
  if ((Op == Opcode::Add || Op == Opcode::Subtract) && constant(B) == 0)
    return {Id, Opcode::Copy, {A}};
  return Value;
}

/// Goes down from node \p Id past all that changes only a sign or a type. For
/// (float)(0 - (a + b)) it gives a + b, negated, with one conversion.
Core Interpreter::peel(uint32_t Id) const {
  bool Negated = false;
  std::vector<Rounding> Conversions;
  while (true) {
    Core Value = simplify(Id);
    switch (Value.Op) {
    case Opcode::Lost:
      cannotFollow(Operations[Id].Site);
    case Opcode::Unconfirmed:
      throw RunError(
          fmt::format("the trace does not reproduce the result of {}{}",
                      describeInstruction(Traced.Sites[Operations[Id].Site]),
                      Traced.at(Operations[Id].Site)));
    case Opcode::Negate:
      Negated = !Negated;
      [[fallthrough]];
    case Opcode::Copy:
      // Adding zero does flush, and the x87 may be set to round it.
      if (Traced.Code == TracedCode::Machine)
        Conversions.push_back(own(Id));
      break;
    case Opcode::Convert:
      Conversions.push_back(own(Id));
      break;
    default:
      Value.Negated = Negated;
      Value.Conversions = std::move(Conversions);
      return Value;
    }
    assert(Value.Operands[0] < Id && "an operand is an earlier node");
    Id = Value.Operands[0];
  }
}

/// \p First, and then the conversions of \p Value that lose anything.
Arithmetic Interpreter::roundings(const Core &Value, Rounding First) const {
  Arithmetic How{.Out = First};
  FloatType Held = Value.Op == Opcode::Input ? Sig.Input : First.To;
  for (Rounding Next : std::views::reverse(Value.Conversions)) {
    if (holds(Next.To, Held)) {
      if (Next.Flush && traits(Held).MinExponent == traits(Next.To).MinExponent)
        How.Out = {Held, How.Out.Mode, true};
      continue;
    }
    if (!How.Via.isExact())
      throw RunError("a value is rounded three times in a row" +
                     Traced.at(Operations[Value.Id].Site));
    How.Via = std::exchange(How.Out, Next);
    Held = Next.To;
  }
  return How;
}

/// Takes off the scale and square root, and returns the sum under them.
Core Interpreter::peelFinish() {
  Core Value = peel(Traced.Root);
  Output = {Sig.Result};
  while (true) {
    std::optional<double> By = constant(Value.Operands[1]);
    bool IsRoot = Value.Op == Opcode::SquareRoot;
    if (!IsRoot &&
        !((Value.Op == Opcode::Multiply || Value.Op == Opcode::Divide) && By))
      break;
    Arithmetic How = roundings(Value, own(Value.Id));
    if (!How.Via.isExact() && Finish.empty() && How.Out.To == Sig.Result)
      Output = How.Out;
    else if (!How.Via.isExact())
      Finish.insert(Finish.begin(), {FinalStep::Multiply, 1, How.Out});
    if (Value.Negated)
      Finish.insert(Finish.begin(), {FinalStep::Multiply, -1, own(Value.Id)});
    Finish.insert(Finish.begin(),
                  {IsRoot                       ? FinalStep::SquareRoot
                   : Value.Op == Opcode::Divide ? FinalStep::Divide
                                                : FinalStep::Multiply,
                   IsRoot ? 0 : *By, own(Value.Id)});
    Value = peel(Value.Operands[0]);
  }
  // Unlike -a - b, -(a + b) is -0 where the terms cancel.
  if (Operations[Traced.Root].Op == Opcode::Negate && Finish.empty() &&
      Sig.Terms > 1 && std::exchange(Value.Negated, false))
    Finish.push_back({FinalStep::Multiply, -1, {Sig.Result}});
  return Value;
}

/// x[i] or x[i] - y[i], with its rounding in Out; or else y[i], as a Product.
std::optional<Term> Interpreter::operand(const Core &Value) const {
  if (Value.Op == Opcode::Input) {
    Term Input{(Value.Id - 1) % Sig.Terms,
               Value.Id > Sig.Terms ? TermKind::Product : TermKind::Value,
               roundings(Value, {})};
    Input.How.Negate = Value.Negated;
    return Input;
  }
  if (Value.Op != Opcode::Subtract && Value.Op != Opcode::Add)
    return std::nullopt;
  Core Left = peel(Value.Operands[0]);
  Core Right = peel(Value.Operands[1]);
  Right.Negated ^= Value.Op == Opcode::Subtract;
  auto IsNarrowed = [&](const Core &Input) {
    return !holds(roundings(Input, {}).Out.To, Sig.Input);
  };
  if (Left.Op != Opcode::Input || Right.Op != Opcode::Input ||
      std::max(Left.Id, Right.Id) - std::min(Left.Id, Right.Id) != Sig.Terms ||
      Left.Negated == Right.Negated || IsNarrowed(Left) || IsNarrowed(Right))
    return std::nullopt;
  Term Difference{std::min(Left.Id, Right.Id) - 1, TermKind::AbsoluteDifference,
                  roundings(Value, own(Value.Id)), true,
                  roundings(Left, {}).Out.Flush};
  Difference.How.Negate =
      Value.Negated != (Left.Id < Right.Id ? Left : Right).Negated;
  return Difference;
}

/// The product of the first two operands of \p Value, rounded by \p First.
Term Interpreter::product(const Core &Value, Rounding First) const {
  for (uint32_t Factor : {Value.Operands[0], Value.Operands[1]})
    if (Facts.size() == Sig.Terms && peel(Factor).Op == Opcode::SquareRoot)
      noTree(Cause::NotASum,
             "a square root is multiplied by a scale that depends on the terms",
             Value.Id);
  std::optional<Term> A = operand(peel(Value.Operands[0]));
  std::optional<Term> B = operand(peel(Value.Operands[1]));
  if (!A || !B || A->Leaf != B->Leaf || A->How.Out != B->How.Out ||
      A->IsBareDifference != B->IsBareDifference ||
      (A->Kind == B->Kind && A->Kind == TermKind::Product))
    noTree(Cause::NotASum,
           "a product cannot be read as x[i]*y[i] or as a square", Value.Id);
  Term Product{A->Leaf,
               A->Kind != B->Kind    ? TermKind::Product
               : A->IsBareDifference ? TermKind::SquaredDifference
                                     : TermKind::Square,
               First.isExact() ? Arithmetic() : roundings(Value, First)};
  Product.How.Operands = A->How.Out;
  Product.How.Negate = Value.Negated ^ A->How.Negate ^ B->How.Negate;
  return Product;
}

Term Interpreter::term(const Core &Value) const {
  if (Value.Op == Opcode::Multiply)
    return product(Value, own(Value.Id));
  // What a library computed looks like a constant.
  if (Value.Op == Opcode::Constant && Traced.SuspectSite)
    cannotFollow(Traced.SuspectSite);
  if (Value.Op == Opcode::Constant)
    noTree(Cause::NotASum, "the sum includes a value that no input affects", 0);

  Core Inner = Value;
  if (Value.Op == Opcode::Absolute) {
    Inner = peel(Value.Operands[0]);
    Inner.Conversions.insert(Inner.Conversions.begin(),
                             Value.Conversions.begin(),
                             Value.Conversions.end());
  }
  std::optional<Term> Plain = operand(Inner);
  if (!Plain || Plain->Kind == TermKind::Product)
    noTree(Cause::NotASum,
           "a term cannot be read as x, x*y, a square or an absolute value",
           Value.Id);
  if (Value.Op == Opcode::Absolute) {
    Plain->Kind = std::exchange(Plain->IsBareDifference, false)
                      ? TermKind::AbsoluteDifference
                      : TermKind::Absolute;
    Plain->How.Negate = Value.Negated;
  }
  if (Arithmetic &How = Plain->How; Plain->FlushesInputs) {
    How.Operands = How.Via.isExact() ? std::exchange(How.Out, {How.Out.To})
                                     : std::exchange(How.Via, {});
    How.Operands.Flush = true;
  }
  return *Plain;
}

static uint32_t intern(std::vector<Arithmetic> &Kinds, const Arithmetic &How) {
  size_t Index = std::ranges::find(Kinds, How) - Kinds.begin();
  if (Index == Kinds.size())
    Kinds.push_back(How);
  return Index;
}

void Interpreter::addLeaf(Term Next, uint32_t Id, NodeId Parent) {
  // An input has no site of its own.
  if (HasLeaf[Next.Leaf])
    throw NoTreeError(Cause::RepeatedTerm,
                      fmt::format("in the {}, term {} is used more than once{}",
                                  Traced.language(), Next.Leaf,
                                  Traced.at(Facts[Parent].second)));
  // A vector loop may clear signs with a mask, and its remainder by a branch.
  bool MayBeMagnitude = Next.Kind == TermKind::Value || Next.IsBareDifference;
  if (Traced.Compared && Kind && Kind != Next.Kind &&
      std::minmax(*Kind, Next.Kind) ==
          std::minmax(TermKind::Value, TermKind::Absolute))
    Kind = Next.Kind = TermKind::Absolute;
  if (Kind.value_or(Next.Kind) != Next.Kind)
    noTree(Cause::NotASum, "the terms cannot be read as all of one kind", Id);
  HasLeaf[Next.Leaf] = true;
  Kind = Next.Kind;
  HasBareTerm |= MayBeMagnitude;
  double Signed =
      In.X[Next.Leaf] - (Next.IsBareDifference ? In.Y[Next.Leaf] : 0);
  AllPositive &= !MayBeMagnitude || (Signed < 0) == Next.How.Negate;
  Builder.adopt(Parent, Next.Leaf);
  Facts[Next.Leaf] = {intern(Kinds, Next.How), Operations[Id].Site};
}

/// A Tensor Core also serves to sum, with ones for its other factors.
void Interpreter::addFused(const Core &Value, NodeId Sum) {
  if (uint32_t Incoming = Value.Operands[1]; constant(peel(Incoming).Id) != 0)
    Stack.push_back({Incoming, Sum, Value.Negated});
  for (uint32_t Id : productsOf(Value.Id)) {
    auto [A, B, Earlier] = Operations[Id].Operands;
    if (constant(A) == 1 || constant(B) == 1)
      Stack.push_back({constant(A) == 1 ? B : A, Sum, Value.Negated});
    else
      addLeaf(product({Id, Opcode::Multiply, {A, B}, Value.Negated}, {}), Id,
              Sum);
  }
}

void Interpreter::addNode(const Core &Value, NodeId Parent) {
  bool IsFused = Value.Op == Opcode::FusedSum;
  bool IsSum = Value.Op == Opcode::Fma || IsFused ||
               ((Value.Op == Opcode::Add || Value.Op == Opcode::Subtract) &&
                (!Sig.HasY || !operand(Value)));
  if (!IsSum)
    return addLeaf(term(Value), Value.Id, Parent);
  // That is a scale of 2, which this reader knows only as a multiplication.
  if (Value.Op == Opcode::Add && Value.Operands[0] == Value.Operands[1])
    noTree(Cause::NotASum, "a value is added to itself", Value.Id);
  if (Used[Value.Id])
    noTree(Cause::Unexplained, "a partial sum is used twice", Value.Id);
  Used[Value.Id] = true;

  // Signs sink to the leaves, which mirrors a directed rounding.
  Arithmetic How = roundings(Value, own(Value.Id));
  for (Direction *Mode : {&How.Via.Mode, &How.Out.Mode})
    if (Value.Negated &&
        (*Mode == Direction::Upward || *Mode == Direction::Downward))
      *Mode =
          *Mode == Direction::Upward ? Direction::Downward : Direction::Upward;
  auto [A, B, C] = Value.Operands;
  if (auto [Width, Floor, Unused] = Operations[C].Operands;
      IsFused && Operations[C].Op == Opcode::Alignment)
    How.Align = {uint8_t(constant(Width).value_or(0)), Direction::TowardZero,
                 true, uint8_t(constant(Floor).value_or(0))};
  NodeId Sum = Builder.addSum();
  assert(Sum == Facts.size() && "each node of the tree has its facts");
  Builder.adopt(Parent, Sum);
  Facts.emplace_back(intern(Kinds, How), Operations[Value.Id].Site);

  if (IsFused)
    return addFused(Value, Sum);
  if (Value.Op != Opcode::Fma) {
    Stack.push_back({A, Sum, Value.Negated});
    Stack.push_back({B, Sum, Value.Negated != (Value.Op == Opcode::Subtract)});
    return;
  }
  Stack.push_back({C, Sum, Value.Negated});
  addLeaf(product(Value, {}), Value.Id, Sum);
}

void Interpreter::checkComplete() const {
  auto Missing = std::ranges::find(HasLeaf, false);
  if (Missing == HasLeaf.end())
    return;
  if (Traced.SuspectSite)
    cannotFollow(Traced.SuspectSite);
  auto Leaf = NodeId(Missing - HasLeaf.begin());
  if (Traced.Compared)
    throw MissingTerm(Cause::Unexplained,
                      fmt::format("in the {}, values are compared, and on one "
                                  "input term {} does not reach the result",
                                  Traced.language(), Leaf),
                      Leaf);
  throw MissingTerm(
      Cause::SkippedTerm,
      fmt::format("in the {}, term {} is skipped", Traced.language(), Leaf),
      Leaf);
}

Result Interpreter::run() {
  if (!Traced.Root)
    checkComplete();
  Facts.resize(Sig.Terms);
  addNode(peelFinish(), NoNode);
  while (!Stack.empty()) {
    Pending Next = Stack.back();
    Stack.pop_back();
    Core Value = peel(Next.Id);
    Value.Negated ^= Next.Negated;
    addNode(Value, Next.Parent);
  }
  checkComplete();

  // `x < 0 ? -x : x` leaves no mark but the signs that it chose.
  TermKind Terms = Kind.value_or(TermKind::Value);
  bool Branches = Traced.Compared && HasBareTerm && AllPositive;
  if (HasBareTerm && !Branches && Terms != TermKind::Value)
    noTree(Cause::NotASum,
           isDifference(Terms) ? "the terms are differences, x - y"
                               : "the terms cannot be read as all of one kind",
           0);
  if (Branches && Terms == TermKind::Value)
    Terms = TermKind::Absolute;
  for (Arithmetic &How : Kinds)
    How.Negate &= !Branches;

  std::vector<NodeId> NewId;
  Result Read;
  Model &M = Read.Spec =
      Model(Builder.finish(&NewId), Sig.Input, Sig.Result, Terms);
  M.Finish = Finish;
  M.Output = Output;
  Read.Sources.SiteOf.assign(NewId.size(), -1);
  std::vector<int32_t> Numbers(Traced.Sites.size(), -1);
  for (NodeId Node = 0; Node < NewId.size(); ++Node) {
    auto [How, Site] = Facts[Node];
    M.set(NewId[Node], Kinds[How]);
    if (Site && Numbers[Site] < 0) {
      // In the IR, unrolling makes many instructions that are alike.
      std::vector<fprev::Site> &Sites = Read.Sources.Sites;
      Numbers[Site] = int32_t(
          Traced.Code == TracedCode::Machine
              ? std::ssize(Sites)
              : std::ranges::find(Sites, Traced.Sites[Site]) - Sites.begin());
      if (Numbers[Site] == std::ssize(Sites))
        Sites.push_back(Traced.Sites[Site]);
    }
    Read.Sources.SiteOf[NewId[Node]] = Numbers[Site];
  }
  M.normalize();
  return Read;
}

Result interpret(const Graph &Traced, const Signature &Sig,
                 const DenseInput &In) try {
  return Interpreter(Traced, Sig, In).run();
} catch (const NoTreeError &) {
  std::optional<Compensation> Step = findCompensation(Traced);
  if (!Step)
    throw;
  const Node &Rounds = Traced.Operations[Step->Rounds];
  throw DetailedRefusal(
      Cause::Compensated,
      {"the sum is compensated (Kahan's method, or one like it)",
       fmt::format("in the {}, the rounding error of the {}{} is recovered{}, "
                   "and added back",
                   Traced.language(),
                   Rounds.Op == Opcode::Multiply ? "product" : "sum",
                   Traced.at(Rounds.Site),
                   Traced.at(Traced.Operations[Step->Recovers].Site))});
}

} // namespace fprev::trace
