#include "Kernel/Readings.h"

#include "Target/WorkerKernel.h"

#include "llvm/ADT/Sequence.h"
#include "llvm/ADT/StringExtras.h"

using namespace llvm;

namespace fprev {

static std::string spellArgument(const Argument &Arg) {
  std::string Input = Arg.IsY ? "y" : "x";
  switch (Arg.How) {
  case Argument::Begin:
  case Argument::Array:
    return Input;
  case Argument::End:
    return Input + " + n";
  case Argument::Span:
  case Argument::Vector:
    return "{" + Input + ", " + Input + " + n}";
  case Argument::Length:
    return "n";
  case Argument::LengthPointer:
    return "&n";
  case Argument::Rows:
    return "rows";
  case Argument::Columns:
    return "cols";
  case Argument::OutPointer:
    return "out";
  case Argument::OutReference:
    return "*out";
  case Argument::Constant:
    return Arg.Value;
  }
  llvm_unreachable("unknown way to pass an argument");
}

std::string spellArguments(const KernelEntry &Entry) {
  return join(map_range(Entry.Arguments, spellArgument), ", ");
}

std::string spellCall(const KernelEntry &Entry) {
  return StringRef(Entry.Function.Name).ltrim(':').str() + "(" +
         spellArguments(Entry) + ")";
}

/// The arguments of \p Entry that are one of \p Kinds.
static std::vector<size_t>
positionsOf(const KernelEntry &Entry,
            std::initializer_list<Argument::Kind> Kinds) {
  std::vector<size_t> Positions;
  for (auto [Index, Arg] : enumerate(Entry.Arguments))
    if (is_contained(Kinds, Arg.How))
      Positions.push_back(Index);
  return Positions;
}

/// The sizes of a matrix product, less those that are passed as strides.
static std::vector<size_t> sizesOf(const KernelEntry &Entry) {
  std::vector<size_t> Sizes =
      positionsOf(Entry, {Argument::Length, Argument::Rows, Argument::Columns});
  erase_if(Sizes,
           [&](size_t Index) { return Entry.Arguments[Index].IsStride; });
  return Sizes;
}

/// f(x, x + n) for f(x, y), and the reverse. A GEMV's two inputs change places.
static std::vector<KernelEntry> withOtherInputs(const KernelEntry &First) {
  KernelEntry Entry = First;
  std::vector<size_t> Inputs =
      positionsOf(Entry, {Argument::Begin, Argument::End});
  if (Inputs.size() != 2 || !Entry.Arguments[Inputs[1]].IsGuess)
    return {};
  Argument &Second = Entry.Arguments[Inputs[1]];
  Second.IsY = !Second.IsY;
  if (Entry.Info.Form != KernelInfo::Outputs::One) {
    Entry.Arguments[Inputs[0]].IsY = !Second.IsY;
    return {Entry};
  }
  Second.How = Second.IsY ? Argument::Begin : Argument::End;
  Entry.Info.HasY = Second.IsY;
  Entry.Info.Size =
      Second.IsY ? KernelInfo::Length::Implicit : KernelInfo::Length::Argument;
  return {Entry};
}

/// f(out, x, y) and f(x, out, y) for f(x, y, out), where their types allow.
static std::vector<KernelEntry> withOtherOutput(const KernelEntry &Entry) {
  std::vector<size_t> Outs = positionsOf(Entry, {Argument::OutPointer});
  if (Outs.empty() || !Entry.Arguments[Outs[0]].IsGuess)
    return {};
  std::vector<size_t> Inputs = positionsOf(Entry, {Argument::Begin});
  std::vector<KernelEntry> Readings;
  for (size_t Input : Inputs) {
    if (Entry.Arguments[Input].Type != Entry.Arguments[Outs[0]].Type)
      continue;
    KernelEntry &Next = Readings.emplace_back(Entry);
    std::swap(Next.Arguments[Input].How, Next.Arguments[Outs[0]].How);
    for (auto [New, Old] : zip(positionsOf(Next, {Argument::Begin}), Inputs))
      Next.Arguments[New].IsY = Entry.Arguments[Old].IsY;
  }
  return Readings;
}

/// Even m, n and k are in no fixed order: some multiply m by n with n by k.
static std::vector<KernelEntry> withOtherSizes(const KernelEntry &Entry) {
  const KernelInfo &Info = Entry.Info;
  uint32_t Terms = Info.Terms ? Info.Terms : DefaultTerms;
  Position Size = Entry.HasShape ? Info.From.Size : Position{Terms, Terms};
  std::vector<size_t> Sizes = sizesOf(Entry);
  auto ValuesIn = [&](const KernelEntry &Reading) {
    return to_vector(map_range(Sizes, [&](size_t Index) {
      Argument::Kind How = Reading.Arguments[Index].How;
      return How == Argument::Rows      ? Size.Row
             : How == Argument::Columns ? Size.Column
                                        : Terms;
    }));
  };
  std::vector<KernelEntry> Readings{Entry};
  for (std::vector<size_t> Order = Sizes;
       std::ranges::next_permutation(Order).found;) {
    KernelEntry Next = Entry;
    for (auto [To, From] : zip(Sizes, Order))
      Next.Arguments[To].How = Entry.Arguments[From].How;
    if (!is_contained(map_range(Readings, ValuesIn), ValuesIn(Next)))
      Readings.push_back(std::move(Next));
  }
  Readings.erase(Readings.begin());
  return Readings;
}

std::vector<KernelEntry> otherReadings(const KernelEntry &Entry) {
  std::vector<KernelEntry> Readings{Entry};
  for (std::vector<KernelEntry> (*Vary)(const KernelEntry &) :
       {withOtherSizes, withOtherInputs, withOtherOutput})
    for (size_t Index : seq(Readings.size()))
      append_range(Readings, Vary(Readings[Index]));
  // Each costs a build.
  constexpr size_t MostReadings = 12;
  Readings.resize(std::min(Readings.size(), MostReadings));
  Readings.erase(Readings.begin());
  return Readings;
}

bool isGuessed(const KernelEntry &Entry, bool MayBeResized) {
  return any_of(Entry.Arguments, std::mem_fn(&Argument::IsGuess)) ||
         (MayBeResized ? sizesOf(Entry).size() > 1
                       : !withOtherSizes(Entry).empty());
}

} // namespace fprev
