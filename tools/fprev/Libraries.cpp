#include "Libraries.h"

#include "fprev/Support/Error.h"
#include "fprev/Target/ForeignWorker.h"
#include "fprev/Target/Host.h"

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

void LibraryOptions::addTo(OptionParser &Parser) {
  using Text = const std::string &;
  using Pair = std::array<std::string_view, 2>;
  Parser.add("--blas", "LIBRARY",
             "a path, or openblas, blis, mkl, reference, cublas",
             [this](Text Value) { Blas = preferLocalFile(Value); });
  Parser.add("--routine", "NAME",
             "sdot, sasum, sgemv, sgemm, the same with d, or for cuBLAS hgemm",
             [this](Text Value) { Routine = Value; });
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
  Parser.add("--mpi-library", "PATH",
             "libmpi.so, if it is not on the search path",
             [this](Text Value) { MpiSettings.push_back("library=" + Value); });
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
  bool IsCublas = std::filesystem::path(Blas).filename().string().find(
                      "cublas") != std::string::npos;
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
    return helperPath(IsCublas ? "libfprev-cuda.so" : "libfprev-blas.so");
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
