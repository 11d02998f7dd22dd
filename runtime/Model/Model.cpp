#include "fprev/Model/Model.h"

#include "Support/Files.h"
#include "fprev/Model/Real.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>
#include <utility>

namespace fprev {

void Model::set(NodeId Node, const Arithmetic &Value) {
  // This runs for every node, and comparing bytes is several times faster.
  static_assert(std::has_unique_object_representations_v<Arithmetic>);
  auto IsValue = [&](const Arithmetic &Kind) {
    // NOLINTNEXTLINE(bugprone-raw-memory-call-on-non-trivial-type)
    return std::memcmp(&Kind, &Value, sizeof(Value)) == 0;
  };
  // An experiment gives one node each of many kinds in turn, so the next kind
  // is the likeliest.
  auto Own = Kinds.begin() + long(std::min<size_t>(KindOf[Node], Kinds.size()));
  auto Match = std::find_if(Own, Kinds.end(), IsValue);
  if (Match == Kinds.end())
    Match = std::ranges::find_if(Kinds, IsValue);
  size_t Index = Match - Kinds.begin();
  if (Index > std::numeric_limits<uint16_t>::max())
    throw RunError("the model has more than 65,536 kinds of arithmetic");
  if (Index == Kinds.size())
    Kinds.push_back(Value);
  setKind(Node, Index);
}

void Model::setKind(NodeId Node, uint16_t Kind) {
  for (NodeId Other : {Node - 1, Node + 1})
    if (!Shape.isLeaf(Node) && !Shape.isLeaf(Other) && Other < Shape.size())
      Changes +=
          int(KindOf[Other] != Kind) - int(KindOf[Other] != KindOf[Node]);
  KindOf[Node] = Kind;
}

/// The narrowest type that holds every product of two values of \p Factor.
static FloatType productType(FloatType Factor) {
  for (FloatType Type : AllFloatTypes)
    if (precision(Type) >= 2 * precision(Factor) &&
        traits(Type).MaxExponent > 2 * traits(Factor).MaxExponent)
      return Type;
  return FloatType::Exact;
}

/// Clears \p Step if it leaves every value of \p Held alone. Returns a type
/// that holds the values after the step.
static FloatType simplify(Rounding &Step, FloatType Held) {
  if (!holds(Step.To, Held))
    return Step.To;
  bool Flushes = Step.Flush &&
                 traits(Held).tiniestExponent() < traits(Step.To).MinExponent;
  Step = Flushes ? Rounding{Step.To, Direction::NearestEven, true} : Rounding();
  return Held;
}

/// Whether rounding a sum by \p First and then by \p Second equals rounding it
/// once by \p Second, for operands that \p Operands holds.
static bool isInnocuous(Rounding First, Rounding Second, FloatType Operands) {
  if (!holds(First.To, Second.To) || First.Mode != Second.Mode)
    return false;
  if (First.To == Second.To || (First.Mode != Direction::NearestEven &&
                                First.Mode != Direction::NearestAway))
    return true;
  // Figueroa, "When is double rounding innocuous?", 1995.
  return holds(Second.To, Operands) &&
         precision(First.To) >= 2 * precision(Second.To) + 1;
}

/// Simplifies a leaf's arithmetic and returns a type that holds its value.
static FloatType normalizeLeaf(Arithmetic &Leaf, FloatType Input,
                               TermKind Term) {
  if (!multiplies(Term) && Leaf.Out.isExact())
    Leaf.Out = std::exchange(Leaf.Operands, {});
  FloatType Held =
      simplify(Leaf.Operands, isDifference(Term) ? FloatType::Exact : Input);
  if (multiplies(Term))
    Held = productType(Held);
  Held = simplify(Leaf.Out, simplify(Leaf.Via, Held));
  if (Leaf.Out.isExact())
    Leaf.Out = std::exchange(Leaf.Via, {});
  return Held;
}

/// The root's rounding and the conversion to the result's type can stand for
/// each other. Keeps both only where two roundings can be told from one.
static void normalizeRoot(Arithmetic &Root, Rounding &Output,
                          FloatType Operands) {
  if (!Root.Via.isExact() && Root.Out.To == Output.To)
    Output = std::exchange(Root.Out, std::exchange(Root.Via, {}));
  else if (Root.Via.isExact() &&
           (Root.Out.isExact() || (Root.Out.To != Output.To &&
                                   isInnocuous(Root.Out, Output, Operands))))
    Root.Out = std::exchange(Output, {Output.To});
}

/// Whether any product of two values of \p Factor is small enough for the floor
/// to cut it.
static bool reachesFloor(Alignment Align, FloatType Factor) {
  return Align.floor() > 2 * traits(Factor).MinExponent &&
         Align.floor() - Align.Width > 2 * traits(Factor).tiniestExponent();
}

/// Whether \p Step and then \p Conversion equal the step done in the narrower
/// type, for an operand that \p Operand holds: `(float)((double)s / 7)` is
/// `s / 7.0f` for every float s. The bound is again Figueroa's.
static bool canNarrow(const FinalStep &Step, Rounding Conversion,
                      FloatType Operand) {
  return Step.Out == Rounding{Step.Out.To} &&
         Conversion == Rounding{Conversion.To} &&
         precision(Step.Out.To) >= 2 * precision(Conversion.To) + 2 &&
         holds(Step.Out.To, Conversion.To) && holds(Conversion.To, Operand) &&
         Real(Step.Constant).rounded(Conversion) == Real(Step.Constant);
}

/// Does each step in the narrowest type that gives its bits, and divides by no
/// power of two. \p Sum holds the value that the first step takes.
static void normalizeFinish(std::vector<FinalStep> &Finish, FloatType Sum,
                            Rounding Output) {
  FloatType Operand = Sum;
  for (auto Step = Finish.begin(); Step != Finish.end(); ++Step) {
    int Exponent = 0;
    if (Step->Op == FinalStep::Divide &&
        std::abs(std::frexp(Step->Constant, &Exponent)) == 0.5)
      *Step = {FinalStep::Multiply, 1 / Step->Constant, Step->Out};
    auto Next = Step + 1;
    if (Next == Finish.end()) {
      if (canNarrow(*Step, Output, Operand))
        Step->Out = Output;
    } else if (Next->Op == FinalStep::Multiply && Next->Constant == 1 &&
               canNarrow(*Step, Next->Out, Operand)) {
      Step->Out = Next->Out;
      Finish.erase(Next);
    }
    Operand = Step->Out.To;
  }
}

void Model::compact() {
  std::vector<Arithmetic> Old = std::exchange(Kinds, {});
  std::vector<NodeId> FirstUse(Old.size(), NoNode);
  for (NodeId Node = 0; Node < Shape.size(); ++Node) {
    NodeId &First = FirstUse[KindOf[Node]];
    if (First == NoNode)
      set(First = Node, Old[KindOf[Node]]);
    else
      setLike(Node, First);
  }
}

void Model::normalize() {
  std::vector<Arithmetic> Old = std::exchange(Kinds, {});
  // For each node, a type that holds all its operands; then its own value.
  std::vector<FloatType> Held(Shape.size(), FloatType::Exact);
  for (NodeId Node = 0; Node < Shape.size(); ++Node) {
    Arithmetic Value = Old[KindOf[Node]];
    if (Shape.isLeaf(Node)) {
      if (Node == Shape.root() && Finish.empty() && Value.Via.isExact() &&
          Value.Out == Output)
        Value.Out = {};
      Held[Node] = normalizeLeaf(Value, Input, Term);
      set(Node, Value);
      continue;
    }
    FloatType Operands = Held[Shape.children(Node)[0]];
    for (NodeId Child : Shape.children(Node))
      if (!holds(Operands, Held[Child]))
        Operands = holds(Held[Child], Operands) ? Held[Child] : FloatType::F32;
    if (Shape.children(Node).size() > 2)
      Operands = FloatType::Exact;
    if (Value.Align.floor() &&
        (!isProduct(Term) ||
         std::ranges::none_of(Shape.children(Node), [&](NodeId Child) {
           return Shape.isLeaf(Child) &&
                  reachesFloor(Value.Align,
                               std::min(Input, at(Child).Operands.To));
         })))
      Value.Align.FloorDepth = 0;
    if (isInnocuous(Value.Via, Value.Out, Operands))
      Value.Via = {};
    if (Node == Shape.root() && Finish.empty())
      normalizeRoot(Value, Output, Operands);
    Held[Node] = Value.Out.To;
    set(Node, Value);
  }
  normalizeFinish(Finish, Held.back(), Output);
  FloatType Result = Output.To;
  simplify(Output, Finish.empty() ? Held.back() : Finish.back().Out.To);
  Output.To = Result;
}

namespace {
/// The bytes that are hashed. Stored results hold the hash, so neither this
/// layout nor the values of the enumerators in it may change.
class HashInput {
public:
  template <typename T> void put(T Value) {
    for (size_t Byte = 0; Byte < sizeof(T); ++Byte)
      Bytes += char(uint64_t(Value) >> 8 * Byte);
  }
  void put(FloatType Type) {
    constexpr std::array<uint8_t, FloatTraitsTable.size()> Numbers = {
        0, 1, 2, 3, 9, 10, 4, 5, 6, 7, 8};
    put(Numbers[size_t(Type)]);
  }
  void put(Rounding Step) {
    put(Step.To);
    put(Step.Mode);
    put(Step.Flush);
  }
  std::string digest() const { return fprev::digest(Bytes); }

private:
  std::string Bytes;
};
} // namespace

std::string Model::hash() const {
  HashInput Hashed;
  Hashed.put(Input);
  Hashed.put(Output);
  Hashed.put(Term);
  Hashed.put(uint32_t(Finish.size()));
  for (const FinalStep &Step : Finish) {
    Hashed.put(Step.Op);
    Hashed.put(std::bit_cast<uint64_t>(Step.Constant));
    Hashed.put(Step.Out);
  }
  Hashed.put(uint32_t(Kinds.size()));
  for (const Arithmetic &Kind : Kinds) {
    for (Rounding Step : {Kind.Operands, Kind.Via, Kind.Out})
      Hashed.put(Step);
    Hashed.put(Kind.Align.Width);
    Hashed.put(Kind.Align.Mode);
    Hashed.put(uint8_t(Kind.Align.RawProducts | bool(Kind.Align.floor()) << 1));
    if (Kind.Align.floor())
      Hashed.put(Kind.Align.FloorDepth);
    Hashed.put(Kind.Negate);
  }
  for (NodeId Node = 0; Node < Shape.size(); ++Node) {
    Hashed.put(Shape.parent(Node));
    Hashed.put(KindOf[Node]);
  }
  return Hashed.digest();
}

bool Model::operator==(const Model &Other) const {
  return Input == Other.Input && Output == Other.Output && Term == Other.Term &&
         Finish == Other.Finish && Shape == Other.Shape &&
         Kinds == Other.Kinds && KindOf == Other.KindOf;
}

} // namespace fprev
