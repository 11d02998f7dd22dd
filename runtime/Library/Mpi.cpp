// The adapter for MPI's reductions. Term r is the value of rank r, and a row is
// one element of the message. Rank 0 talks to the tool: for each call it hands
// out the terms, joins the collective, and gathers what every rank received.

#include "Library/Adapter.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <optional>
#include <unistd.h>

namespace fs = std::filesystem;

namespace fprev {

static constexpr const char *Advice =
    "--mpi-library=PATH names the launcher's own libmpi.so";

namespace {

/// A pointer in Open MPI and in the standard ABI, and an int in MPICH and the
/// libraries that share its ABI. Either travels in one register.
using Handle = uintptr_t;

/// MPI_COMM_WORLD, MPI_INT, MPI_FLOAT, MPI_DOUBLE and MPI_SUM.
struct Handles {
  Handle World, Int, Float, Double, Sum;
};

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
      throw RunError("'" + Loaded.path() + "' has no " + Name +
                     ", so it is not an MPI library. " + Advice);
    Function(Values...);
  }

  Library Loaded;
  bool ToAll;
  bool IsDouble;
  int Count;
  int Ranks = 0;
  Handles Predefined;
};

} // namespace

/// Where the launcher is installed: the directory above the `bin` of the
/// nearest ancestor process that is part of one. That sees through `env`, links
/// and wrapper scripts. Empty if there is none.
static fs::path launcherPrefix() {
  constexpr std::array Launchers = {"orte",    "prte",  "mpirun",
                                    "mpiexec", "hydra", "pmi_proxy"};
  for (pid_t Id = getppid(); Id > 1;) {
    fs::path Entry = "/proc/" + std::to_string(Id);
    std::error_code Ignored;
    fs::path Program = fs::read_symlink(Entry / "exe", Ignored);
    if (std::ranges::any_of(Launchers, [&](const char *Name) {
          return Program.filename().string().starts_with(Name);
        }))
      return Program.parent_path().parent_path();
    Id = 0;
    std::ifstream Status(Entry / "status");
    for (std::string Word; Status >> Word;)
      if (Word == "PPid:")
        Status >> Id;
  }
  return {};
}

/// The library has to be the launcher's own.
static Library load(const std::string &Given) {
  if (!Given.empty())
    return {{Given}, Advice};
  // One prefix may hold both families, as Debian's /usr does.
  std::vector<std::string> Names{"libmpi.so.40"};
  std::vector<std::string> Others{"libmpich.so.12", "libmpi.so.12"};
  if (std::getenv("PMI_RANK") && !std::getenv("OMPI_COMM_WORLD_SIZE"))
    std::swap(Names, Others);
  Names.insert(Names.end(), {"libmpi_abi.so.1", "libmpi.so"});

  std::error_code Ignored;
  if (fs::path Prefix = launcherPrefix(); !Prefix.empty())
    for (const std::string &Name : Names)
      for (const char *Directory :
           {"lib", "lib64", "lib/" FPREV_MULTIARCH, "lib/release"})
        if (fs::path File = Prefix / Directory / Name;
            fs::exists(File, Ignored))
          return {{File}, Advice};
  Names.insert(Names.end(), Others.begin(), Others.end());
  return {
      Names,
      "On Debian, install openmpi-bin or mpich, or give --mpi-library=PATH"};
}

static Handles handlesOf(const Library &Loaded) {
  // A library with an ABI of its own has no such function, or answers -1.
  int Major = -1;
  int Minor = -1;
  if (auto *Version = Loaded.find<int(int *, int *)>("MPI_Abi_get_version"))
    Version(&Major, &Minor);
  // From mpi_abi.h.
  if (Major == 1)
    return {0x101, 0x209, 0x210, 0x214, 0x21};
  if (Major > 0 ||
      fs::path(Loaded.path()).filename().string().starts_with("libmpi_abi"))
    throw RunError("'" + Loaded.path() +
                   "' has another version of the MPI standard ABI than 1, "
                   "which is MPI 5's. " +
                   Advice);
  auto Address = [&](const char *Name) { return Handle(Loaded.find(Name)); };
  if (Handle World = Address("ompi_mpi_comm_world"))
    return {World, Address("ompi_mpi_int"), Address("ompi_mpi_float"),
            Address("ompi_mpi_double"), Address("ompi_mpi_op_sum")};
  // From MPICH's mpi.h.
  return {0x44000000, 0x4c000405, 0x4c00040a, 0x4c00080b, 0x58000003};
}

/// How many ranks the launcher says that it started, or 0.
static long launchedRanks() {
  for (const char *Variable : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"})
    if (const char *Value = std::getenv(Variable))
      return std::strtol(Value, nullptr, 10);
  return 0;
}

Mpi::Mpi(Settings &Asked)
    : Loaded(load(Asked["library"])), ToAll(Asked["routine"] == "allreduce"),
      IsDouble(Asked["type"] == "f64"), Count(std::stoi(Asked["count"])),
      Predefined(handlesOf(Loaded)) {
  // Under another's launcher a library may abort, and the tool then has only
  // the end of this output to show.
  std::fprintf(stderr, "fprev loaded '%s'. %s\n", Loaded.path().c_str(),
               Advice);
  call("MPI_Init", nullptr, nullptr);
  call("MPI_Comm_rank", Predefined.World, &Rank);
  call("MPI_Comm_size", Predefined.World, &Ranks);
  if (Ranks == 1 && launchedRanks() > 1)
    throw RunError("the launcher started " + std::to_string(launchedRanks()) +
                   " ranks, but '" + Loaded.path() + "' sees only one. " +
                   Advice);
  if (Ranks == 1)
    throw RunError("there is only one rank, according to '" + Loaded.path() +
                   "'. Start several, as in --run-with='mpirun -n 8'. If you "
                   "did, " +
                   Advice);
}

bool Mpi::step(const void *Terms, void *Out) {
  constexpr int Root = 0;
  auto [World, Int, Float, Double, Sum] = Predefined;
  Handle Element = IsDouble ? Double : Float;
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
