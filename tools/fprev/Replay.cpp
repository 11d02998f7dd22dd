#include "Replay.h"

#include "fprev/Format/Data/Data.h"
#include "fprev/Model/Accuracy.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <cmath>
#include <fmt/format.h>

namespace fprev {

void ReplayOptions::addTo(OptionParser &Parser) {
  Parser.add("--observed", "VALUE",
             "a result that you got: could rounding explain it?",
             [this](const std::string &Value) {
               if (!parseNumber(Value, FloatType::F64))
                 throw RunError("'" + Value + "' is not a number");
               Observed = Value;
             });
  addJsonOption(Parser, AsJson);
}

namespace {
struct Replayed {
  FloatType Type = FloatType::F32;
  Real Value;
  /// Missing if an input is not finite.
  std::optional<Accuracy> Bounds;
  std::optional<Real> Observed;

  std::string bits() const {
    return fmt::format("0x{:0{}x}", Value.encode(Type), 2 * traits(Type).Bytes);
  }
};

struct Verdict {
  const char *Name;
  const char *Words;
};
} // namespace

static Verdict judge(const Replayed &Seen) {
  if (Seen.Observed == Seen.Value)
    return {"same", "the observed value is this tree's result, bit for bit"};
  if (!Seen.Bounds)
    return {"not-finite",
            "an input is infinite or NaN, so there is no exact result"};
  if (!Seen.Value.isFinite())
    return {"not-finite", "a term or a partial sum overflows"};
  if (!Seen.Observed)
    return {"rounding", "the error is rounding alone. A value further from the "
                        "exact one than the last bound is a bug"};
  if (Seen.Observed->isFinite() &&
      magnitude(*Seen.Observed - Seen.Bounds->Exact) <=
          Seen.Bounds->AnyOrderBound)
    return {"rounding",
            "only rounding could do this: the observed value is not "
            "this tree's, but another order could give it"};
  return {"not-rounding", "not rounding: no order of these terms in this "
                          "precision gives the observed value. Suspect a bug"};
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

static std::string asText(const Replayed &Seen) {
  std::string Text;
  auto Add = [&](const char *Label, const std::string &Words) {
    Text += fmt::format("{:12}{}\n", Label, Words);
  };
  Add("result",
      fmt::format("{}   {:a}   {} {}", Seen.Value.toString(Seen.Type),
                  Seen.Value.toDouble(), name(Seen.Type), Seen.bits()));
  if (Seen.Bounds) {
    const Real &Exact = Seen.Bounds->Exact;
    long double TreeBound = Seen.Bounds->TreeBound;
    long double AnyOrderBound = Seen.Bounds->AnyOrderBound;
    long double Condition = Seen.Bounds->Condition;
    Add("exact", Exact.toString());
    Add("error", describeError(Seen.Value - Exact, Exact, Seen.Type));
    if (Seen.Observed)
      Add("observed",
          Seen.Observed->toString(Seen.Type) + ", with error " +
              describeError(*Seen.Observed - Exact, Exact, Seen.Type));
    Add("bound", fmt::format("{:.3g} for this tree; {:.3g} for any order",
                             double(TreeBound), double(AnyOrderBound)));
    Add("condition",
        fmt::format("{:.3g}{}", double(Condition),
                    Condition > 100 ? ": the terms largely cancel" : ""));
  }
  Add("verdict", judge(Seen).Words);
  return Text;
}

static std::string asJson(const Replayed &Seen) {
  std::string Text = R"({"format": "fprev-replay", "version": 1)";
  auto Add = [&](const char *Key, long double Wide) {
    auto Value = double(Wide);
    Text +=
        fmt::format(", \"{}\": {}", Key,
                    std::isfinite(Value) ? fmt::format("{}", Value) : "null");
  };
  Add("result", Seen.Value.toDouble());
  if (Seen.Bounds) {
    Add("exact", Seen.Bounds->Exact.toDouble());
    Add("error", (Seen.Value - Seen.Bounds->Exact).toDouble());
    Add("bound", Seen.Bounds->TreeBound);
    Add("any_order_bound", Seen.Bounds->AnyOrderBound);
    Add("condition", Seen.Bounds->Condition);
  }
  return Text + fmt::format(", \"bits\": \"{}\", \"verdict\": \"{}\"}}\n",
                            Seen.bits(), judge(Seen).Name);
}

Outcome replayOnData(const Result &Found, std::span<const std::string> Paths,
                     const ReplayOptions &Options) {
  const Model &M = Found.Spec;
  Outcome Done;
  DenseInput In = loadInput(M, Paths, Done.Warnings);
  if (!Found.Basis.Probed || Found.From.isSimulated())
    Done.Warnings.push_back(
        fmt::format("this result is the {}'s, not the machine code's",
                    Found.From.tracedCode()));

  Replayed Seen{M.Output.To, evaluate(M, In), {}, {}};
  auto IsFinite = [](double Value) { return std::isfinite(Value); };
  if (std::ranges::all_of(In.X, IsFinite) &&
      std::ranges::all_of(In.Y, IsFinite))
    Seen.Bounds = analyze(M, In);
  if (std::optional<double> Value = parseNumber(Options.Observed, Seen.Type))
    Seen.Observed = Real(*Value).rounded(Seen.Type);

  Done.Output = Options.AsJson ? asJson(Seen) : asText(Seen);
  if (Seen.Observed && Seen.Observed != Seen.Value)
    Done.Code = ExitCode::Different;
  return Done;
}

} // namespace fprev
