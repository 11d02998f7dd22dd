#include "Reveal/Replay/Conditions.h"

#include "Reveal/Probe/SparseInputs.h"
#include "Support/Files.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <fmt/core.h>
#include <set>

namespace fprev {

std::array<SpecialInputs, 4> makeSpecialInputs(const TermEncoding &Encoding) {
  uint32_t N = Encoding.Sig.Terms;
  FloatType Type = Encoding.Sig.Input;
  auto Fit = [&](double Value) {
    return Real(Value).rounded({Type, Direction::TowardZero}).toDouble();
  };
  double UsualY = Encoding.neutralY();
  // Adds an ordinary term, without which a skipped term would look like a
  // result of 0. The first to claim a leaf has it.
  auto Add = [&](SpecialInputs &To, SparseInput Wanted) {
    Wanted.push_back({(Wanted[0].Leaf + N / 2) % N, 2, UsualY});
    SparseInput &In = To.Inputs.emplace_back();
    for (const TermInput &Term : Wanted)
      if (!std::ranges::count(In, Term.Leaf, &TermInput::Leaf))
        In.push_back(Term);
  };
  // A vector loop and its remainder may differ, so both ends are tried.
  NodeId Last = N - 1;
  auto AddAtEnds = [&](SpecialInputs &To, double X) {
    Add(To, {{0, X, UsualY}});
    Add(To, {{Last, X, UsualY}});
  };

  // A y other than the usual one has a leaf of its own, so that rows which
  // share one y can take these inputs in few calls.
  auto Spare = [&](NodeId Leaf) { return std::min(Leaf, Last); };

  SpecialInputs NaNs{SpecialValue::NaN};
  constexpr uint32_t FewLeaves = 40;
  AddAtEnds(NaNs, NAN);
  for (NodeId Leaf = 1; Leaf < Last; Leaf += N <= FewLeaves ? 1 : N / 2)
    Add(NaNs, {{Leaf, NAN, UsualY}});
  if (usesY(Encoding.Kind)) {
    // Code that skips a zero factor does not pass the other factor on.
    Add(NaNs, {{Spare(2), NAN, 0}});
    Add(NaNs, {{0, 0, NAN}});
    Add(NaNs, {{Last, 1, NAN}});
  }

  SpecialInputs Infinities{SpecialValue::Infinity};
  if (!Real(INFINITY).rounded(Type).isNaN()) {
    AddAtEnds(Infinities, INFINITY);
    Add(Infinities, {{0, -INFINITY, UsualY}});
    Add(Infinities, {{0, INFINITY, UsualY}, {Last, -INFINITY, UsualY}});
    if (usesY(Encoding.Kind))
      Add(Infinities, {{0, 1, INFINITY}});
  }

  SpecialInputs Huge{SpecialValue::Huge};
  double Largest = Fit(0x1.fffffffffffffp1023);
  AddAtEnds(Huge, Largest);
  Add(Huge, {{0, -Largest, UsualY}});
  if (usesY(Encoding.Kind))
    Add(Huge, {{Spare(2), 1, Largest}});
  // 9.97e36 is netCDF's mark for a missing value.
  for (double Value : {Fit(1e30), Fit(0x1.ep122)})
    if (Value != Largest)
      Add(Huge, {{Last, Value, UsualY}});
  // Terms that overflow only as a sum, which may then come back into range.
  double Top = std::ldexp(1.5, traits(Type).MaxExponent);
  double Back = canCancel(Encoding.Kind) ? -Top : 0;
  for (NodeId Leaf : std::set{0U, N / 2, Last})
    Add(Huge, {Encoding.make(Leaf, Back, 3), Encoding.make(0, Top, 3),
               Encoding.make(N / 2, Top, 3), Encoding.make(Last, Top, 3)});

  // These have no ordinary term beside them: a norm may start again, with a
  // scale, only when its whole sum has underflowed.
  SpecialInputs Tiny{SpecialValue::Tiny};
  const FloatTraits &Traits = traits(Type);
  for (int Exponent : {Traits.MinExponent - 2, Traits.tiniestExponent() - 4}) {
    double X = Fit(std::ldexp(1.25, Exponent / Encoding.degree()));
    if (X != 0)
      Tiny.Inputs.push_back({{Last, X, UsualY}});
  }
  return {std::move(NaNs), std::move(Infinities), std::move(Huge),
          std::move(Tiny)};
}

int largestOrdinarySquare(uint32_t Terms) {
  // Eigen's blueNorm scales a float from 2^52 / n.
  constexpr int ForOneTerm = 103;
  return std::min(LargestOrdinaryExponent,
                  ForOneTerm - 2 * int(std::bit_width(Terms)));
}

std::optional<SpecialValue> findScaledKind(const Model &M, const Real &Term) {
  if (!isSquare(M.Term) || !Term.isFinite() || Term.isZero() ||
      !std::ranges::count(M.Finish, FinalStep::SquareRoot, &FinalStep::Op))
    return std::nullopt;
  if (Term.exponent() < leastOrdinarySquare(M.Input))
    return SpecialValue::Tiny;
  if (Term.exponent() > largestOrdinarySquare(M.tree().leaves()))
    return SpecialValue::Huge;
  return std::nullopt;
}

void findConditions(Prober &Probe, Result &Revealed) {
  const Model &M = Revealed.Spec;
  TermEncoding Encoding = termsOf(M);
  std::string Departures;
  for (const auto &[Special, Inputs] : makeSpecialInputs(Encoding)) {
    std::string_view Kind = SpecialValueNames[size_t(Special)];
    Probe.expect("special values", Inputs.size());
    std::vector<Real> Outputs;
    if (!Probe.survives(
            [&, &Inputs = Inputs] { Outputs = Probe.run(Inputs); })) {
      ++Revealed.Basis.SpecialInputs;
      Revealed.Conditions.push_back(fmt::format(
          "for {} the kernel does not return: it crashes, hangs or throws",
          Kind));
      Revealed.ConditionKinds.push_back(Special);
      Departures += fmt::format("{} fails;", Kind);
      continue;
    }
    Revealed.Basis.SpecialInputs += Inputs.size();
    bool IsFirst = true;
    for (size_t I = 0; I < Inputs.size(); ++I) {
      Real Expected = evaluate(M, Inputs[I]);
      if (Outputs[I] == Expected)
        continue;
      std::string Given =
          Probe.toString(Outputs[I].isZero() ? Real() : Outputs[I]);
      Departures += fmt::format("{} {} {};", Kind, I, Given);
      if (std::exchange(IsFirst, false))
        Revealed.Conditions.push_back(fmt::format(
            "for {} the kernel leaves this tree: with {}, it gives {} and the "
            "tree {}",
            Kind, describeInput(Inputs[I], M.Input, usesY(M.Term)), Given,
            Probe.toString(Expected)));
    }
    if (!IsFirst)
      Revealed.ConditionKinds.push_back(Special);
  }
  if (!Departures.empty())
    Revealed.ConditionDigest = digest(Departures);
}

} // namespace fprev
