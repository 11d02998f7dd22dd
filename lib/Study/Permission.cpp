#include "Study/Permission.h"

#include "Format/Words/Screen.h"
#include "Model/Compare.h"
#include "Support/Attempt.h"
#include "Support/Interrupt.h"

#include "llvm/Support/Regex.h"

using namespace llvm;

namespace fprev {

/// Without two trees, only the bits as a whole can be compared.
static constexpr const char *BitsAspect = "bits";

static std::vector<std::string> aspectsBetween(const Verdict &A,
                                               const Verdict &B) {
  if (A.Spec && B.Spec)
    return differingAspects(*A.Spec, *B.Spec);
  return A.matches(B) ? std::vector<std::string>()
                      : std::vector<std::string>{BitsAspect};
}

static bool differsIn(StringRef Aspect, const Verdict &A, const Verdict &B) {
  std::vector<std::string> Aspects = aspectsBetween(A, B);
  if (Aspect == BitsAspect)
    return A.Spec && B.Spec ? is_contained(Aspects, OrderAspect)
                            : !Aspects.empty();
  return is_contained(Aspects, Aspect) || is_contained(Aspects, BitsAspect);
}

static Permission notKnown(const Twine &Why) {
  return {("not known: " + Why).str()};
}

PermissionSearch::PermissionSearch(const Build &Kernel, WorkerOptions Worker,
                                   Verdict Source, Verdict Actual)
    : Worker(std::move(Worker)), Source(std::move(Source)),
      Actual(std::move(Actual)),
      All(attempt([&] { return Licences::find(Kernel); })) {}

const Verdict *PermissionSearch::verdictOf(const BitVector &Kept) {
  auto [Entry, IsNew] =
      Tried.try_emplace({Kept.set_bits_begin(), Kept.set_bits_end()});
  if (IsNew && All)
    Entry->second = attempt([&] {
      return Verdict::of(
          All->keepOnly(Kept, "licences-" + Twine(Tried.size())).buildKernel(),
          Worker);
    });
  return Entry->second ? &*Entry->second : nullptr;
}

/// Each round finds the shortest start of the list that is enough, together
/// with those found so far. Its last licence is needed.
BitVector PermissionSearch::findNeeded(StringRef Aspect) {
  BitVector Needed(All ? All->list().size() : 0);
  auto FallsShort = [&](unsigned Count) {
    BitVector Kept = Needed;
    const Verdict *Trial = verdictOf(Kept.set(0, Count));
    return !Trial || differsIn(Aspect, *Trial, Actual);
  };
  for (unsigned Enough = Needed.size(); Enough > 0 && FallsShort(0);) {
    Enough =
        *std::ranges::partition_point(std::views::iota(1U, Enough), FallsShort);
    Needed.set(--Enough);
  }
  return Needed;
}

/// Whether the IR of \p Kernel, before any pass, leaves no freedom. A builtin
/// such as a vector's reduction may grant some.
static bool hasStrictIr(const Build &Kernel) {
  static const Regex Freedom("= (tail )?(fadd|fsub|fmul|call)( [a-z]+)* "
                             "(fast|reassoc|contract) |@llvm\\.fmuladd|"
                             "llvm\\.loop\\.vectorize\\.enable\", i1 true");
  return all_of(Kernel.Units, [&](const Build::Unit &Input) {
    if (Input.File.Lang == Language::Other)
      return true;
    std::optional<std::string> Path = attempt([&] {
      return Kernel.compile(
          Input, {"-S", "-emit-llvm", "-Xclang", "-disable-llvm-passes"},
          "strict.ll");
    });
    return Path && !Freedom.match(readFile(*Path));
  });
}

Permission PermissionSearch::describeUnlicensed(StringRef Aspect,
                                                bool IsOnePass) {
  std::string Observation =
      "it stays when every flag and pragma that could permit it "
      "is withdrawn";
  if (!All || !IsOnePass || (Aspect != OrderAspect && Aspect != FusionAspect))
    return notKnown(Observation);
  Build Strict = All->keepOnly(BitVector(All->list().size()), "strict");
  if (Strict.Using->makesLlvmIr() && !hasStrictIr(Strict))
    return notKnown(Observation + ", but the IR has flags of its own");
  // A wrapper or a configuration file may add flags.
  Strict.Inputs.Flags.push_back(
      {{"-fno-fast-math", "-fno-associative-math", "-ffp-contract=off"}});
  Verdict Trial = Verdict::of(Strict.buildKernel(), Worker);
  if (!Trial.Spec || !differsIn(Aspect, Trial, Source))
    return notKnown(Observation +
                    ", but not with -fno-fast-math -ffp-contract=off");
  return {"nothing permits this, so it looks like a compiler bug: " +
          Observation};
}

Permission PermissionSearch::describe(const Verdict &Before,
                                      const Verdict &After, bool IsOnePass) {
  size_t Count = All ? All->list().size() : 0;
  const Verdict *Free = verdictOf(BitVector(Count, true));
  const Verdict *Bound = verdictOf(BitVector(Count));
  if (!All || !Free || !Bound || !Free->matches(Actual))
    return notKnown("the kernel cannot be rebuilt from its preprocessed text");

  std::vector<std::string> Names;
  for (const std::string &Aspect : aspectsBetween(Before, After)) {
    if (!differsIn(Aspect, Source, Actual))
      continue;
    if (differsIn(Aspect, Source, *Bound))
      return describeUnlicensed(Aspect,
                                IsOnePass && Source.Spec && Bound->Spec);
    BitVector Needed = findNeeded(Aspect);
    // Contraction may shape a new order, but does not permit it.
    bool SkipsContraction =
        Aspect == OrderAspect && any_of(Needed.set_bits(), [&](unsigned Index) {
          return !All->list()[Index].IsContraction;
        });
    for (unsigned Index : Needed.set_bits())
      if (const Licences::Licence &Each = All->list()[Index];
          !(SkipsContraction && Each.IsContraction) &&
          !is_contained(Names, Each.Name))
        Names.push_back(Each.Name);
  }
  return Names.empty() ? notKnown("a later pass undoes this change")
                       : Permission{conjoined(Names), /*IsNamed=*/true};
}

} // namespace fprev
