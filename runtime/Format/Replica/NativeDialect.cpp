#include "Format/Replica/Dialect.h"

#include <fmt/core.h>
#include <utility>

namespace fprev {

std::string storageName(FloatType Type) {
  return std::array{"uint8_t", "uint8_t", "fprev_bf16",  "_Float16",
                    "float",   "double",  "long double", "__float128"}
      .at(storageIndex(Type));
}

namespace {

class NativeDialect : public Dialect {
public:
  explicit NativeDialect(const Model &M) : M(M) {}

  std::string prelude() const override;
  std::string typeName(FloatType Type) const override {
    require(Type >= FloatType::F16 && Type <= FloatType::F80 &&
            storedAs(Type) == Type);
    return storageName(Type);
  }
  CValue term(const Arithmetic &Leaf, const std::string &X,
              const std::string &Y) override;
  CValue sum(const Arithmetic &Node, std::span<const CValue> Terms) override;
  std::string result(const CValue &Root) override;

private:
  static void require(bool Holds) {
    if (!Holds)
      throw Inexpressible();
  }
  std::string function(const char *Name, FloatType Type);
  std::string operand(const CValue &Value, FloatType Type) const;
  FloatType operationType(Rounding First, FloatType Operands) const;
  CValue convert(CValue Value, Rounding Step) const;
  CValue binary(const CValue &A, char Op, const CValue &B, Rounding Step) const;

  const Model &M;
  bool UsesMath = false;
};

} // namespace

std::string NativeDialect::prelude() const {
  return std::string(UsesMath ? "#include <math.h> /* Link with -lm. */\n\n"
                              : "") +
         "/* Only the multiplications and additions written as fma() are "
         "fused. */\n"
         "#if defined(__GNUC__) && !defined(__clang__)\n"
         "#pragma GCC optimize(\"fp-contract=off\")\n"
         "#else\n"
         "#pragma STDC FP_CONTRACT OFF\n"
         "#endif\n";
}

std::string NativeDialect::function(const char *Name, FloatType Type) {
  require(Type >= FloatType::F32);
  UsesMath = true;
  return Name + std::string(Type == FloatType::F32   ? "f"
                            : Type == FloatType::F64 ? ""
                                                     : "l");
}

/// \p Value, without its sign, as an operand of type \p Type.
std::string NativeDialect::operand(const CValue &Value, FloatType Type) const {
  require(holds(Type, Value.Held));
  std::string Cast = Value.Declared == Type ? "" : "(" + typeName(Type) + ")";
  if (Value.Factor.empty())
    return Cast + (Value.IsCompound ? "(" + Value.Text + ")" : Value.Text);
  require(precision(Type) >= 2 * precision(Value.Held) &&
          traits(Type).MaxExponent > 2 * traits(Value.Held).MaxExponent);
  return fmt::format("{0}{1} * {0}{2}", Cast, Value.Text, Value.Factor);
}

/// The type to compute in. C computes with halves as floats, and rounding such
/// a result a second time does no harm.
FloatType NativeDialect::operationType(Rounding First,
                                       FloatType Operands) const {
  require(First.Mode == Direction::NearestEven && !First.Flush &&
          holds(First.To, Operands));
  return std::max(First.To, FloatType::F32);
}

CValue NativeDialect::convert(CValue Value, Rounding Step) const {
  require(Step.Mode == Direction::NearestEven && !Step.Flush);
  if (Step.isExact() || Step.To == Value.Declared)
    return Value;
  return {"(" + typeName(Step.To) + ")" + operand(Value, Value.Declared),
          Step.To, std::min(Step.To, Value.Held), false, Value.IsNegated};
}

CValue NativeDialect::binary(const CValue &A, char Op, const CValue &B,
                             Rounding Step) const {
  FloatType Type = operationType(Step, std::max(A.Held, B.Held));
  return convert(
      {fmt::format("{} {} {}", operand(A, Type), Op, operand(B, Type)), Type,
       Type, true},
      Step);
}

CValue NativeDialect::term(const Arithmetic &Leaf, const std::string &X,
                           const std::string &Y) {
  typeName(M.Input);
  CValue Left{X, M.Input, M.Input};
  CValue Right{Y, M.Input, M.Input};
  Rounding First = Leaf.Via.isExact() ? Leaf.Out : Leaf.Via;
  if (isDifference(M.Term))
    Left = binary(Left, '-', Right, isSquare(M.Term) ? Leaf.Operands : First);
  Left = convert(Left, Leaf.Operands);
  Right = isSquare(M.Term) ? Left : convert(Right, Leaf.Operands);

  CValue Term = Left;
  if (multiplies(M.Term) && First.isExact()) {
    Term = {operand(Left, Left.Declared), Left.Declared, Left.Held};
    Term.Factor = operand(Right, Left.Declared);
  } else if (multiplies(M.Term)) {
    Term = binary(Left, '*', Right, First);
  } else if (!canCancel(M.Term)) {
    FloatType Type = std::max(Left.Declared, FloatType::F32);
    Term = {fmt::format("{}({})", function("fabs", Type), Left.Text), Type,
            Left.Held};
  }
  Term = convert(convert(Term, Leaf.Via), Leaf.Out);
  Term.IsNegated = Leaf.Negate;
  return Term;
}

CValue NativeDialect::sum(const Arithmetic &Node,
                          std::span<const CValue> Terms) {
  require(Terms.size() == 2 && !Node.Align.Width);
  Rounding First = Node.Via.isExact() ? Node.Out : Node.Via;
  FloatType Type = operationType(First, std::max(Terms[0].Held, Terms[1].Held));
  auto Signed = [&](const CValue &Value) {
    return (Value.IsNegated ? "-" : "") + operand(Value, Type);
  };

  CValue Total{"", Type, Type, true};
  for (size_t I = 0; I < 2; ++I) {
    CValue Product = Terms[I];
    std::string Factor = std::exchange(Product.Factor, "");
    bool Fits = precision(Type) >= 2 * precision(Product.Held);
    require(Factor.empty() || First.To == Type);
    if (!Factor.empty() && !Fits)
      Total = {fmt::format("{}({}, {}, {})", function("fma", Type),
                           Signed(Product), Factor, Signed(Terms[1 - I])),
               Type, Type};
  }
  if (Total.Text.empty())
    Total.Text =
        fmt::format("{} {} {}", Signed(Terms[0]),
                    Terms[1].IsNegated ? '-' : '+', operand(Terms[1], Type));
  return convert(convert(Total, First), Node.Out);
}

std::string NativeDialect::result(const CValue &Root) {
  require(Root.Factor.empty());
  CValue Value = Root;
  if (std::exchange(Value.IsNegated, false))
    Value.Text = "-" + operand(Value, Value.Declared);
  if (canCancel(M.Term) && !M.KeepsNegativeZero)
    Value = {operand(Value, Value.Declared) + " + 0", Value.Declared,
             Value.Held, true};
  for (const FinalStep &Step : M.Finish) {
    if (Step.Constant == 1) {
      Value = convert(Value, Step.Out);
      continue;
    }
    FloatType Type = operationType(Step.Out, Value.Held);
    CValue Constant{fmt::format("{:#.17g}", Step.Constant), FloatType::F64,
                    std::min(Step.Out.To, FloatType::F64)};
    if (Step.Op == FinalStep::SquareRoot)
      Value =
          convert({fmt::format("{}({})", function("sqrt", Type), Value.Text),
                   Type, Type},
                  Step.Out);
    else
      Value = binary(Value, Step.Op == FinalStep::Divide ? '/' : '*', Constant,
                     Step.Out);
  }
  typeName(M.Output.To);
  return convert(Value, M.Output).Text;
}

std::unique_ptr<Dialect> makeNativeDialect(const Model &M) {
  return std::make_unique<NativeDialect>(M);
}

} // namespace fprev
