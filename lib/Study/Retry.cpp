#include "Study/Retry.h"

#include "Kernel/Readings.h"
#include "Target/Guess.h"
#include "fprev/Support/Error.h"

#include "llvm/Support/FormatVariadic.h"

using namespace llvm;

namespace fprev {

/// Returns whether one of \p Readings works. \p Log gets how the others failed.
static bool tryOthers(Build &Kernel, std::vector<KernelEntry> Readings,
                      function_ref<void()> Work, std::string &Log) {
  std::string First = spellCall(Kernel.Entry);
  std::string Output = std::exchange(Kernel.Inputs.Output, "");
  Kernel.ShowsWarnings = false;
  for (KernelEntry &Reading : Readings) {
    std::string Call = spellCall(Reading);
    Reading.Info.From.Warnings.push_back(formatv(
        "the call was guessed to be {0}, after {1} had failed", Call, First));
    Reading.Info.GuessedCall.clear();
    Kernel.setEntry(Reading);
    try {
      Work();
    } catch (const NoTreeError &Refusal) {
      // It is a sum of every term, so this is the right call.
      if (!mayBeWrongCall(Refusal.cause()))
        throw NoTreeError(Refusal.cause(), formatv("{0}\nIt was called as {1}",
                                                   Refusal.what(), Call));
      Log += formatv("\n  {0}: {1}", Call,
                     StringRef(describeAsGuess(Refusal)).split('\n').first);
      continue;
    } catch (const RunError &Failure) {
      Log += formatv("\n  {0}: {1}", Call,
                     StringRef(Failure.what()).split('\n').first);
      continue;
    }
    Kernel.Inputs.Output = Output;
    Reading.Info.GuessedCall = Call;
    Kernel.setEntry(Reading);
    if (!Output.empty())
      Kernel.buildKernel();
    return true;
  }
  return false;
}

void tryReadings(Build &Kernel, function_ref<void()> Work) {
  std::vector<KernelEntry> Readings = otherReadings(Kernel.Entry);
  if (Readings.empty())
    return Work();
  std::string Log = "\nThe other readings of its signature fail too:";
  try {
    Work();
  } catch (const FailedGuess &Failed) {
    if (!tryOthers(Kernel, Readings, Work, Log))
      throw RunError(Failed.what() + Log);
  } catch (const NoTreeError &Refusal) {
    if (!mayBeWrongCall(Refusal.cause()))
      throw;
    if (tryOthers(Kernel, Readings, Work, Log))
      return;
    if (isFailureToRun(Refusal.cause()))
      throw RunError(Refusal.what() + Log);
    throw;
  }
}

} // namespace fprev
