#include "Reduction.h"

#include <cmath>
#include <pmmintrin.h>

namespace generated {

/// Which operand of \p Node is a product that is fused into it, or -1.
static int fusedOperand(const Reduction &Sum, const Addition &Node) {
  if (isProduct(Sum.Form) && (Node.Work == F32 || Node.Work == F64) &&
      Node.Work == Sum.ProductType)
    for (int Operand : {Node.Right, Node.Left})
      if (Operand < Sum.terms() && Sum.Leaves[Operand].IsFused)
        return Operand;
  return -1;
}

/// Not inlined, so that no operation moves across a change of the CPU's mode.
[[gnu::noinline]] static Number runInCurrentMode(const Reduction &Sum,
                                                 const Input &In) {
  auto FactorsOf = [&](int I) {
    Number First =
        hasDifference(Sum.Form)
            ? compute(Sum.DifferenceType, Operation::Add, In.X[I], -In.Y[I])
            : In.X[I];
    return std::pair(First, Sum.Form == XTimesY ? In.Y[I] : First);
  };
  std::vector<Number> Totals;
  Totals.reserve(Sum.Additions.size());
  auto ValueOf = [&](int Operand) {
    if (Operand >= Sum.terms())
      return Totals[Operand - Sum.terms()];
    auto [Term, Second] = FactorsOf(Operand);
    if (isProduct(Sum.Form))
      Term = compute(Sum.ProductType, Operation::Multiply, Term, Second);
    else if (Sum.Form != X)
      Term = std::fabs(Term);
    return Sum.Leaves[Operand].IsSubtracted ? -Term : Term;
  };

  for (const Addition &Node : Sum.Additions) {
    Number Total;
    if (int Fused = fusedOperand(Sum, Node); Fused >= 0) {
      auto [First, Second] = FactorsOf(Fused);
      Total = compute(Node.Work, Operation::MultiplyAdd,
                      Sum.Leaves[Fused].IsSubtracted ? -First : First, Second,
                      ValueOf(Fused == Node.Left ? Node.Right : Node.Left));
    } else {
      Total = compute(Node.Work, Operation::Add, ValueOf(Node.Left),
                      ValueOf(Node.Right));
    }
    Totals.push_back(convert(Node.Stored, Total));
  }
  Number Result = ValueOf(2 * Sum.terms() - 2);
  for (const LastStep &Step : Sum.Steps)
    Result = compute(Step.Work, Step.Op, Result, Step.Constant);
  return convert(Sum.ResultType, Result);
}

Number Reduction::run(const Input &In) const {
  if (RoundingMode == FE_TONEAREST && !Flushes)
    return runInCurrentMode(*this, In);
  unsigned Control = _mm_getcsr();
  if (Flushes)
    _mm_setcsr(Control | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
  std::fesetround(RoundingMode);
  volatile Number Result = runInCurrentMode(*this, In);
  std::fesetround(FE_TONEAREST);
  _mm_setcsr(Control);
  return Result;
}

std::string Reduction::expr(bool Annotated) const {
  // For each operand, its lowest term and its text.
  std::vector<std::pair<int, std::string>> Parts;
  for (int I = 0; I < terms(); ++I)
    Parts.emplace_back(I, (Annotated && Leaves[I].IsSubtracted ? "-" : "") +
                              std::to_string(I));
  for (const Addition &Node : Additions) {
    if (int Fused = fusedOperand(*this, Node); Annotated && Fused >= 0)
      Parts[Fused].second += "*";
    auto First = std::move(Parts[Node.Left]);
    auto Second = std::move(Parts[Node.Right]);
    if (Second.first < First.first)
      std::swap(First, Second);
    std::string Text = "(" + First.second + "+" + Second.second + ")";
    if (Annotated && (Node.Work != ProductType || Node.Stored != Node.Work))
      Text += Layouts[Node.Work].Name;
    if (Annotated && Node.Stored != Node.Work)
      Text += std::string(">") + Layouts[Node.Stored].Name;
    Parts.emplace_back(First.first, std::move(Text));
  }
  return Parts.back().second;
}

std::string Reduction::describe() const {
  auto In = [](Type Work) { return std::string(" in ") + Layouts[Work].Name; };
  std::string Text = ShapeName + " sum of " + TermNames[Form] + In(ProductType);
  if (hasDifference(Form) && DifferenceType != ProductType)
    Text += ", x-y" + In(DifferenceType);
  for (const LastStep &Step : Steps)
    Text += (Step.Op == Operation::SquareRoot ? ", sqrt"
             : Step.Op == Operation::Divide
                 ? ", divided by " + std::to_string(int(Step.Constant))
                 : ", times " + spell(Step.Constant)) +
            In(Step.Work);
  if (RoundingMode != FE_TONEAREST)
    Text += RoundingMode == FE_UPWARD     ? ", upward"
            : RoundingMode == FE_DOWNWARD ? ", downward"
                                          : ", toward zero";
  return Text + (Flushes ? ", flush to zero" : "");
}

} // namespace generated
