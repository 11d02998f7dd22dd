// The routines of cuBLAS. Like any BLAS it is loaded by name; a test builds a
// stand-in for it against the toolkit's headers, which checks these calls.

#include "Abi/Device.h"
#include "Library/Cuda.h"

#include <algorithm>
#include <filesystem>
#include <fmt/format.h>

namespace fprev {

namespace {

struct Routine {
  std::string_view Name;
  const char *Symbol;
  enum Kind : uint8_t { Dot, OfVector, Gemv, Gemm, MixedGemm } Operation;
  FloatType Input;
  FloatType Result = Input;
};

class Cublas {
public:
  Cublas(Library Loaded, const Routine &Chosen, Storage Stored)
      : Loaded(Loaded), Chosen(Chosen), Stored(Stored) {}
  void operator()(void *X, void *Y, void *Out, long Terms, long Rows,
                  long Columns);

private:
  template <typename... Args>
  void must(const char *Name, Args... Values) const {
    if (int Status = Loaded.require<int(Args...)>(Name)(Values...))
      throw RunError(fmt::format("{} failed with status {}", Name, Status));
  }
  void multiply(void *X, void *Y, void *Out, int N, int Rows,
                int Columns) const;

  Library Loaded;
  Routine Chosen;
  Storage Stored;
  void *Handle = nullptr;
};

} // namespace

static constexpr std::array<Routine, 13> Routines = {{
    {"sdot", "cublasSdot_v2", Routine::Dot, FloatType::F32},
    {"ddot", "cublasDdot_v2", Routine::Dot, FloatType::F64},
    {"sasum", "cublasSasum_v2", Routine::OfVector, FloatType::F32},
    {"dasum", "cublasDasum_v2", Routine::OfVector, FloatType::F64},
    {"snrm2", "cublasSnrm2_v2", Routine::OfVector, FloatType::F32},
    {"dnrm2", "cublasDnrm2_v2", Routine::OfVector, FloatType::F64},
    {"sgemv", "cublasSgemv_v2", Routine::Gemv, FloatType::F32},
    {"dgemv", "cublasDgemv_v2", Routine::Gemv, FloatType::F64},
    {"sgemm", "cublasSgemm_v2", Routine::Gemm, FloatType::F32},
    {"dgemm", "cublasDgemm_v2", Routine::Gemm, FloatType::F64},
    {"hgemm", "cublasGemmEx", Routine::MixedGemm, FloatType::F16},
    {"shgemm", "cublasGemmEx", Routine::MixedGemm, FloatType::F16,
     FloatType::F32},
    {"sbgemm", "cublasGemmEx", Routine::MixedGemm, FloatType::BF16,
     FloatType::F32},
}};

/// As a cudaDataType.
static int dataType(FloatType Type) {
  return Type == FloatType::F16 ? 2 : Type == FloatType::BF16 ? 14 : 0;
}

void Cublas::multiply(void *X, void *Y, void *Out, int N, int Rows,
                      int Columns) const {
  static constexpr std::array<float, 2> Floats = {1, 0};
  static constexpr std::array<double, 2> Doubles = {1, 0};
  auto Scalar = [&](size_t I) -> const void * {
    return Chosen.Input == FloatType::F64
               ? static_cast<const void *>(&Doubles[I])
               : &Floats[I];
  };
  auto [ColumnMajor, TransposesX, TransposesY] = Stored;
  bool XIsNative = Stored.isXNative();
  auto [Lda, Ldb] = Stored.leadingDimensions(N, Rows, Columns);
  if (Chosen.Operation == Routine::Gemv)
    return must(Chosen.Symbol, Handle, int(!XIsNative), Lda,
                XIsNative ? N : Rows, Scalar(0), X, Lda, Y, 1, Scalar(1), Out,
                1);

  // A row-major product is the column-major product of the transposes.
  if (!ColumnMajor) {
    std::swap(X, Y);
    std::swap(Lda, Ldb);
    std::swap(Rows, Columns);
    std::swap(TransposesX, TransposesY);
  }
  if (Chosen.Operation == Routine::Gemm)
    return must(Chosen.Symbol, Handle, int(TransposesX), int(TransposesY), Rows,
                Columns, N, Scalar(0), X, Lda, Y, Ldb, Scalar(1), Out, Rows);
  constexpr int ComputeInFloat = 68;
  constexpr int DefaultAlgorithm = -1;
  int Input = dataType(Chosen.Input);
  must(Chosen.Symbol, Handle, int(TransposesX), int(TransposesY), Rows, Columns,
       N, Scalar(0), X, Input, Lda, Y, Input, Ldb, Scalar(1), Out,
       dataType(Chosen.Result), Rows, ComputeInFloat, DefaultAlgorithm);
}

void Cublas::operator()(void *X, void *Y, void *Out, long Terms, long Rows,
                        long Columns) {
  if (!Handle) {
    must("cublasCreate_v2", &Handle);
    // Whether scalars are in the device's memory, as a dot product's result is.
    must("cublasSetPointerMode_v2", Handle,
         int(Chosen.Operation <= Routine::OfVector));
  }
  if (Chosen.Operation == Routine::Dot)
    must(Chosen.Symbol, Handle, int(Terms), X, 1, Y, 1, Out);
  else if (Chosen.Operation == Routine::OfVector)
    must(Chosen.Symbol, Handle, int(Terms), X, 1, Out);
  else
    multiply(X, Y, Out, int(Terms), int(Rows), int(Columns));
}

/// The names that a library of the toolkit goes by, first in \p Directory.
static Arguments namesOf(const std::string &Stem,
                         const std::filesystem::path &Directory) {
  Arguments Names;
  for (const std::filesystem::path &In :
       {Directory, {}, {"/usr/local/cuda/lib64"}})
    for (const char *Suffix : {".so", ".so.13", ".so.12"})
      Names.push_back(In / (Stem + Suffix));
  return Names;
}

DeviceKernel openCublas(Settings Asked) {
  if (Device::parse(Asked["device"]).Simulated)
    throw RunError("cuBLAS cannot be simulated: it picks machine code for the "
                   "GPU that it finds. Use --device=gpu");
  const auto *Chosen =
      std::ranges::find(Routines, Asked["routine"], &Routine::Name);
  if (Chosen == Routines.end()) {
    std::string Known;
    for (const Routine &Each : Routines)
      Known += fmt::format("{}{}", Known.empty() ? "" : ", ", Each.Name);
    throw RunError(fmt::format("--routine: for cuBLAS, '{}' is not one of {}",
                               Asked["routine"], Known));
  }
  const char *Advice =
      "Install the CUDA Toolkit, or give the path of its libcublas.so";
  std::string Name = Asked["library"];
  Library Loaded(Name.find(".so") == Name.npos && Name.find('/') == Name.npos
                     ? namesOf("libcublas", {})
                     : Arguments{Name},
                 Advice);
  for (const char *Symbol :
       {Chosen->Symbol, "cublasCreate_v2", "cublasSetPointerMode_v2"})
    Loaded.require(Symbol);

  KernelInfo Info;
  Info.HasY = Chosen->Operation != Routine::OfVector;
  Info.Input = Chosen->Input;
  Info.Result = Chosen->Result;
  Info.Form = Chosen->Operation >= Routine::Gemm   ? KernelInfo::Outputs::Matrix
              : Chosen->Operation == Routine::Gemv ? KernelInfo::Outputs::Vector
                                                   : KernelInfo::Outputs::One;
  Info.From.Kernel = Chosen->Symbol;
  std::array<int, 3> Version = {};
  for (int Part = 0; Part < 3; ++Part)
    Loaded.require<int(int, int *)>("cublasGetProperty")(Part, &Version[Part]);
  Info.From.Library = fmt::format("cuBLAS {}", fmt::join(Version, "."));
  Info.From.LibraryPath = Loaded.path();
  Library Runtime(
      namesOf("libcudart", std::filesystem::path(Loaded.path()).parent_path()),
      Advice);
  return {Info, Cublas(Loaded, *Chosen, storageOf(Asked))};
}

} // namespace fprev
