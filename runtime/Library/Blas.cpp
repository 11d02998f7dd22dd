// The adapter for any BLAS. Every integer is passed as 64 bits. A library with
// 32-bit integers reads the low half, whether of a register, of a stack slot or
// of memory, so one calling sequence serves both kinds.

#include "Abi/Storage.h"
#include "Library/Adapter.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <array>
#include <filesystem>
#include <optional>

namespace fprev {

namespace {

using Int = int64_t;

struct Routine {
  enum Kind : uint8_t { Dot, Asum, Nrm2, Gemv, Gemm };
  enum Interface : uint8_t { Cblas, Fortran, OneDnn };
  Kind Operation = Dot;
  Interface Calling = Cblas;
  bool IsDouble = false;
  /// In the convention of f2c and g77, a REAL function returns a double.
  bool ReturnsDouble = false;
  Storage Stored;
  void *Address = nullptr;

  template <typename T>
  void call(const T *X, const T *Y, T *Out, Int N, Int Rows, Int Columns) const;

private:
  template <typename R = void, typename... Args> R with(Args... Values) const {
    return reinterpret_cast<R (*)(Args...)>(Address)(Values...);
  }
  template <typename T, typename... Args> T scalar(Args... Values) const {
    return ReturnsDouble ? T(with<double>(Values...)) : with<T>(Values...);
  }
  Int order() const { return Stored.ColumnMajor ? 102 : 101; }
  static Int code(bool Transposes) { return Transposes ? 112 : 111; }
  static const char *letter(bool Transposes) { return Transposes ? "T" : "N"; }
};

/// Renamed builds, such as the one in NumPy's wheels, add these to each symbol.
struct Decoration {
  const char *Prefix;
  const char *Suffix;
};

/// One name that a routine may have.
struct Symbol {
  std::string Name;
  Routine::Interface Calling;
  Decoration Renaming;
};

} // namespace

static Routine Chosen;

template <typename T>
void Routine::call(const T *X, const T *Y, T *Out, Int N, Int Rows,
                   Int Columns) const {
  Int One = 1;
  T Alpha = 1;
  T Beta = 0;
  auto [ColumnMajor, TransposesX, TransposesY] = Stored;
  bool XIsNative = Stored.isXNative();
  auto [Lda, Ldb] = Stored.leadingDimensions(N, Rows, Columns);
  Int Ldc = ColumnMajor ? Rows : Columns;
  // Fortran takes the length of each string last.
  size_t Letter = 1;
  bool IsFortran = Calling == Fortran;
  if (Operation == Dot) {
    *Out = IsFortran ? scalar<T>(&N, X, &One, Y, &One)
                     : scalar<T>(N, X, One, Y, One);
  } else if (Operation == Asum || Operation == Nrm2) {
    *Out = IsFortran ? scalar<T>(&N, X, &One) : scalar<T>(N, X, One);
  } else if (Operation == Gemv && IsFortran) {
    with(letter(!XIsNative), &Lda, XIsNative ? &N : &Rows, &Alpha, X, &Lda, Y,
         &One, &Beta, Out, &One, Letter);
  } else if (Operation == Gemv) {
    with(order(), code(TransposesX), TransposesX ? N : Rows,
         TransposesX ? Rows : N, Alpha, X, Lda, Y, One, Beta, Out, One);
  } else if (Calling == OneDnn && ColumnMajor) {
    // It has only the row-major product.
    with(*letter(TransposesY), *letter(TransposesX), Columns, Rows, N, Alpha, Y,
         Ldb, X, Lda, Beta, Out, Ldc);
  } else if (Calling == OneDnn) {
    with(*letter(TransposesX), *letter(TransposesY), Rows, Columns, N, Alpha, X,
         Lda, Y, Ldb, Beta, Out, Ldc);
  } else if (!IsFortran) {
    with(order(), code(TransposesX), code(TransposesY), Rows, Columns, N, Alpha,
         X, Lda, Y, Ldb, Beta, Out, Ldc);
  } else if (ColumnMajor) {
    with(letter(TransposesX), letter(TransposesY), &Rows, &Columns, &N, &Alpha,
         X, &Lda, Y, &Ldb, &Beta, Out, &Ldc, Letter, Letter);
  } else {
    // A row-major product is the column-major product of the transposes.
    with(letter(TransposesY), letter(TransposesX), &Columns, &Rows, &N, &Alpha,
         Y, &Ldb, X, &Lda, &Beta, Out, &Ldc, Letter, Letter);
  }
}

static Library load(const std::string &Name) {
  std::string Key = Name;
  std::ranges::transform(Key, Key.begin(),
                         [](uint8_t C) { return std::tolower(C); });
  if (Key == "reference" || Key == "netlib")
    return {{"/usr/lib/" FPREV_MULTIARCH "/blas/libblas.so.3"},
            "On Debian, install libblas3"};
  std::string Advice =
      Key.find("mkl") != Key.npos    ? "Install it with `pip install mkl`, and "
                                       "give the path of libmkl_rt.so.2"
      : Key.find("blis") != Key.npos ? "On Debian, install libblis4"
                                     : "Give its path, or on Debian install "
                                       "libopenblas0, libblis4 or libblas3";
  if (Name.find('/') != Name.npos || Name.find(".so") != Name.npos)
    return {{Name}, Advice};
  std::string Stem = (Key.starts_with("lib") ? "" : "lib") + Key +
                     (Key.ends_with("mkl") ? "_rt.so" : ".so");
  return {{Stem, Stem + ".0", Stem + ".4", Stem + ".3", Stem + ".2"}, Advice};
}

/// Asks the library what it is, if it is one that can say.
static void identify(const Library &Blas, Decoration As, RoutineInfo &From) {
  auto Name = [&](const char *Plain) {
    return As.Prefix + std::string(Plain) + As.Suffix;
  };
  using Text = const char *();
  using Count = int();
  const void *Answerer = nullptr;
  if (auto *Config = Blas.find<Text>(Name("openblas_get_config"))) {
    Answerer = reinterpret_cast<void *>(Config);
    std::string Words = Config();
    From.Library = Words.substr(0, Words.find(' ', Words.find(' ') + 1));
    if (auto *Core = Blas.find<Text>(Name("openblas_get_corename")))
      From.Core = Core();
    if (auto *Threads = Blas.find<Count>(Name("openblas_get_num_threads")))
      From.Threads = Threads();
  } else if (auto *Version = Blas.find<Text>("bli_info_get_version_str")) {
    Answerer = reinterpret_cast<void *>(Version);
    From.Library = std::string("BLIS ") + Version();
    auto *Start = Blas.find<void()>("bli_init");
    auto *Id = Blas.find<Count>("bli_arch_query_id");
    auto *Core = Blas.find<const char *(int)>("bli_arch_string");
    auto *Threads = Blas.find<Count>("bli_thread_get_num_threads");
    if (Start && Id && Core && Threads) {
      Start();
      From.Core = Core(Id());
      From.Threads = std::max(Threads(), 1);
    }
  } else if (auto *Describe = Blas.find<void(void *)>("MKL_Get_Version")) {
    Answerer = reinterpret_cast<void *>(Describe);
    // Four integers and then strings; later releases add more at the end.
    struct {
      std::array<int, 4> Numbers;
      const char *Status, *Build, *Processor;
      std::array<const char *, 8> More;
    } About = {};
    Describe(&About);
    From.Library = "MKL " + std::to_string(About.Numbers[0]) + "." +
                   std::to_string(About.Numbers[2]);
    // A long sentence, with a short name in parentheses.
    constexpr std::string_view Mark = " (Intel(R) ";
    std::string_view Core = About.Processor;
    if (size_t Start = Core.find(Mark); Start != Core.npos)
      Core =
          Core.substr(Start + Mark.size(), Core.find(')', Start + Mark.size()) -
                                               Start - Mark.size());
    From.Core = Core;
    if (auto *Threads = Blas.find<Count>("MKL_Get_Max_Threads"))
      From.Threads = Threads();
  }
  // A library that only links one of those may not use it for this routine.
  if (!Answerer)
    From.Library = From.LibraryPath;
  else if (fileOf(Answerer) != From.LibraryPath)
    From.Library = std::filesystem::path(From.LibraryPath).filename().string() +
                   ", linked with " + From.Library;
}

/// The names of the routine \p Plain, such as sdot, the preferred one first.
static std::vector<Symbol> symbolsFor(const std::string &Plain) {
  std::vector<Symbol> Symbols;
  for (Routine::Interface Calling : {Routine::Cblas, Routine::Fortran}) {
    std::string Stem =
        Calling == Routine::Fortran ? Plain + "_" : "cblas_" + Plain;
    for (Decoration As :
         {Decoration{"", ""}, {"scipy_", "64_"}, {"scipy_", ""}, {"", "64_"}})
      Symbols.push_back({As.Prefix + Stem + As.Suffix, Calling, As});
  }
  Symbols.push_back({"dnnl_" + Plain, Routine::OneDnn, {"", ""}});
  return Symbols;
}

/// The first of \p Symbols that the library defines itself, or else the first
/// that it gets from a library that it links.
static std::optional<Symbol> chooseSymbol(const Library &Blas,
                                          const std::vector<Symbol> &Symbols) {
  for (bool MustBeOwn : {true, false})
    for (const Symbol &Each : Symbols)
      if (const void *Address = Blas.find(Each.Name);
          Address && (!MustBeOwn || fileOf(Address) == Blas.path()))
        return Each;
  return std::nullopt;
}

/// Whether sdot, sasum or snrm2, called as \p Candidate says, counts some ones.
static bool countsOnes(const Routine &Candidate) {
  // A square, so that a norm is a whole number too.
  constexpr Int Terms = 36;
  // With room to spare, so that the probes are the ones to find an overrun.
  std::vector<float> Ones(8 * Terms, 1);
  float Sum = 0;
  Candidate.call(&Ones[2 * Terms], &Ones[2 * Terms], &Sum, Terms, 1, 1);
  // A routine that skips or repeats terms is for the probes to describe.
  return Sum >= 1 && Sum <= 4 * Terms && Sum == float(Int(Sum));
}

/// Finds by trial how the routine returns its value. With the wrong convention
/// the probes would see noise, and take it for the library's arithmetic.
static void chooseConvention(RoutineInfo &Info) {
  if (Chosen.IsDouble || Chosen.Operation >= Routine::Gemv ||
      countsOnes(Chosen))
    return;
  Routine AsF2c = Chosen;
  AsF2c.ReturnsDouble = true;
  if (!countsOnes(AsF2c))
    return;
  Chosen = AsF2c;
  Info.Warnings.push_back(Info.Symbol +
                          " returns a double, as in the f2c convention. This "
                          "result is for that value as an f32");
}

std::string openAdapter(Settings Asked) {
  constexpr std::array<std::string_view, 5> Kinds = {"dot", "asum", "nrm2",
                                                     "gemv", "gemm"};
  std::string Name = Asked["routine"];
  bool OnlyC = Name.starts_with("cblas_");
  bool OnlyFortran = Name.ends_with("_");
  Name = Name.substr(OnlyC ? 6 : 0, 5);
  Name = Name.substr(0, Name.find('_'));
  const auto *Kind =
      std::ranges::find(Kinds, Name.empty() ? "" : Name.substr(1));
  if (Kind == Kinds.end() || (Name[0] != 's' && Name[0] != 'd') ||
      Name.size() + (OnlyC ? 6 : OnlyFortran) != Asked["routine"].size())
    throw RunError(
        "--routine: '" + Asked["routine"] +
        "' is not s or d followed by one of dot, asum, nrm2, gemv, gemm");
  Chosen.Operation = Routine::Kind(Kind - Kinds.begin());
  Chosen.IsDouble = Name[0] == 'd';
  Chosen.Stored = storageOf(Asked);

  Library Blas = load(Asked["library"]);
  std::vector<Symbol> Symbols = symbolsFor(Name);
  std::erase_if(Symbols, [&](const Symbol &Each) {
    return (OnlyC && Each.Calling != Routine::Cblas) ||
           (OnlyFortran && Each.Calling != Routine::Fortran);
  });
  std::optional<Symbol> Entry = chooseSymbol(Blas, Symbols);
  if (!Entry)
    throw RunError("'" + Blas.path() + "' has no symbol " +
                   (OnlyC || OnlyFortran
                        ? Asked["routine"]
                        : "cblas_" + Name + " or " + Name + "_") +
                   ". Give a BLAS library; on Debian, install libopenblas0 and "
                   "use --blas=openblas");
  Chosen.Address = Blas.find(Entry->Name);
  Chosen.Calling = Entry->Calling;

  RoutineInfo Info;
  Info.HasY =
      Chosen.Operation != Routine::Asum && Chosen.Operation != Routine::Nrm2;
  Info.IsDouble = Chosen.IsDouble;
  Info.Outputs = Chosen.Operation == Routine::Gemm   ? "matrix"
                 : Chosen.Operation == Routine::Gemv ? "vector"
                                                     : "one";
  Info.Symbol = Entry->Name;
  Info.Target = Asked["target"];
  Info.LibraryPath = fileOf(Chosen.Address);
  if (Info.LibraryPath != Blas.path())
    Info.Warnings.push_back("'" + Blas.path() + "' has no " + Info.Symbol +
                            " of its own. This is the one in '" +
                            Info.LibraryPath + "', which it links");
  identify(Blas, Entry->Renaming, Info);
  chooseConvention(Info);
  return Info.toJson();
}

extern "C" void fprev_harness_call(void *X, void *Y, void *Out, long Terms,
                                   long Rows, long Columns) {
  auto Call = [&]<typename T>(T *Result) {
    Chosen.call(static_cast<T *>(X), static_cast<T *>(Y), Result, Terms, Rows,
                Columns);
  };
  Chosen.IsDouble ? Call(static_cast<double *>(Out))
                  : Call(static_cast<float *>(Out));
}

} // namespace fprev
