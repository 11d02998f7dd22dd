#include "Format/Words/ModelWords.h"
#include "Model/Compare.h"
#include "fprev/Model/Real.h"

#include <algorithm>
#include <fmt/format.h>

namespace fprev {

static constexpr std::array<std::string_view, 5> DirectionWords = {
    "to nearest", "toward zero", "upward", "downward", "to nearest, ties away"};

/// The type, and the direction unless it is the usual one.
static std::string describe(Rounding Step) {
  if (Step.Mode == Direction::NearestEven)
    return std::string(name(Step.To));
  return fmt::format("{} {}", name(Step.To), DirectionWords[size_t(Step.Mode)]);
}

static std::string describeVia(const Arithmetic &Kind) {
  return Kind.Via.isExact() ? "" : " via " + describe(Kind.Via);
}

static std::string describeAlignment(Alignment Align) {
  if (!Align.Width)
    return "";
  return fmt::format(" (operands aligned to {} fraction bits, rounded {}{})",
                     Align.Width, DirectionWords[size_t(Align.Mode)],
                     Align.floor() ? fmt::format(", never finer than 2^{}",
                                                 Align.floor() - Align.Width)
                                   : "");
}

/// What becomes of a leaf's value before it is added; nothing if it is x.
static std::string describeLeaf(const Model &M, NodeId Leaf,
                                bool MayUseFma = true) {
  const Arithmetic &Kind = M.at(Leaf);
  std::string Words;
  if (Kind.Out.To < M.Input || (!isElement(M.Term) && !Kind.Out.isExact()))
    Words = "rounded to " + describe(Kind.Out) + describeVia(Kind);
  if (!multiplies(M.Term))
    return Words;
  if (Words.empty())
    Words = MayUseFma && isFused(M, Leaf) ? "fused (FMA)" : "exact";
  if (!Kind.Operands.isExact() && Kind.Operands.To != M.Input)
    Words += " from factors in " + describe(Kind.Operands);
  return Words;
}

std::string describeNode(const Model &M, NodeId Node) {
  const Arithmetic &Kind = M.at(Node);
  std::string Words = M.tree().isLeaf(Node)
                          ? describeLeaf(M, Node)
                          : describe(Kind.Out) + describeVia(Kind) +
                                describeAlignment(Kind.Align);
  auto Add = [&](bool Applies, std::string_view Word) {
    if (Applies)
      Words += fmt::format("{}{}", Words.empty() ? "" : " ", Word);
  };
  Add(flushes(Kind), "ftz");
  Add(Kind.Negate, "subtracted");
  return Words;
}

namespace {
/// Counts phrases, in the order in which they first occur.
struct Tally {
  void add(const std::string &Phrase, size_t Count) {
    auto Match = std::ranges::find(Items, Phrase, &Item::first);
    if (Match == Items.end())
      Items.emplace_back(Phrase, Count);
    else
      Match->second += Count;
  }
  using Item = std::pair<std::string, size_t>;
  std::vector<Item> Items;
};
} // namespace

/// Tallies \p Words over the nodes in [Begin, End), asking once for each run of
/// like nodes.
template <typename Fn>
static Tally tally(const Model &M, NodeId Begin, NodeId End, Fn Words) {
  Tally Counts;
  for (NodeId Node = Begin, Next = Begin; Node < End; Node = Next) {
    while (Next < End && M.kindOf(Next) == M.kindOf(Node))
      ++Next;
    Counts.add(Words(Node), Next - Node);
  }
  return Counts;
}

static std::string describeSums(const Model &M) {
  const Tree &Shape = M.tree();
  Tally Modes = tally(M, Shape.leaves(), Shape.size(), [&](NodeId Node) {
    return std::string(DirectionWords[size_t(M.at(Node).Out.Mode)]);
  });
  Tally Sums = tally(M, Shape.leaves(), Shape.size(), [&](NodeId Node) {
    const Arithmetic &Kind = M.at(Node);
    return fmt::format(
        "{} {}{}{}",
        describe(Modes.Items.size() == 1 ? Rounding{Kind.Out.To} : Kind.Out),
        Kind.Align.Width ? "fused sums" : "adds", describeVia(Kind),
        describeAlignment(Kind.Align));
  });
  if (Sums.Items.empty())
    return "no adds";
  std::vector<std::string> Phrases;
  for (const auto &[Phrase, Count] : Sums.Items)
    Phrases.push_back(Sums.Items.size() == 1
                          ? Phrase
                          : fmt::format("{} ({})", Phrase, Count));
  if (Modes.Items.size() == 1)
    Phrases.push_back("round " + Modes.Items[0].first);
  return fmt::format("{}", fmt::join(Phrases, ", "));
}

static std::string describeTerms(const Model &M, bool MayUseFma) {
  Tally Leaves = tally(M, 0, M.tree().leaves(), [&](NodeId Leaf) {
    return describeLeaf(M, Leaf, MayUseFma);
  });
  std::string_view Noun = traits(M.Term).Plural;
  if (Leaves.Items.size() == 1) {
    const std::string &All = Leaves.Items[0].first;
    if (All.empty())
      return isElement(M.Term) ? "" : fmt::format("terms are {}", Noun);
    return fmt::format("{} {}", Noun, All);
  }
  std::ranges::sort(Leaves.Items, std::greater(), [](const Tally::Item &Item) {
    return std::tie(Item.second, Item.first);
  });
  std::vector<std::string> Phrases;
  for (const auto &[Phrase, Count] : Leaves.Items)
    if (!Phrase.empty())
      Phrases.push_back(Phrases.empty()
                            ? fmt::format("{} of {} {} {}", Count,
                                          M.tree().leaves(), Noun, Phrase)
                            : fmt::format("{} {}", Count, Phrase));
  return fmt::format("{}", fmt::join(Phrases, ", "));
}

std::string describeArithmetic(const Model &M, bool MayUseFma) {
  std::vector<std::string> Phrases{describeSums(M),
                                   describeTerms(M, MayUseFma)};
  auto Leaves = std::views::iota(0U, M.tree().leaves());
  if (size_t Count = std::ranges::count_if(
          Leaves, [&](NodeId Leaf) { return M.at(Leaf).Negate; }))
    Phrases.push_back(counted(Count, "term") + " subtracted");
  for (const FinalStep &Step : M.Finish)
    Phrases.push_back(
        Step.Op == FinalStep::SquareRoot
            ? "then a square root in " + describe(Step.Out)
        : Step.Constant == 1
            ? "then converted to " + describe(Step.Out)
            : fmt::format("then {} by {} in {}",
                          Step.Op == FinalStep::Divide ? "divided" : "scaled",
                          Real(Step.Constant).toString(Step.Out.To),
                          describe(Step.Out)));
  if (std::ranges::any_of(M.kinds(), flushes))
    Phrases.emplace_back("subnormals flushed to zero");
  else if (flushesAtEnd(M))
    Phrases.emplace_back("subnormals flushed to zero after the sum");

  FloatType Last =
      M.Finish.empty() ? M.at(M.tree().root()).Out.To : M.Finish.back().Out.To;
  if (M.Input != M.Output.To)
    Phrases.push_back(fmt::format("{} inputs", name(M.Input)));
  if (Last != M.Output.To && Last != FloatType::Exact)
    Phrases.push_back(describe(M.Output) + " result");
  std::erase(Phrases, "");
  return fmt::format("{}", fmt::join(Phrases, "; "));
}

std::string describeArithmetic(const Result &Revealed) {
  const Model &M = Revealed.Spec;
  bool MayUseFma = Revealed.MachineCheck.Status != Crosscheck::Agree;
  for (NodeId Leaf = 0; Leaf < Revealed.n() && !MayUseFma; ++Leaf) {
    const Site *Where = Revealed.Sources.at(Leaf);
    // As in vfmadd231ps, vfnmsub132sd and vdpbf16ps.
    MayUseFma =
        isFused(M, Leaf) && (!Where || Where->Instruction.starts_with("vf") ||
                             Where->Instruction.starts_with("vdpbf"));
  }
  return describeArithmetic(M, MayUseFma);
}

} // namespace fprev
