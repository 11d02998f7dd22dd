#include "Study/Crosscheck.h"

#include "Study/Verdict.h"

#include "llvm/Object/ELFObjectFile.h"

#include <future>

using namespace llvm;

namespace fprev {

/// Returns what is wrong unless the object in \p Path has the model \p Wanted.
static std::string probeAgain(Expected<std::string> Path, const Model &Wanted,
                              const WorkerOptions &Worker,
                              RevealOptions Options) {
  Options.Method = Algorithm::Auto;
  Options.Guess = [&] { return &Wanted; };
  Options.IsControl = true;
  Options.TriesSpecialValues = false;
  Expected<Verdict> Found = Verdict::of(std::move(Path), Worker, Options);
  if (!Found)
    return "fails (" + toString(Found.takeError()) + ")";
  return Found->matches({Wanted}) ? ""
         : Found->Spec            ? "gives another result"
                                  : "fails (" + Found->Refusal + ")";
}

/// The sections of the object in \p Path that get loaded, less its notes.
static std::optional<std::string> loadedBytes(const std::string &Path) {
  auto File = expectedToStdOptional(object::ObjectFile::createObjectFile(Path));
  if (!File)
    return std::nullopt;
  std::string Bytes;
  for (object::ELFSectionRef Section : File->getBinary()->sections())
    if (Section.getFlags() & ELF::SHF_ALLOC &&
        Section.getType() != ELF::SHT_NOTE)
      Bytes += expectedToStdOptional(Section.getContents()).value_or(Path);
  return Bytes;
}

static bool loadsSameBytes(const std::string &A, const std::string &B) {
  std::optional<std::string> Bytes = loadedBytes(A);
  return Bytes && Bytes == loadedBytes(B);
}

static void runExperiment(Crosscheck &Check, const Model &Probed,
                          const Model &Traced, const TracedBuild &Ir,
                          const WorkerOptions &Worker,
                          const RevealOptions &Options) {
  auto Control = std::async(std::launch::async, [&] {
    Expected<std::string> Path = Ir.build(TracedBuild::Variant::Free);
    if (Path && loadsSameBytes(*Path, Ir.probedObject()))
      return std::string();
    return probeAgain(std::move(Path), Probed, Worker,
                      {.Prove = Options.Prove});
  });
  std::string Settled = probeAgain(Ir.build(TracedBuild::Variant::Settled),
                                   Traced, Worker, Options);
  std::string Free = Control.get();
  if (!Settled.empty()) {
    Check.Reason = "nothing explains the difference: compiled with no freedom "
                   "for the code generator, the IR still " +
                   Settled;
  } else if (!Free.empty()) {
    Check.Reason = "the traced IR is not that of the probed binary: compiled "
                   "with the same flags, it " +
                   Free;
  } else {
    Check.Status = Crosscheck::Codegen;
    Check.Reason = std::string("the code generator changed the ") +
                   (Probed.tree() == Traced.tree() ? "arithmetic" : "order") +
                   "; rebuilt without that freedom, the binary matches the IR";
  }
}

void crosscheck(Result &Probed, const Result &Traced, const TracedBuild &Ir,
                const WorkerOptions &Worker, const RevealOptions &Options) {
  compareWithTrace(Probed, Traced);
  if (Probed.Check.Status == Crosscheck::Mismatch)
    runExperiment(Probed.Check, withoutFlush(Probed.Spec), Traced.Spec, Ir,
                  Worker, Options);
}

} // namespace fprev
