#include "Study/Permission.h"

#include "fprev/Format/Screen.h"
#include "fprev/Model/Compare.h"

#include "llvm/Support/LineIterator.h"
#include "llvm/Support/MemoryBuffer.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/Regex.h"

using namespace llvm;

namespace fprev {

/// The last pragma before \p Where whose text matches \p Pattern, with its
/// place. A frame with no line stands for its whole file.
static std::string findPragma(const Site &Where, const Twine &Pattern) {
  Regex Wanted(("^[ \t]*(#[ \t]*pragma|[^/]*_Pragma|[^/]*__attribute__).*(" +
                Pattern + "|float_control|optimize)")
                   .str());
  for (const Site::Frame &Frame : Where.Frames) {
    auto File = MemoryBuffer::getFile(Frame.File);
    std::string Found;
    for (line_iterator Line = File ? line_iterator(**File) : line_iterator();
         !Line.is_at_end() && (!Frame.Line || Line.line_number() <= Frame.Line);
         ++Line)
      if (Wanted.match(*Line))
        Found =
            ("`" + Line->trim() + "` at " + sys::path::filename(Frame.File) +
             ":" + Twine(Line.line_number()))
                .str();
    if (!Found.empty())
      return Found;
  }
  return "";
}

/// The last of the user's flags that matches \p Pattern, or nothing.
static std::string findFlag(const Build &Kernel, const Twine &Pattern) {
  Regex Wanted(("^-(ffast-math|Ofast|funsafe-math-optimizations|"
                "ffp-model=(fast|aggressive)|" +
                Pattern + ")$")
                   .str());
  for (const Flag &Each : reverse(Kernel.Inputs.Flags))
    if (Wanted.match(Each.Words.back()))
      return quoteCommand(Each.Words);
  return "";
}

static constexpr const char *Unknown =
    "the source itself: a pragma, an attribute, or the flags in its IR";

static std::string mayReorder(FlagTrials &Trials, const Verdict &Source,
                              const Site &Where) {
  auto Restores = [&](const FlagTrials::Edit &Change) {
    const Verdict *Found = Trials.verdictOf(Change);
    return Found && Found->hasOrderOf(Source);
  };
  std::vector<std::string> Reasons{
      findFlag(Trials.kernel(), "fassociative-math|mreassociate")};
  if (!Reasons[0].empty() && Restores({{}, {"-fno-associative-math"}}))
    return Reasons[0];
  for (const Flag &Each : Trials.kernel().Inputs.Flags)
    if (Each.Words[0].starts_with("-mllvm") && Restores({Each.Words, {}}))
      Reasons.push_back(quoteCommand(Each.Words));
  Reasons.push_back(findPragma(Where, "clang +loop|omp.*simd|reassociate"));
  erase(Reasons, "");
  return Reasons.empty() ? Unknown : conjoined(Reasons);
}

static bool differsIn(StringRef Aspect, const Verdict &A, const Verdict &B) {
  return A.Spec && B.Spec &&
         is_contained(differingAspects(*A.Spec, *B.Spec), Aspect);
}

static std::string mayFuse(FlagTrials &Trials, const Verdict &Source,
                           const Site &Where) {
  const Verdict *Found = Trials.verdictOf({{}, {"-ffp-contract=off"}});
  if (!Found || differsIn("fusion", Source, *Found)) {
    std::string Pragma = findPragma(Where, "FP_CONTRACT|contract");
    if (!Pragma.empty())
      return Pragma;
    return mayReorder(Trials, Source, Where);
  }
  std::string Flag =
      findFlag(Trials.kernel(), "ffp-contract=.*|ffp-model=precise");
  if (!Flag.empty())
    return Flag;
  return Trials.kernel().Using.Kind == Compiler::Gcc
             ? "the default, -ffp-contract=fast"
             : "the default, -ffp-contract=on";
}

std::string findPermission(FlagTrials &Trials, const Verdict &Source,
                           const Verdict &Before, const Verdict &After,
                           const Site &Where) {
  std::vector<std::string> Reasons;
  if (!Before.hasOrderOf(After))
    Reasons.push_back(mayReorder(Trials, Source, Where));
  if (differsIn("fusion", Before, After))
    if (std::string Reason = mayFuse(Trials, Source, Where);
        !is_contained(Reasons, Reason))
      Reasons.push_back(Reason);
  if (!Reasons.empty())
    return conjoined(Reasons);
  std::string Flag =
      findFlag(Trials.kernel(), "fexcess-precision=fast|mfpmath=.*");
  return Flag.empty() ? "the target's excess precision" : Flag;
}

} // namespace fprev
