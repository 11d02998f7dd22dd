// The adapter for MPI's reductions. Term r is the value of rank r, and a row is
// one element of the message. Rank 0 talks to the tool: for each call it hands
// out the terms, joins the collective, and gathers what every rank received.

#include "fprev/Library/Adapter.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <array>
#include <optional>
#include <unistd.h>

namespace fprev {

namespace {

/// A pointer in Open MPI, and an int in MPICH and the libraries that share its
/// ABI. Either travels in one register.
using Handle = uintptr_t;

class Mpi {
public:
  explicit Mpi(Settings &Asked);
  /// On rank 0, one call, or with no \p Terms the end. Other ranks pass
  /// nothing. Returns false at the end.
  bool step(const void *Terms, void *Out);
  RoutineInfo describe() const;

  int Rank = 0;

private:
  template <typename... Args>
  void call(const char *Name, Args... Values) const {
    auto *Function = Loaded.find<int(Args...)>(Name);
    if (!Function)
      throw RunError(Loaded.path() + " has no " + Name +
                     "; it is not an MPI library");
    Function(Values...);
  }

  Library Loaded;
  bool ToAll;
  bool IsDouble;
  int Count;
  int Ranks = 0;
  Handle World = 0x44000000;
  Handle Int = 0x4c000405;
  Handle Element = 0;
  Handle Sum = 0x58000003;
};

} // namespace

/// The library has to be the launcher's own.
static Library load(const std::string &Given) {
  bool IsOpenMpi = std::getenv("OMPI_COMM_WORLD_SIZE");
  if (!Given.empty())
    return {{Given}, "--mpi-library takes the path of libmpi.so"};
  std::vector<std::string> Names{"libmpich.so.12", "libmpi.so.12"};
  Names.insert(IsOpenMpi || !std::getenv("PMI_RANK") ? Names.begin()
                                                     : Names.end(),
               "libmpi.so.40");
  return {
      Names,
      "On Debian, install openmpi-bin or mpich, or give --mpi-library=PATH"};
}

Mpi::Mpi(Settings &Asked)
    : Loaded(load(Asked["library"])), ToAll(Asked["routine"] == "allreduce"),
      IsDouble(Asked["type"] == "f64"), Count(std::stoi(Asked["count"])) {
  Element = IsDouble ? 0x4c00080b : 0x4c00040a;
  if (Loaded.find("ompi_mpi_comm_world")) {
    World = Handle(Loaded.find("ompi_mpi_comm_world"));
    Int = Handle(Loaded.find("ompi_mpi_int"));
    Element =
        Handle(Loaded.find(IsDouble ? "ompi_mpi_double" : "ompi_mpi_float"));
    Sum = Handle(Loaded.find("ompi_mpi_op_sum"));
  }
  call("MPI_Init", nullptr, nullptr);
  call("MPI_Comm_rank", World, &Rank);
  call("MPI_Comm_size", World, &Ranks);
  if (Ranks == 1)
    throw RunError("there is only one rank. Start several with the launcher of "
                   "this library, as in --run-with='mpirun -n 8'");
}

bool Mpi::step(const void *Terms, void *Out) {
  constexpr int Root = 0;
  int More = Terms != nullptr;
  call("MPI_Bcast", &More, 1, Int, Root, World);
  if (!More) {
    call("MPI_Finalize");
    return false;
  }
  std::vector<double> Own(Count);
  std::vector<double> Total(Count);
  call("MPI_Scatter", Terms, Count, Element, Own.data(), Count, Element, Root,
       World);
  if (ToAll) {
    call("MPI_Allreduce", Own.data(), Total.data(), Count, Element, Sum, World);
    call("MPI_Gather", Total.data(), Count, Element, Out, Count, Element, Root,
         World);
  } else {
    call("MPI_Reduce", Own.data(), Out, Count, Element, Sum, Root, World);
  }
  return true;
}

RoutineInfo Mpi::describe() const {
  RoutineInfo Info;
  Info.IsDouble = IsDouble;
  Info.Terms = Ranks;
  Info.Outputs = "fixed";
  Info.Rows = Count;
  Info.Columns = ToAll ? Ranks : 1;
  Info.Symbol = ToAll ? "MPI_Allreduce" : "MPI_Reduce";
  Info.LibraryPath = Loaded.path();

  std::array<char, 8192> Version{};
  int Length = 0;
  call("MPI_Get_library_version", Version.data(), &Length);
  std::string &Name = Info.Library = Version.data();
  Name.erase(std::min(Name.find_first_of(",\n"), Name.size()));
  if (size_t Label = Name.find("Version:"); Label != Name.npos)
    Name.erase(Label, Name.find_first_not_of(" \t", Label + 8) - Label);
  return Info;
}

static std::optional<Mpi> Session;

std::string openAdapter(Settings Chosen) {
  if (Session.emplace(Chosen).Rank == 0)
    return Session->describe().toJson();
  while (Session->step(nullptr, nullptr)) {
  }
  _exit(0);
}

extern "C" void fprev_harness_call(void *X, void *, void *Out, long, long,
                                   long) {
  Session->step(X, Out);
}

extern "C" void fprev_harness_close() { Session->step(nullptr, nullptr); }

} // namespace fprev
