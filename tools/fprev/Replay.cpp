#include "Replay.h"

#include "Format/Words/Screen.h"
#include "SpecialValues.h"
#include "Support/Unicode.h"
#include "Verdict.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <cmath>
#include <fmt/core.h>

namespace fprev {

void ReplayOptions::addTo(OptionParser &Parser) {
  Parser.add("--observed", "VALUE",
             "a result that you got, or its bits: could rounding explain it?",
             [this](const std::string &Value) {
               if (!isNumeral(Value))
                 throw RunError("'" + Value + "' is not a number");
               Observed = Value;
             });
  Parser.add("--column", "X[,Y]",
             "a table's column or an archive's array, by name or from 1",
             [this](const std::string &Value) { Data.Column = Value; });
  Parser.addFlag("--exact", "no digit was lost in printing the decimals",
                 DecimalsAreExact);
  Parser.addFlag("--bits", "the data's integers are bit patterns",
                 Data.IntegersAreBits);
  addJsonOption(Parser, AsJson);
}

static std::string bitsOf(const Real &Value, FloatType Type) {
  return fmt::format("0x{:0{}x}", Value.encode(Type), 2 * traits(Type).Bytes);
}

/// \p Error, and its size in units in the last place of the exact result.
static std::string describeError(const Real &Error, const Real &Exact,
                                 FloatType Type) {
  const FloatTraits &Traits = traits(Type);
  int Scale = Exact.isZero() ? Traits.MinExponent
                             : std::max(Exact.exponent(), Traits.MinExponent);
  std::string Text = fmt::format("{:.3g}", Error.toDouble());
  if (Error.isFinite() && !Exact.isZero())
    Text += fmt::format(
        " ({:.3g} ulp)",
        double(magnitude(Error.scaled(Traits.Precision - 1 - Scale))));
  return Text;
}

static std::string asText(const Replayed &Replay,
                          const std::optional<Observation> &Observed) {
  FloatType Type = Replay.Revealed.Spec.Output.To;
  std::string Text;
  auto Add = [&](const char *Label, const std::string &Words) {
    Text += fmt::format("{:12}{}\n", Label, Words);
  };
  Add("result", fmt::format("{}   {:a}   {} {}", Replay.Value.toString(Type),
                            Replay.Value.toDouble(), name(Type),
                            bitsOf(Replay.Value, Type)));
  if (const std::optional<Accuracy> &Bounds = Replay.Bounds) {
    const Real &Exact = Bounds->Exact;
    Add("exact", Exact.toString());
    Add("error", describeError(Replay.Value - Exact, Exact, Type));
    if (Observed)
      Add("observed", Observed->Value.toString(Type) + ", with error " +
                          describeError(Observed->Value - Exact, Exact, Type));
    Add("bound",
        fmt::format("{:.3g} for this tree; {:.3g} for any order",
                    double(Bounds->TreeBound), double(Bounds->AnyOrderBound)));
    Add("condition",
        fmt::format("{:.3g}{}", double(Bounds->Condition),
                    Bounds->Condition > 100 ? ": the terms largely cancel"
                                            : ""));
  }
  if (Replay.PrintedDataBound)
    Add("digits", fmt::format("if the data was rounded when it was printed, "
                              "the bound for any order is {:.3g}",
                              double(*Replay.PrintedDataBound)));
  if (Replay.ProgramValue)
    Add("flushed", Replay.ProgramValue->toString(Type) +
                       " in a program that is linked with these flags, as it "
                       "flushes subnormals to zero");
  Add("verdict", judge(Replay, Observed).Words);
  return Text;
}

static std::string asJson(const Replayed &Replay,
                          const std::optional<Observation> &Observed) {
  std::string Text = R"({"format": "fprev-replay", "version": 1)";
  auto Add = [&](const char *Key, long double Wide) {
    auto Value = double(Wide);
    Text +=
        fmt::format(", \"{}\": {}", Key,
                    std::isfinite(Value) ? fmt::format("{}", Value) : "null");
  };
  Add("result", Replay.Value.toDouble());
  if (const std::optional<Accuracy> &Bounds = Replay.Bounds) {
    Add("exact", Bounds->Exact.toDouble());
    Add("error", (Replay.Value - Bounds->Exact).toDouble());
    Add("bound", Bounds->TreeBound);
    Add("any_order_bound", Bounds->AnyOrderBound);
    Add("condition", Bounds->Condition);
  }
  if (Replay.PrintedDataBound)
    Add("printed_data_bound", *Replay.PrintedDataBound);
  if (Replay.ProgramValue)
    Add("flushed_result", Replay.ProgramValue->toDouble());
  Text += fmt::format(R"(, "meets_condition": {})",
                      !Replay.UnmodelledKinds.empty());
  Verdict Answer = judge(Replay, Observed);
  return Text +
         fmt::format(R"(, "bits": "{}", "reason": "{}", "verdict": "{}"}})"
                     "\n",
                     bitsOf(Replay.Value, Replay.Revealed.Spec.Output.To),
                     Answer.Reason, Answer.Name);
}

static Observation readObserved(const ReplayOptions &Options, FloatType Type,
                                Notes &Warnings) try {
  Notes Choices;
  Observation Observed = readObservation(Options.Observed, Type, Choices);
  for (const std::string &Choice : Choices)
    Warnings.push_back("--observed: " + Choice);
  if (Options.DecimalsAreExact)
    Observed.Reach = 0;
  return Observed;
} catch (const RunError &Error) {
  throw RunError(std::string("--observed: ") + Error.what());
}

static void warnOfSpecialValues(const Replayed &Replay, Notes &Warnings) {
  if (!Replay.Revealed.Basis.SpecialInputs && !Replay.SpecialKinds.empty())
    Warnings.push_back("the kernel was not tried on " +
                       describeKinds(Replay.SpecialKinds) +
                       ", so the model may not hold for this data");
  const Result &Revealed = Replay.Revealed;
  for (size_t I = 0; I < Revealed.Conditions.size(); ++I)
    if (const std::string &Condition = Revealed.Conditions[I];
        std::ranges::count(Replay.UnmodelledKinds, Revealed.ConditionKinds[I]))
      Warnings.push_back("the model does not hold for this data: " +
                         printable(Condition));
}

Outcome replayOnData(const Result &Revealed, std::span<const std::string> Paths,
                     const ReplayOptions &Options) {
  Outcome Done;
  std::optional<Observation> Observed;
  if (!Options.Observed.empty())
    Observed = readObserved(Options, Revealed.Spec.Output.To, Done.Warnings);
  LoadedInput Data = loadInput(Revealed, Paths, Options.Data, Done.Warnings);
  if (Options.DecimalsAreExact)
    Data.Slack = {};
  if (!Revealed.Basis.Probed || Revealed.From.isSimulated())
    Done.Warnings.push_back(
        fmt::format("this result is the {}'s, not the machine code's",
                    Revealed.From.tracedCode()));
  Done.Warnings.insert(Done.Warnings.end(), Revealed.From.Warnings.begin(),
                       Revealed.From.Warnings.end());

  Replayed Replay(Revealed, std::move(Data));
  warnOfSpecialValues(Replay, Done.Warnings);
  Done.Output =
      Options.AsJson ? asJson(Replay, Observed) : asText(Replay, Observed);
  if (Observed && Observed->Value != Replay.Value)
    Done.Code = ExitCode::Different;
  return Done;
}

} // namespace fprev
