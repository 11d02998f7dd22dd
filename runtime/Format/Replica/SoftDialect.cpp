#include "Format/Replica/Dialect.h"

#include <cctype>
#include <fmt/format.h>

namespace fprev {

/// The text of SoftFloat.c.
static constexpr const char *SoftFloatSource =
#include "SoftFloat.inc"
    ;

namespace {

class SoftDialect : public Dialect {
public:
  explicit SoftDialect(const Model &M) : M(M) {}

  std::string prelude() const override;
  std::string typeName(FloatType) const override { return "real"; }
  CValue term(const Arithmetic &Leaf, const std::string &X,
              const std::string &Y) override;
  CValue sum(const Arithmetic &Node, std::span<const CValue> Terms) override;
  std::string result(const CValue &Root) override;

private:
  const Model &M;
};

} // namespace

static constexpr std::array<std::string_view, 5> Modes = {
    "NEAREST", "TOWARD_ZERO", "UPWARD", "DOWNWARD", "NEAREST_AWAY"};

static std::string constantFor(FloatType Type) {
  std::string Name(name(Type));
  for (char &Letter : Name)
    Letter = char(std::toupper(Letter));
  return Name;
}

static std::string rounded(const std::string &Value, Rounding Step) {
  if (Step.isExact())
    return Value;
  return fmt::format("to({}, {}{}, {})", constantFor(Step.To),
                     Modes[size_t(Step.Mode)], Step.Flush ? " | FLUSH" : "",
                     Value);
}

static CValue roundedResult(const std::string &Value, const Arithmetic &Node) {
  return {rounded(rounded(Value, Node.Via), Node.Out)};
}

std::string SoftDialect::prelude() const {
  std::string Text = SoftFloatSource;
  Text += '\n';
  for (size_t Index = 0; Index < size_t(FloatType::Exact); ++Index) {
    auto Type = FloatType(Index);
    const FloatTraits &Traits = traits(Type);
    Text += fmt::format("#define {} ((format){{{}, {}, {}, {}}})\n",
                        constantFor(Type), Traits.Precision, Traits.MinExponent,
                        Traits.MaxExponent, Traits.Bytes);
  }
  return Text +
         fmt::format(
             "\nstatic inline real in({} v) {{ return decode({}, &v); }}\n"
             "static inline {} out(real r) {{\n  {} v = {{0}};\n"
             "  encode({}, r, &v);\n  return v;\n}}\n",
             storageName(M.Input), constantFor(M.Input),
             storageName(M.Output.To), storageName(M.Output.To),
             constantFor(M.Output.To));
}

CValue SoftDialect::term(const Arithmetic &Leaf, const std::string &X,
                         const std::string &Y) {
  std::string Left = "in(" + X + ")";
  std::string Right = "in(" + Y + ")";
  Rounding Inputs = Leaf.Operands.Flush ? Leaf.Operands : Rounding();
  if (isDifference(M.Term))
    Left = fmt::format("add(NEAREST, {}, neg({}))", rounded(Left, Inputs),
                       rounded(Right, Inputs));
  Left = rounded(Left, Leaf.Operands);
  switch (traits(M.Term).Operation) {
  case TermOperation::None:
    break;
  case TermOperation::TimesY:
    Left = fmt::format("mul({}, {})", Left, rounded(Right, Leaf.Operands));
    break;
  case TermOperation::Square:
    Left = "square(" + Left + ")";
    break;
  case TermOperation::Magnitude:
    Left = "magnitude(" + Left + ")";
    break;
  }
  return roundedResult(Leaf.Negate ? "neg(" + Left + ")" : Left, Leaf);
}

CValue SoftDialect::sum(const Arithmetic &Node, std::span<const CValue> Terms) {
  std::string_view Mode =
      Modes[size_t((Node.Via.isExact() ? Node.Out : Node.Via).Mode)];
  auto Texts = std::views::transform(Terms, &CValue::Text);
  if (Terms.size() == 2 && !Node.Align.Width)
    return roundedResult(
        fmt::format("add({}, {})", Mode, fmt::join(Texts, ", ")), Node);
  return roundedResult(
      fmt::format("fused({}, {}, {}, {}, {}, {}, (real[]){{\n      {}}})", Mode,
                  Node.Align.Width, Modes[size_t(Node.Align.Mode)],
                  int(Node.Align.RawProducts), Node.Align.floor(), Terms.size(),
                  fmt::join(Texts, ",\n      ")),
      Node);
}

std::string SoftDialect::result(const CValue &Root) {
  std::string Value = Root.Text;
  if (canCancel(M.Term) && !M.KeepsNegativeZero)
    Value = "add(NEAREST, " + Value + ", integer(0, 0, 0))";
  for (const FinalStep &Step : M.Finish)
    Value = rounded(
        Step.Op == FinalStep::SquareRoot
            ? "root(" + Value + ")"
            : fmt::format("{}({}, decode(F64, &(double){{{:#.17g}}}))",
                          Step.Op == FinalStep::Divide ? "divide" : "mul",
                          Value, Step.Constant),
        Step.Out);
  return "out(" + rounded(Value, M.Output) + ")";
}

std::unique_ptr<Dialect> makeSoftDialect(const Model &M) {
  return std::make_unique<SoftDialect>(M);
}

} // namespace fprev
