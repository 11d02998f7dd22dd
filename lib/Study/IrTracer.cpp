#include "Study/IrTracer.h"

#include "Study/Verdict.h"
#include "Support/Attempt.h"

#include "llvm/Object/ELFObjectFile.h"

#include <future>

using namespace llvm;

namespace fprev {

/// Returns what is wrong unless the object that \p Make builds has the model
/// \p Wanted.
static std::string probeAgain(function_ref<std::string()> Make,
                              const Model &Wanted, const WorkerOptions &Worker,
                              RevealOptions Options) try {
  Options.Method = Algorithm::Auto;
  Options.Guess = [&] { return &Wanted; };
  Options.TriesSpecialValues = false;
  Verdict Trial = Verdict::of(Make(), Worker, Options);
  return Trial.matches({Wanted}) ? ""
         : Trial.Spec            ? "gives another result"
                                 : "fails (" + Trial.Refusal + ")";
} catch (const std::exception &Failure) {
  checkInterrupt();
  return std::string("fails (") + Failure.what() + ")";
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

IrTracer::IrTracer(const Build &Kernel, RevealOptions Options)
    : Built(std::async(std::launch::async,
                       [Kernel] {
                         TracedBuild Ir = TracedBuild::create(Kernel);
                         std::string Object =
                             Ir.build(TracedBuild::Variant::Instrumented);
                         return Instrumented{std::move(Ir), std::move(Object)};
                       })),
      Options(std::move(Options)) {}

Result IrTracer::trace(const WorkerOptions &Worker, bool StandsAlone) const {
  return Built.get().Ir.trace(Built.get().Object, Worker, StandsAlone);
}

void IrTracer::explainMismatch(Result &Probed, const Model &Traced,
                               const WorkerOptions &Worker) const {
  const TracedBuild &Ir = Built.get().Ir;
  Crosscheck &Check = Probed.Check;
  Model Binary = withoutFlush(Probed.Spec);
  auto Control = std::async(std::launch::async, [&] {
    auto BuildFree = [&] { return Ir.build(TracedBuild::Variant::Free); };
    std::optional<std::string> Path = attempt(BuildFree);
    if (Path && loadsSameBytes(*Path, Ir.probedObject()))
      return std::string();
    // A build that failed is made again, for its error.
    return probeAgain([&] { return Path ? *Path : BuildFree(); }, Binary,
                      Worker,
                      {.Prove = Options.Prove,
                       .TracesMachineCode = Options.TracesMachineCode});
  });
  std::string Fixed =
      probeAgain([&] { return Ir.build(TracedBuild::Variant::Fixed); }, Traced,
                 Worker, Options);
  std::string Free = Control.get();
  if (!Fixed.empty()) {
    Check.Reason = "nothing explains the difference: compiled with no freedom "
                   "for the code generator, the IR still " +
                   Fixed;
  } else if (!Free.empty()) {
    Check.Reason = "the traced IR is not that of the probed binary: compiled "
                   "with the same flags, it " +
                   Free;
  } else {
    Check.Status = Crosscheck::Codegen;
    Check.Reason = std::string("the code generator changed the ") +
                   (Binary.tree() == Traced.tree() ? "arithmetic" : "order") +
                   "; rebuilt without that freedom, the binary matches the IR";
  }
}

} // namespace fprev
