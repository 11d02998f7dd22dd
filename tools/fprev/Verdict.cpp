// A bug is suspected only when nothing else is left. A cause is named only if
// an evaluation with it gives the observed value. Short of that, a bound can
// say no more than that rounding is not ruled out.

#include "Verdict.h"

#include "Format/Words/Screen.h"
#include "SpecialValues.h"

#include <algorithm>
#include <cmath>
#include <fmt/core.h>

namespace fprev {

namespace {
/// How another build of the same source may differ, apart from its order.
enum class Departure : uint8_t {
  FlushesAll,
  FlushesResults,
  KeepsSubnormals,
  OtherScaling,
};

/// A model and its input, after a Departure.
struct OtherBuild {
  OtherBuild(const Replayed &Replay, Departure Change);
  Model Spec;
  DenseInput In;
};
} // namespace

/// Turns a division by c into a multiplication by 1/c, and the reverse.
static void swapScaling(FinalStep &Step) {
  auto Reciprocal = [&](double Value) {
    return (Real(1) / Real(Value)).rounded(Step.Out.To).toDouble();
  };
  if (Step.Op == FinalStep::Divide)
    Step = {FinalStep::Multiply, Reciprocal(Step.Constant), Step.Out};
  else if (double Divisor = std::round(1 / Step.Constant);
           Step.Op == FinalStep::Multiply &&
           Reciprocal(Divisor) == Step.Constant)
    Step = {FinalStep::Divide, Divisor, Step.Out};
}

OtherBuild::OtherBuild(const Replayed &Replay, Departure Change)
    : Spec(Replay.Revealed.Spec), In(Replay.Data.In) {
  if (Change == Departure::OtherScaling) {
    std::ranges::for_each(Spec.Finish, swapScaling);
    return;
  }
  auto SetFlush = [&](Rounding &Step) {
    Step.Flush = !Step.isExact() && Change != Departure::KeepsSubnormals;
  };
  for (NodeId Node = 0; Node < Spec.tree().size(); ++Node) {
    Arithmetic How = Spec.at(Node);
    for (Rounding *Step : {&How.Operands, &How.Via, &How.Out})
      SetFlush(*Step);
    Spec.set(Node, How);
  }
  for (FinalStep &Step : Spec.Finish)
    SetFlush(Step.Out);
  SetFlush(Spec.Output);
  if (Change != Departure::FlushesAll)
    return;
  for (std::vector<double> *Input : {&In.X, &In.Y})
    for (double &Value : *Input)
      Value = Real(Value).rounded({.To = Spec.Input, .Flush = true}).toDouble();
}

Replayed::Replayed(const Result &Revealed, LoadedInput Input)
    : Revealed(Revealed), Data(std::move(Input)),
      Value(evaluate(Revealed.Spec, Data.In)) {
  auto IsFinite = [](double Each) { return std::isfinite(Each); };
  if (std::ranges::all_of(Data.In.X, IsFinite) &&
      std::ranges::all_of(Data.In.Y, IsFinite))
    Bounds = analyze(Revealed.Spec, Data.In);
  SpecialKinds =
      findSpecialKinds(Revealed.Spec, Data.In, Bounds && Bounds->MayOverflow);
  UnmodelledKinds = findUnmodelledKinds(Revealed, SpecialKinds);
  if (!Bounds)
    return;
  if (!Data.Slack.X.empty() || !Data.Slack.Y.empty())
    PrintedDataBound =
        analyze(Revealed.Spec, Data.In, Data.Slack).AnyOrderBound;
  if (Revealed.From.ProgramFlushes && Bounds->MayUnderflow) {
    OtherBuild Program(*this, Departure::FlushesAll);
    if (Real Flushed = evaluate(Program.Spec, Program.In); Flushed != Value)
      ProgramValue = Flushed;
  }
}

/// Whether a value within \p Bound of \p Centre could print as \p Observed.
static bool isWithin(const Observation &Observed, const Real &Centre,
                     long double Bound = 0) {
  return Observed.Value.isFinite() && Centre.isFinite() &&
         (magnitude(Observed.Value - Centre) <= Bound ||
          magnitude(Observed.Written - Centre) <= Bound + Observed.Reach);
}

/// The departures that could matter for this input.
static std::vector<Departure> departuresFor(const Replayed &Replay,
                                            const Accuracy &Bounds) {
  std::vector<Departure> Changes;
  if (Bounds.MayUnderflow)
    Changes = {Departure::FlushesAll, Departure::FlushesResults,
               Departure::KeepsSubnormals};
  if (!Replay.Revealed.Spec.Finish.empty())
    Changes.push_back(Departure::OtherScaling);
  return Changes;
}

static Verdict explainedBy(Departure Change, const Origin &From) {
  std::string Start = "this tree gives the observed value ";
  if (Change == Departure::OtherScaling)
    return {"rounding", "reciprocal",
            Start + "if its last step changes between a division and a "
                    "multiplication by the reciprocal, as fast-math allows"};
  if (Change == Departure::KeepsSubnormals)
    return {"rounding", "flush", Start + "when subnormals are not flushed"};
  return {"rounding", "flush",
          Start + "when subnormals are flushed to zero, as they are in " +
              (From.ProgramFlushes ? "a program that is linked with these flags"
                                   : "a program that is linked with "
                                     "-ffast-math")};
}

static Verdict judgeEqual(const Real &Value, const Real &Observed) {
  return {"same", "equal",
          Value.isNaN() ? "the observed value and this tree's result are both "
                          "NaN"
          : Value.isNegative() != Observed.isNegative()
              ? "the observed value is this tree's result, but for the sign of "
                "zero"
              : "the observed value is this tree's result, bit for bit"};
}

/// Whether some node gives the largest number where others give infinity.
static bool saturates(const Model &M) {
  return std::ranges::any_of(M.kinds(), [](const Arithmetic &How) {
    return How.Out.Mode != Direction::NearestEven &&
           How.Out.Mode != Direction::NearestAway;
  });
}

/// For a finite result, and an observed value that is not that result.
static Verdict judgeDifferent(const Replayed &Replay, const Accuracy &Bounds,
                              const Observation &Observed) {
  const Model &M = Replay.Revealed.Spec;
  if (isWithin(Observed, Replay.Value))
    return {"rounding", "observed-digits",
            "the observed value is this tree's result to the digits given, "
            "which are too few to compare bits. Give more, or add --exact if "
            "none was lost"};
  std::vector<Departure> Changes = departuresFor(Replay, Bounds);
  for (Departure Change : Changes)
    if (OtherBuild Other(Replay, Change);
        isWithin(Observed, evaluate(Other.Spec, Other.In)))
      return explainedBy(Change, Replay.Revealed.From);

  auto Allows = [&](const Accuracy &Other) {
    return !Other.IsOrderFree &&
           isWithin(Observed, Other.Exact, Other.AnyOrderBound);
  };
  // A build that flushes never returns a subnormal number.
  if (Observed.Value.rounded({.To = M.Output.To, .Flush = true}) !=
      Observed.Value)
    std::erase_if(Changes, [](Departure Change) {
      return Change == Departure::FlushesAll ||
             Change == Departure::FlushesResults;
    });
  // The bound of the first other build that allows it.
  auto AnotherBuildAllows =
      [&](const DenseInput &Slack) -> std::optional<long double> {
    for (Departure Change : Changes) {
      OtherBuild Other(Replay, Change);
      if (Accuracy Its = analyze(Other.Spec, Other.In, Slack); Allows(Its))
        return Its.AnyOrderBound + magnitude(Its.Exact - Bounds.Exact);
    }
    return std::nullopt;
  };
  std::string NotRuledOut =
      "rounding is not ruled out: the observed value is not this tree's, but "
      "is within the worst case for any order";
  if (Allows(Bounds))
    return {"rounding", "within-bound",
            NotRuledOut + ". A small bug could be too"};
  if (std::optional<long double> Wider = AnotherBuildAllows({}))
    return {"rounding", "within-bound",
            fmt::format("{}, if {}. That bound is {:.3g}", NotRuledOut,
                        Bounds.MayUnderflow
                            ? "subnormals may be flushed to zero"
                            : "the last step may use a reciprocal",
                        double(*Wider))};
  if (Replay.PrintedDataBound &&
      (isWithin(Observed, Bounds.Exact, *Replay.PrintedDataBound) ||
       AnotherBuildAllows(Replay.Data.Slack)))
    return {"rounding", "data-digits",
            "the data has too few digits to tell: no order of it as written "
            "gives the observed value, but values that print the same might. "
            "Give more digits, or add --exact if none was lost"};
  if (Bounds.MayOverflow && (!Observed.Value.isFinite() || saturates(M)))
    return {"not-finite", "overflow",
            "overflow is not ruled out: the terms are large enough for it in "
            "another order"};
  if (Bounds.IsOrderFree)
    return {"not-rounding", "every-order-exact",
            fmt::format("not rounding: every order adds these terms exactly in "
                        "this precision, and gives {}. Suspect a bug",
                        Replay.Value.toString(M.Output.To))};
  return {"not-rounding", "beyond-bound",
          "not rounding: no order of these terms in this precision gives the "
          "observed value. Suspect a bug"};
}

Verdict judge(const Replayed &Replay,
              const std::optional<Observation> &Observed) {
  if (Observed && Observed->Value == Replay.Value)
    return judgeEqual(Replay.Value, Observed->Value);
  if (!Replay.UnmodelledKinds.empty())
    return {"not-known", "condition",
            fmt::format("not known: the model does not hold for {}, which this "
                        "data has or may reach, so {}",
                        describeKinds(Replay.UnmodelledKinds),
                        Observed ? "a difference from it shows no bug"
                                 : "the kernel may give another result")};
  if (!Replay.Bounds)
    return {"not-finite", "input",
            "an input is infinite or NaN, so there is no exact result"};
  if (!Replay.Value.isFinite())
    return {"not-finite", "overflow", "a term or a partial sum overflows"};
  if (Observed)
    return judgeDifferent(Replay, *Replay.Bounds, *Observed);
  if (Replay.Bounds->IsOrderFree)
    return {"rounding", "every-order-exact",
            "every order adds these terms exactly in this precision, and gives "
            "this result"};
  return {"rounding", "within-bound",
          std::string("the error is rounding alone. No order in this precision "
                      "is further from the exact value than the last bound") +
              (Replay.Bounds->MayOverflow ? ", unless it overflows" : "")};
}

} // namespace fprev
