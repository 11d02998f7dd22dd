#ifndef FPREV_MODEL_MODEL_H
#define FPREV_MODEL_MODEL_H

#include "fprev/Model/FloatType.h"
#include "fprev/Model/Tree.h"

#include <optional>
#include <string>

namespace fprev {

/// What each leaf computes from its inputs.
enum class TermKind : uint8_t {
  Value,              ///< x
  Product,            ///< x * y
  Square,             ///< x * x
  Absolute,           ///< |x|
  SquaredDifference,  ///< (x - y) * (x - y)
  AbsoluteDifference, ///< |x - y|
};

/// What a term does with x, or with x - y.
enum class TermOperation : uint8_t { None, TimesY, Square, Magnitude };

/// All that is known about a kind of term. Code that uses a term asks this,
/// and names no kind.
struct TermTraits {
  /// As stored results spell it.
  std::string_view Formula;
  std::string_view Plural;
  bool SubtractsY;
  TermOperation Operation;
};
inline constexpr std::array<TermTraits, 6> TermTraitsTable = {{
    {"x", "inputs", false, TermOperation::None},
    {"x*y", "products", false, TermOperation::TimesY},
    {"x^2", "squares", false, TermOperation::Square},
    {"|x|", "absolute values", false, TermOperation::Magnitude},
    {"(x-y)^2", "squared differences", true, TermOperation::Square},
    {"|x-y|", "absolute differences", true, TermOperation::Magnitude},
}};
constexpr const TermTraits &traits(TermKind Kind) {
  return TermTraitsTable[size_t(Kind)];
}

/// The kind that has these traits, if there is one.
constexpr std::optional<TermKind> findTermKind(bool SubtractsY,
                                               TermOperation Operation) {
  for (size_t Index = 0; Index < TermTraitsTable.size(); ++Index)
    if (TermTraitsTable[Index].SubtractsY == SubtractsY &&
        TermTraitsTable[Index].Operation == Operation)
      return TermKind(Index);
  return std::nullopt;
}

constexpr bool isDifference(TermKind Kind) { return traits(Kind).SubtractsY; }
/// Whether the term is x itself.
constexpr bool isElement(TermKind Kind) {
  return traits(Kind).Operation == TermOperation::None && !isDifference(Kind);
}
constexpr bool isProduct(TermKind Kind) {
  return traits(Kind).Operation == TermOperation::TimesY;
}
constexpr bool isSquare(TermKind Kind) {
  return traits(Kind).Operation == TermOperation::Square;
}
constexpr bool isMagnitude(TermKind Kind) {
  return traits(Kind).Operation == TermOperation::Magnitude;
}
constexpr bool usesY(TermKind Kind) {
  return isProduct(Kind) || isDifference(Kind);
}
constexpr bool multiplies(TermKind Kind) {
  return isProduct(Kind) || isSquare(Kind);
}
/// Whether terms can have either sign.
constexpr bool canCancel(TermKind Kind) {
  return !isSquare(Kind) && !isMagnitude(Kind);
}

/// How a multi-term fused sum cuts its operands before it adds them exactly.
struct Alignment {
  /// Bits kept below the largest operand's leading bit; 0 for no cut.
  uint8_t Width = 0;
  Direction Mode = Direction::TowardZero;
  /// A product counts with the sum of its factors' exponents, even where its
  /// significand has reached 2. A subnormal number counts with the least
  /// exponent of its type.
  bool RawProducts = false;
  /// Unless this is 0, the largest exponent counts as floor() or more.
  uint8_t FloorDepth = 0;

  int floor() const { return -FloorDepth; }

  bool operator==(const Alignment &) const = default;
};

/// What happens to a value at one node, up to its use by the node's parent.
/// A product that is fused into its addition is a leaf that does not round.
struct Arithmetic {
  /// Leaves only: applied to x and y, or to x - y, before they are multiplied.
  Rounding Operands = {};
  /// Sums only.
  Alignment Align = {};
  /// The first of two roundings: the operation's own, where its result is then
  /// converted to a narrower type.
  Rounding Via = {};
  Rounding Out = {};
  /// Leaves only: the term is subtracted.
  bool Negate = false;

  bool operator==(const Arithmetic &) const = default;
};

/// One step between the sum and the result, as in a mean or a norm. A
/// conversion is a multiplication by 1.
struct FinalStep {
  enum Operation : uint8_t { Multiply, Divide, SquareRoot };
  Operation Op = Multiply;
  double Constant = 0;
  Rounding Out = {};

  bool operator==(const FinalStep &) const = default;
};

/// A specification of a kernel at one size: evaluate it to get the same bits.
class Model {
public:
  Model() = default;
  /// A model in which no node rounds.
  Model(Tree Shape, FloatType Input, FloatType Result, TermKind Term)
      : Input(Input), Output{Result}, Term(Term), Shape(std::move(Shape)),
        KindOf(this->Shape.size(), 0) {}

  const Tree &tree() const { return Shape; }
  const Arithmetic &at(NodeId Node) const { return Kinds[KindOf[Node]]; }
  void set(NodeId Node, const Arithmetic &Value);

  void setLike(NodeId Node, NodeId Other) { setKind(Node, KindOf[Other]); }
  /// True only if every sum above \p Sum has its arithmetic. Takes constant
  /// time.
  bool isUniformAbove(NodeId Sum) const {
    return Changes <= 1 && KindOf[Sum] == KindOf.back();
  }

  /// The distinct kinds of arithmetic, and which of them a node has.
  std::span<const Arithmetic> kinds() const { return Kinds; }
  unsigned kindOf(NodeId Node) const { return KindOf[Node]; }

  /// Orders kinds() by first use, and drops those that no node has.
  void compact();
  /// Also removes roundings that cannot change a value, so that two routes to
  /// one computation give equal models.
  void normalize();

  /// 32 hex digits, equal exactly when normalized models are equal.
  std::string hash() const;
  /// Compares all but KeepsNegativeZero, between normalized models.
  bool operator==(const Model &Other) const;

  FloatType Input = FloatType::F32;
  /// The conversion to the result's type.
  Rounding Output{FloatType::F32};
  TermKind Term = TermKind::Value;
  std::vector<FinalStep> Finish;
  /// Whether a sum of nothing but -0 stays -0. An accumulator that starts at
  /// +0 loses the sign; as that start is no leaf, the hash leaves this out.
  bool KeepsNegativeZero = false;

private:
  void setKind(NodeId Node, uint16_t Kind);

  Tree Shape;
  std::vector<Arithmetic> Kinds{Arithmetic()};
  std::vector<uint16_t> KindOf{0};
  /// The sums whose kind is not that of the sum before.
  uint32_t Changes = 0;
};

} // namespace fprev

#endif // FPREV_MODEL_MODEL_H
