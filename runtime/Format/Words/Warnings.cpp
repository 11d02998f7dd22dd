#include "fprev/Format/Warnings.h"
#include "Format/Words/ModelWords.h"
#include "Model/Sites.h"

#include <algorithm>
#include <fmt/core.h>

namespace fprev {

std::vector<std::string> warningsFor(const Model &M) {
  size_t Narrow = 0;
  FloatType Narrowest = M.Output.To;
  for (NodeId Node : M.tree().sums()) {
    Narrow += M.at(Node).Out.To < M.Output.To;
    Narrowest = std::min(Narrowest, M.at(Node).Out.To);
  }
  if (!Narrow)
    return {};
  return {fmt::format("the accumulator is narrower than the {} result: {} of "
                      "{} are rounded to {}",
                      name(M.Output.To), Narrow,
                      counted(M.tree().sums().size(), "sum"), name(Narrowest))};
}

/// Whether ptxas may fuse the PTX instruction at \p Where: it names no
/// rounding.
static bool mayFuse(const Site *Where) {
  return Where && std::ranges::none_of(std::array{".rn", ".rz", ".rm", ".rp"},
                                       [&](const char *Mode) {
                                         return Where->Operation.find(Mode) !=
                                                std::string::npos;
                                       });
}

static std::optional<std::string> warnOfPtxas(const Result &Revealed) {
  const Model &M = Revealed.Spec;
  if (!multiplies(M.Term) ||
      std::ranges::any_of(Revealed.From.Flags, [](const std::string &Flag) {
        return Flag.ends_with("fmad=false");
      }))
    return std::nullopt;
  for (NodeId Leaf = 0; Leaf < Revealed.n(); ++Leaf) {
    if (M.at(Leaf).Out.isExact())
      continue;
    if (Revealed.Sources.SiteOf.empty())
      return "on a GPU, ptxas may fuse the products that are rounded here";
    const Site *Product = Revealed.Sources.at(Leaf);
    const Site *Sum = Revealed.Sources.at(M.tree().parent(Leaf));
    if (mayFuse(Product) && mayFuse(Sum) &&
        (Sum->Operation.starts_with("add") ||
         Sum->Operation.starts_with("sub")))
      return fmt::format("on a GPU, ptxas may fuse the {} at {} into its {}, "
                         "and the bits would differ",
                         Product->Operation, describeSite(*Product),
                         Sum->Operation);
  }
  return std::nullopt;
}

std::vector<std::string> warningsFor(const Result &Revealed) {
  std::vector<std::string> Warnings = warningsFor(Revealed.Spec);
  Warnings.insert(Warnings.end(), Revealed.From.Warnings.begin(),
                  Revealed.From.Warnings.end());
  if (Revealed.From.ProgramFlushes)
    Warnings.emplace_back(
        "this is a shared library's mode: a program that is linked with these "
        "flags also flushes subnormals to zero. Add -mdaz-ftz to measure that");
  if (Revealed.From.isSimulated()) {
    if (std::optional<std::string> Warning = warnOfPtxas(Revealed))
      Warnings.push_back(*Warning);
  } else if (!Revealed.From.Device.empty()) {
    Warnings.emplace_back(
        "--device=gpu has not yet been tested on real hardware");
  }
  return Warnings;
}

} // namespace fprev
