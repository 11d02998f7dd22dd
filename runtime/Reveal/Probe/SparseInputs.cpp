#include "Reveal/Probe/SparseInputs.h"

#include <algorithm>
#include <fmt/core.h>

namespace fprev {

DenseInput toDense(const SparseInput &In, uint32_t Terms, bool HasY) {
  DenseInput Dense{std::vector<double>(Terms),
                   std::vector<double>(HasY ? Terms : 0)};
  for (const TermInput &Term : In) {
    Dense.X[Term.Leaf] = Term.X;
    if (HasY)
      Dense.Y[Term.Leaf] = Term.Y;
  }
  return Dense;
}

SparseInput toSparse(const DenseInput &In) {
  SparseInput Sparse;
  // The host may take a subnormal number for zero.
  auto IsZero = [](double Value) { return Real(Value).isZero(); };
  for (NodeId Leaf = 0; Leaf < In.X.size(); ++Leaf)
    if (double Y = In.Y.empty() ? 0 : In.Y[Leaf];
        !IsZero(In.X[Leaf]) || !IsZero(Y))
      Sparse.push_back({Leaf, In.X[Leaf], Y});
  return Sparse;
}

SparseInput shrink(SparseInput In, int64_t MostTries,
                   const std::function<bool(const SparseInput &)> &StillShows) {
  for (size_t Run = In.size(); Run > 1;) {
    Run = (Run + 1) / 2;
    for (size_t Start = 0; Start < In.size() && --MostTries > 0;) {
      SparseInput Less(In.begin(), In.begin() + long(Start));
      Less.insert(Less.end(),
                  In.begin() + long(std::min(Start + Run, In.size())),
                  In.end());
      if (StillShows(Less))
        In = std::move(Less);
      else
        Start += Run;
    }
  }
  return In;
}

std::string describeInput(SparseInput In, FloatType Type, bool HasY) {
  constexpr size_t MostListed = 6;
  if (In.empty())
    return "every input 0";
  if (In.size() > MostListed)
    return fmt::format("an input of {} terms", In.size());
  std::ranges::sort(In, {}, &TermInput::Leaf);
  std::string Text;
  for (const auto &[Leaf, X, Y] : In) {
    Text += fmt::format("{}x[{}] = {}", Text.empty() ? "" : ", ", Leaf,
                        Real(X).toString(Type));
    if (HasY)
      Text += fmt::format(", y[{}] = {}", Leaf, Real(Y).toString(Type));
  }
  return Text + " and every other input 0";
}

} // namespace fprev
