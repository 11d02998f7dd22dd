#include "Reveal/Arithmetic/Finishes.h"

#include <algorithm>
#include <cmath>
#include <fmt/core.h>

namespace fprev {

/// The short decimal that a programmer would have written for \p Value.
static double asWritten(double Value) {
  return std::strtod(fmt::format("{:.6g}", Value).c_str(), nullptr);
}

/// Steps that multiply by about \p Scale, rounding by \p Out.
static std::vector<FinalStep> scalings(double Scale, uint32_t Terms,
                                       Rounding Out) {
  std::vector<FinalStep> Steps;
  auto Add = [&](FinalStep::Operation Op, double Constant, FloatType Type) {
    FinalStep Step{Op, Real(Constant).rounded(Type).toDouble(), Out};
    if (!std::ranges::count(Steps, Step))
      Steps.push_back(Step);
  };
  if (keepDigits(Scale, 1) == Scale)
    Add(FinalStep::Multiply, Scale, FloatType::F64);
  for (double Size : {double(Terms), Terms - 1.0, std::round(1 / Scale)}) {
    double Divisor = std::copysign(Size, Scale);
    if (std::abs(Divisor * Scale - 1) > 0.15)
      continue;
    Add(FinalStep::Divide, Divisor, Out.To);
    Add(FinalStep::Multiply, 1 / Divisor, Out.To);
    Add(FinalStep::Multiply, 1 / Divisor, std::min(Out.To, FloatType::F32));
  }
  Add(FinalStep::Multiply, Scale, Out.To);
  Add(FinalStep::Multiply, asWritten(Scale), Out.To);
  Add(FinalStep::Divide, asWritten(1 / Scale), Out.To);
  Add(FinalStep::Divide, std::copysign(std::sqrt(Terms), Scale), Out.To);
  return Steps;
}

std::vector<std::vector<FinalStep>>
possibleFinishes(const TermEncoding &Encoding, Direction Mode) {
  std::vector<Rounding> Roundings;
  for (FloatType Type : {Encoding.Sig.Result, FloatType::F32, FloatType::F64,
                         Encoding.Sig.Input, FloatType::F80})
    if (!std::ranges::count(Roundings, Rounding{Type, Mode}))
      Roundings.push_back({Type, Mode});

  std::vector<std::vector<FinalStep>> Finishes;
  uint32_t N = Encoding.Sig.Terms;
  for (Rounding First : Roundings) {
    if (!Encoding.Rooted) {
      for (const FinalStep &Step : scalings(Encoding.Scale, N, First))
        Finishes.push_back({Step});
    } else if (Encoding.Scale == 1) {
      Finishes.push_back({{FinalStep::SquareRoot, 0, First}});
    } else {
      for (Rounding Second : Roundings) {
        auto Add = [&](const FinalStep &Before, const FinalStep &After) {
          if (holds(Second.To, First.To))
            Finishes.push_back({Before, After});
          else
            Finishes.push_back(
                {Before, {FinalStep::Multiply, 1, Second}, After});
        };
        for (const FinalStep &Step :
             scalings(Encoding.Scale * Encoding.Scale, N, First))
          Add(Step, {FinalStep::SquareRoot, 0, Second});
        for (const FinalStep &Step : scalings(Encoding.Scale, N, Second))
          Add({FinalStep::SquareRoot, 0, First}, Step);
      }
    }
  }
  return Finishes;
}

} // namespace fprev
