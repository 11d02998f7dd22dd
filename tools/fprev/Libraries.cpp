#include "Libraries.h"

#include "Support/Host.h"
#include "Target/ForeignWorker.h"
#include "fprev/Support/Error.h"

#include <fmt/core.h>

namespace fs = std::filesystem;

namespace fprev {

/// The loader searches for a name with no slash, and never looks in the current
/// directory. A library that is here is the one that the user means.
static std::string preferLocalFile(const std::string &Name) {
  std::error_code Ignored;
  bool IsHere = isElfFile(Name) ||
                (Name.find(".so") != Name.npos && fs::exists(Name, Ignored));
  return IsHere && Name.find('/') == Name.npos ? "./" + Name : Name;
}

/// The foreign triple of the QEMU in \p Launcher, if it has one.
static std::optional<std::string> emulatedTriple(const Arguments &Launcher) {
  constexpr std::string_view Prefix = "qemu-";
  for (const std::string &Word : Launcher)
    if (std::string Name = fs::path(Word).filename();
        Name.starts_with(Prefix)) {
      Name.erase(0, Prefix.size());
      return foreignTripleOfCpu(Name.substr(0, Name.find('-')));
    }
  return std::nullopt;
}

std::string LibraryOptions::blasTriple(const Arguments &Launcher) const {
  std::optional<std::string> Triple;
  std::string Source;
  auto Consider = [&](const std::optional<std::string> &Other,
                      const std::string &OtherSource) {
    auto Describe = [](const std::string &Name) {
      return Name.empty() ? "this machine's CPU" : Name;
    };
    if (Triple && Other && Triple != Other)
      throw RunError(fmt::format("{} is for {}, but {} is for {}", Source,
                                 Describe(*Triple), OtherSource,
                                 Describe(*Other)));
    if (Other) {
      Triple = Other;
      Source = OtherSource;
    }
  };
  if (isElfFile(Blas))
    Consider(foreignTriple(Blas), "'" + Blas + "'");
  Consider(Target, "--target");
  Consider(emulatedTriple(Launcher), "--run-with");
  return Triple.value_or("");
}

void LibraryOptions::addTo(OptionParser &Parser) {
  using Text = const std::string &;
  using Pair = std::array<std::string_view, 2>;
  Parser.add("--blas", "LIBRARY",
             "a path, or openblas, blis, mkl, reference, cublas",
             [this](Text Value) { Blas = preferLocalFile(Value); });
  Parser.add("--routine", "NAME",
             "s or d, and dot, asum, nrm2, gemv or gemm; for cuBLAS also hgemm",
             [this](Text Value) { Routine = Value; });
  Parser.add("--target", "TRIPLE",
             "for a BLAS, its CPU (default: its file's, or --run-with's)",
             [this](Text Value) {
               Target = foreignTripleOfCpu(Value.substr(0, Value.find('-')));
               if (!Target)
                 throw RunError("'" + Value +
                                "' does not start with x86_64, aarch64, "
                                "riscv64 or powerpc64le");
             });
  Parser.add("--mpi", "NAME",
             "allreduce or reduce, over the ranks of --run-with",
             [this](Text Value) {
               parseChoice(Value, Pair{"allreduce", "reduce"});
               Collective = Value;
             });
  Parser.add("--count", "K", "for MPI, the elements in a message (default 1)",
             [this](Text Value) {
               parseCount(Value, 1, MaxTerms);
               MpiSettings.push_back("count=" + Value);
             });
  Parser.add("--type", "TYPE", "for MPI, f32 (default) or f64",
             [this](Text Value) {
               parseChoice(Value, Pair{"f32", "f64"});
               MpiSettings.push_back("type=" + Value);
             });
  Parser.add("--mpi-library", "PATH", "libmpi.so (default: the launcher's own)",
             [this](Text Value) {
               MpiSettings.push_back("library=" + preferLocalFile(Value));
             });
}

std::optional<std::string> LibraryOptions::choose(ProbeSettings &Probing,
                                                  bool IsSweep) const {
  WorkerOptions &Worker = Probing.Worker;
  if (Blas.empty() != Routine.empty())
    throw RunError("--blas and --routine go together, as in --blas=openblas "
                   "--routine=sdot");
  if (Collective.empty() && !MpiSettings.empty())
    throw RunError("--count, --type and --mpi-library are for --mpi");
  if (!Blas.empty() && !Collective.empty())
    throw RunError("--blas and --mpi both name the kernel; give one");
  bool IsCublas =
      fs::path(Blas).filename().string().find("cublas") != std::string::npos;
  if (Target && (Blas.empty() || IsCublas))
    throw RunError("--target is for a BLAS that runs on a CPU. A kernel object "
                   "says itself which CPU it is for");
  if (!Worker.Device.empty() && !IsCublas && !(Blas + Collective).empty())
    throw RunError("--device is for CUDA kernels, and for --blas=cublas");

  if (!Blas.empty()) {
    Worker.Stored = Worker.Stored.value_or(Storage());
    Worker.ObjectArguments = {"library=" + Blas, "routine=" + Routine};
    for (auto [Applies, Word] :
         {std::pair(Worker.Stored->ColumnMajor, "column-major"),
          {Worker.Stored->TransposesX, "transposes-x"},
          {Worker.Stored->TransposesY, "transposes-y"}})
      if (Applies)
        Worker.ObjectArguments.emplace_back(Word);
    if (IsCublas)
      return helperPath("libfprev-cuda.so");
    std::string Triple = blasTriple(Worker.Launcher);
    if (Triple.empty())
      return helperPath("libfprev-blas.so");
    Worker.ObjectArguments.push_back("target=" + Triple);
    return foreignBlasAdapter(Triple);
  }
  if (Collective.empty())
    return std::nullopt;
  if (Worker.Launcher.empty() && !IsSweep)
    throw RunError("--mpi needs a launcher, as in --run-with='mpirun -n 8'. On "
                   "Debian, install openmpi-bin or mpich");
  // Each rank's message is contiguous.
  Worker.Stored = {.ColumnMajor = true};
  Worker.HasRanks = true;
  Worker.ObjectArguments = {"routine=" + Collective, "count=1"};
  Worker.ObjectArguments.insert(Worker.ObjectArguments.end(),
                                MpiSettings.begin(), MpiSettings.end());
  if (Collective == "allreduce" && Probing.Output.empty() && !IsSweep)
    Probing.Output = "all";
  return helperPath("libfprev-mpi.so");
}

} // namespace fprev
