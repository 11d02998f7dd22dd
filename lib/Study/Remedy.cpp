#include "Study/Remedy.h"

#include "Support/Attempt.h"
#include "Support/Interrupt.h"
#include "Support/Parallel.h"

#include "llvm/TargetParser/Triple.h"

using namespace llvm;

namespace fprev {

using Edit = FlagTrials::Edit;

static void apply(const Edit &Change, std::vector<Flag> &Flags) {
  erase_if(Flags, [&](const Flag &Each) {
    return !std::ranges::search(Change.Removed, Each.Words).empty();
  });
  if (!Change.Added.empty())
    Flags.push_back({Change.Added});
}

void FlagTrials::tryAll(ArrayRef<Edit> Changes) {
  size_t First = Tried.size();
  std::vector<std::pair<const Edit *, std::optional<Verdict> *>> Fresh;
  for (const Edit &Change : Changes)
    if (auto [Entry, IsNew] = Tried.try_emplace({Change.Removed, Change.Added});
        IsNew)
      Fresh.emplace_back(&Change, &Entry->second);
  parallelFor(Fresh.size(), Jobs, [&](size_t Index) {
    Build Edited = Kernel.copyIn("flags-" + Twine(First + Index));
    apply(*Fresh[Index].first, Edited.Inputs.Flags);
    *Fresh[Index].second =
        attempt([&] { return Verdict::of(Edited.buildKernel(), Worker); });
  });
}

const Verdict *FlagTrials::verdictOf(const Edit &Change) {
  tryAll(Change);
  const std::optional<Verdict> &Trial = Tried[{Change.Removed, Change.Added}];
  return Trial ? &*Trial : nullptr;
}

std::vector<Edit> FlagTrials::gentleEdits() const {
  std::vector<Edit> Edits;
  for (const auto &[Words, Kind] : Kernel.Inputs.Flags) {
    StringRef Name = Words[0];
    if (Name == "-Ofast")
      Edits.push_back({Words, {"-O3"}});
    else if (Name.starts_with("-f") || Name.starts_with("--param") ||
             Name.starts_with("-mllvm") || Name == "-Xclang")
      Edits.push_back({Words, {}});
  }
  for (const std::string &Added :
       Arguments{"-fno-associative-math", "-ffp-contract=off",
                 Kernel.Using->noVectorizeFlag()})
    Edits.push_back({{}, {Added}});
  return Edits;
}

std::vector<Edit> FlagTrials::harshEdits() const {
  std::vector<Edit> Edits;
  if (Arguments Flags = Kernel.Using->ignorePragmaFlags(); !Flags.empty())
    Edits.push_back({{}, Flags});
  if (Triple(Kernel.Info.From.Target).isX86())
    Edits.push_back({{}, {"-mno-fma"}});
  for (const auto &[Words, Kind] : Kernel.Inputs.Flags)
    if (Words[0].starts_with("-mfpmath"))
      Edits.push_back({Words, {}});
  return Edits;
}

std::vector<Edit> FlagTrials::restoring(ArrayRef<Edit> Changes,
                                        const Verdict &Source) {
  tryAll(Changes);
  std::vector<Edit> Working;
  for (const Edit &Change : Changes)
    if (const Verdict *Trial = verdictOf(Change);
        Trial && Trial->matches(Source))
      Working.push_back(Change);
  return Working;
}

std::vector<Edit> FlagTrials::findRemedies(const Verdict &Source,
                                           const Verdict &Actual) {
  std::vector<Edit> Edits;
  for (const std::vector<Edit> &More :
       {gentleEdits(), harshEdits(), std::vector<Edit>{{{}, {"-O0"}}}}) {
    if (std::vector<Edit> Remedies = restoring(More, Source); !Remedies.empty())
      return Remedies;
    size_t Known = Edits.size();
    append_range(Edits, More);

    // A pair is worth a build only if one half does something alone.
    auto Helps = [&](const Edit &Change) {
      const Verdict *Trial = verdictOf(Change);
      return Trial && !Trial->matches(Actual);
    };
    for (size_t Second = Known; Second < Edits.size(); ++Second) {
      std::vector<Edit> Pairs;
      for (const Edit &First : ArrayRef(Edits).take_front(Second)) {
        if (!Helps(First) && !Helps(Edits[Second]))
          continue;
        Edit &Both = Pairs.emplace_back(First);
        append_range(Both.Removed, Edits[Second].Removed);
        append_range(Both.Added, Edits[Second].Added);
      }
      if (std::vector<Edit> Remedies = restoring(Pairs, Source);
          !Remedies.empty())
        return Remedies;
    }
  }
  return {};
}

} // namespace fprev
