// The families of kernels that a tree describes.

#include "Case.h"

#include <algorithm>
#include <cmath>

namespace generated {

static Shape anyShape(Random &Rng) {
  return Rng.pick({Shape::Forward, Shape::Backward, Shape::Lanes, Shape::Lanes,
                   Shape::Pairs, Shape::Blocks, Shape::Halves, Shape::Random});
}

static TermForm anyForm(Random &Rng) {
  return Rng.pick({X, X, XTimesY, XTimesY, XSquared, AbsX, DifferenceSquared,
                   AbsDifference});
}

/// Makes \p Work the type of every operation, and of the result.
static void setTypes(Reduction &Sum, Type InputType, Type Work) {
  Sum.InputType = InputType;
  Sum.DifferenceType = Sum.ProductType = Sum.ResultType = Work;
  for (Addition &Node : Sum.Additions)
    Node.Work = Node.Stored = Work;
}

/// Any kind of term, all in f32 or all in f64.
static Reduction uniformSum(Random &Rng, Shape Wanted, int LeastTerms = 1) {
  Reduction Sum = makeShape(Wanted, drawTermCount(Rng, LeastTerms), Rng);
  Sum.Form = anyForm(Rng);
  Type Work = Rng.pick({F32, F32, F64});
  setTypes(Sum, Work, Work);
  bool IsFused = Rng.oneIn(2);
  for (Leaf &Term : Sum.Leaves)
    Term.IsFused = IsFused;
  return Sum;
}

static void addScale(Reduction &Sum, Random &Rng, Type Work) {
  Number Count = convert(Work, std::max(2, Sum.terms() - Rng.oneIn(4)));
  if (Rng.oneIn(2))
    Sum.Steps.push_back({Operation::Divide, Count, Work});
  else
    Sum.Steps.push_back({Operation::Multiply,
                         compute(Work, Operation::Divide, 1, Count), Work});
}

/// Sometimes makes \p Sum a mean or a norm.
static void maybeFinish(Reduction &Sum, Random &Rng, int OneIn = 3) {
  if (!Rng.oneIn(OneIn))
    return;
  Type Work =
      Sum.Additions.empty() ? Sum.ProductType : Sum.Additions.back().Stored;
  if (isSquared(Sum.Form) && !Rng.oneIn(3))
    Sum.Steps.push_back({Operation::SquareRoot, 0, Work});
  else
    addScale(Sum, Rng, Work);
}

static Row rowOf(const Reduction &Sum) {
  return {[Sum](const Input &In) { return Sum.run(In); }, Sum.expr(),
          Sum.expr(/*Annotated=*/true)};
}

static unsigned factsOf(const Reduction &Sum) {
  for (const Addition &Node : Sum.Additions)
    if (Node.Work > std::min(Sum.InputType, Sum.ResultType))
      return TooWide;
  return 0;
}

static Case caseOf(const Reduction &Sum, bool HasOrdinarySteps = true) {
  Case Test{Sum.describe(), Sum.terms(),  Sum.Form,    Sum.InputType,
            Sum.ResultType, {rowOf(Sum)}, factsOf(Sum)};
  Test.HasLastSteps = !Sum.Steps.empty();
  Test.IsPlain =
      HasOrdinarySteps && Sum.RoundingMode == FE_TONEAREST &&
      std::ranges::all_of(Sum.Additions, [&](const Addition &Node) {
        return Node.Work == Sum.ProductType && Node.Stored == Sum.ProductType;
      });
  return Test;
}

static Case oneType(Random &Rng) {
  Reduction Sum = uniformSum(Rng, anyShape(Rng));
  maybeFinish(Sum, Rng);
  return caseOf(Sum);
}

static Case subtracted(Random &Rng) {
  Reduction Sum = uniformSum(Rng, anyShape(Rng));
  Sum.Form = Rng.pick({X, XTimesY});
  int Period = Rng.pick({0, 1, 2, 5});
  for (int I = 0; I < Sum.terms(); ++I)
    Sum.Leaves[I].IsSubtracted =
        Period ? I % Period == Period - 1 : Rng.oneIn(2);
  maybeFinish(Sum, Rng, 5);
  return caseOf(Sum);
}

static Case partlyFused(Random &Rng) {
  Reduction Sum = uniformSum(Rng, anyShape(Rng), 2);
  Sum.Form = Rng.pick({XTimesY, XTimesY, XSquared, DifferenceSquared});
  // The terms from one on differ from the rest, or that one alone, or any.
  int Pattern = Rng.below(3), Border = Rng.below(Sum.terms());
  for (int I = 0; I < Sum.terms(); ++I)
    Sum.Leaves[I].IsFused ^= Pattern == 0   ? I >= Border
                             : Pattern == 1 ? I == Border
                                            : Rng.oneIn(2);
  maybeFinish(Sum, Rng, 5);
  return caseOf(Sum);
}

static Case smallInputs(Random &Rng) {
  Reduction Sum = uniformSum(Rng, anyShape(Rng));
  Type Small = Rng.pick({F16, BF16});
  setTypes(Sum, Small, Rng.pick({Small, F32, F32, F32}));
  if (Rng.oneIn(3))
    Sum.ResultType = Small;
  maybeFinish(Sum, Rng);
  return caseOf(Sum);
}

/// Floats in a double, or either in a long double.
static Case wideTotal(Random &Rng) {
  Reduction Sum = uniformSum(Rng, anyShape(Rng));
  Type Narrow = Sum.InputType;
  Type Wide = Narrow == F64 ? F80 : Rng.pick({F64, F64, F80});
  setTypes(Sum, Narrow, Wide);
  Sum.DifferenceType = Rng.pick({Narrow, Wide});
  if (Sum.DifferenceType == Narrow && Rng.oneIn(2))
    Sum.ProductType = Narrow;
  Sum.ResultType = Rng.pick({Narrow, Narrow, F64, Wide});
  maybeFinish(Sum, Rng);
  return caseOf(Sum);
}

static Case joinedInDouble(Random &Rng) {
  Reduction Sum =
      uniformSum(Rng, Rng.pick({Shape::Lanes, Shape::Lanes, Shape::Blocks}), 4);
  setTypes(Sum, F32, F32);
  for (Addition &Node : Sum.Additions)
    if (Node.JoinsParts)
      Node.Work = Node.Stored = F64;
  Sum.ResultType = Rng.pick({F32, F64});
  maybeFinish(Sum, Rng, 4);
  return caseOf(Sum);
}

/// `float s; s += a + b` or `s += a`, where a and b are doubles.
static Case floatTotal(Random &Rng) {
  Shape Wanted = Rng.pick({Shape::Pairs, Shape::Pairs, Shape::Forward});
  Reduction Sum = uniformSum(Rng, Wanted, 2);
  setTypes(Sum, Sum.InputType, F64);
  for (Addition &Node : Sum.Additions)
    if (Node.JoinsParts || Wanted == Shape::Forward)
      Node.Stored = F32;
  Sum.ResultType = F32;
  maybeFinish(Sum, Rng, 4);
  return caseOf(Sum);
}

static Case mixedNodes(Random &Rng) {
  Reduction Sum = uniformSum(Rng, anyShape(Rng), 2);
  Type Narrow = Rng.pick({BF16, F16, F32, F32, F32, F64});
  Type Wide = Narrow < F32 ? F32 : Type(Narrow + 1);
  setTypes(Sum, Narrow, Narrow);
  int Rarity = Rng.pick({2, 2, 10});
  for (Addition &Node : Sum.Additions)
    if (Rng.oneIn(Rarity))
      Node.Work = Node.Stored =
          Narrow == F32 && Rarity == 2 && Rng.oneIn(4) ? F80 : Wide;
  Sum.ResultType = Rng.pick({Narrow, Wide});
  return caseOf(Sum);
}

static Case lastSteps(Random &Rng) {
  Reduction Sum = uniformSum(Rng, anyShape(Rng));
  Type Narrow = Rng.pick({BF16, F16, F32, F32, F32, F64});
  Type Wide = Narrow < F32 ? F32 : Type(Narrow + 1);
  setTypes(Sum, Narrow, Narrow < F32 ? Wide : Rng.pick({Narrow, Wide}));
  Type Work = Rng.pick({Sum.ProductType, Narrow, Wide});
  Sum.ResultType = Rng.pick({Narrow, Work});

  bool HasRoot = isSquared(Sum.Form) && !Rng.oneIn(4);
  bool HasAnyScale = Rng.oneIn(4);
  if (HasAnyScale) {
    double Scale = Rng.oneIn(2) ? Rng.pick({0.5, 2.0, 0.1, 3.0, 100.0})
                                : 0.01 + 4 * Rng.fraction();
    if (!HasRoot && Rng.oneIn(4))
      Scale = -Scale;
    Sum.Steps.push_back({Operation::Multiply, convert(Work, Scale), Work});
  } else if (!HasRoot || Rng.oneIn(2)) {
    addScale(Sum, Rng, Work);
  }
  if (HasRoot)
    Sum.Steps.insert(Rng.oneIn(3) ? Sum.Steps.begin() : Sum.Steps.end(),
                     {Operation::SquareRoot, 0, Rng.pick({Work, Work, Wide})});
  return caseOf(Sum, !HasAnyScale && Sum.Steps.size() == 1 &&
                         Sum.Steps[0].Work == Sum.ProductType);
}

static Case flushing(Random &Rng) {
  Reduction Sum = uniformSum(Rng, anyShape(Rng), 2);
  Sum.Flushes = true;
  maybeFinish(Sum, Rng, 2);
  return caseOf(Sum);
}

static Case directed(Random &Rng) {
  Reduction Sum = uniformSum(Rng, anyShape(Rng));
  Sum.RoundingMode = Rng.pick({FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO});
  maybeFinish(Sum, Rng, 4);
  return caseOf(Sum);
}

/// Rows that are all alike, except that one may differ at a single node.
static Case manyOutputs(Random &Rng) {
  Reduction Sum = uniformSum(Rng, anyShape(Rng), 3);
  maybeFinish(Sum, Rng, 4);
  Case Test = caseOf(Sum);
  Test.Rows.resize(Rng.between(2, 5), rowOf(Sum));
  int OddRow = Rng.below(Test.Rows.size());
  std::string Change;
  if (Rng.oneIn(2)) {
    Change = "one rotated node";
    rotateOneNode(Sum, Rng);
  } else if (isProduct(Sum.Form) && Rng.oneIn(2)) {
    Change = "the fusion of one product reversed";
    Sum.Leaves[Rng.below(Sum.terms())].IsFused ^= true;
  } else if (!Rng.oneIn(4)) {
    Change = "two wider nodes in a row";
    // One wide sum that is narrowed at once would mostly give the same bits.
    int Inner = Rng.below(Sum.terms() - 2);
    for (int I = 0; I < Sum.terms() - 1; ++I) {
      Addition &Node = Sum.Additions[I];
      if (I == Inner || Node.Left == Sum.terms() + Inner ||
          Node.Right == Sum.terms() + Inner)
        Node.Work = Node.Stored = Type(Sum.InputType + 1);
    }
  }
  Test.Rows[OddRow] = rowOf(Sum);
  Test.TrueFacts = factsOf(Sum);
  Test.IsPlain = caseOf(Sum).IsPlain;
  Test.Description += ", " + std::to_string(Test.Rows.size()) + " rows";
  if (!Change.empty())
    Test.Description += ", row " + std::to_string(OddRow) + " has " + Change;
  return Test;
}

/// Kernels that leave their tree only for NaN, infinity or huge values.
static Case specialValues(Random &Rng) {
  struct Filter {
    const char *Name;
    double (*Apply)(double);
  };
  static constexpr Filter Filters[] = {
      {"takes a NaN x as 0", [](double V) { return std::isnan(V) ? 0 : V; }},
      {"takes an infinite x as 0",
       [](double V) { return std::isinf(V) ? 0 : V; }},
      {"takes x above 9.9e36 as 0",
       [](double V) { return V > 9.9e36f ? 0 : V; }},
      {"clamps x at 1e30",
       [](double V) { return std::clamp<double>(V, -1e30f, 1e30f); }}};
  constexpr int FilterCount = std::size(Filters);

  Reduction Sum = uniformSum(Rng, anyShape(Rng), 3);
  int Choice = Rng.below(FilterCount + 2);
  bool Retries = Choice == FilterCount;
  // Other terms would overflow with the special treatment as without it.
  if (Retries || (Choice == FilterCount - 1 && isSquared(Sum.Form)))
    Sum.Form = Rng.pick({X, XTimesY});
  if (Retries)
    setTypes(Sum, F32, F32);
  Case Test = caseOf(Sum);
  Test.IsPlain = false;
  KernelFunction Plain = Test.WithoutSpecialValues = Test.Rows[0].Run;
  if (Choice < FilterCount) {
    Test.Description += std::string(", ") + Filters[Choice].Name;
    Test.Rows[0].Run = [=](Input In) {
      std::ranges::transform(In.X, In.X.begin(), Filters[Choice].Apply);
      return Plain(In);
    };
  } else if (Retries) {
    Test.Description += ", again in f64 if that overflows";
    setTypes(Sum, F32, F64);
    Test.Rows[0].Run = [=](const Input &In) {
      Number Total = Plain(In);
      return std::isfinite(Total) ? Total : convert(F32, Sum.run(In));
    };
  } else {
    Test.Description += ", 0 for a NaN total";
    Test.Rows[0].Run = [=](const Input &In) {
      Number Total = Plain(In);
      return std::isnan(Total) ? 0 : Total;
    };
  }
  return Test;
}

std::vector<Family> validFamilies() {
  return {{"one-type", 5, oneType},
          {"subtracted", 1, subtracted},
          {"partly-fused", 2, partlyFused},
          {"small-inputs", 3, smallInputs},
          {"wide-total", 2, wideTotal},
          {"joined-in-double", 2, joinedInDouble},
          {"float-total", 1, floatTotal},
          {"mixed-nodes", 2, mixedNodes},
          {"last-steps", 4, lastSteps},
          {"flush", 2, flushing},
          {"directed", 2, directed},
          {"outputs", 2, manyOutputs},
          {"special-values", 2, specialValues}};
}

} // namespace generated
