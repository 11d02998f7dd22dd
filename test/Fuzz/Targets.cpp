// The libFuzzer targets. A parser may refuse its input with a RunError; any
// other exception, and any fault, is a bug. What it accepts is then put to use.

#include "Format/Data/Data.h"
#include "Gpu/Ptx/Fatbin.h"
#include "Gpu/Simulator/Program.h"
#include "fprev/Format/Diff.h"
#include "fprev/Format/Expr.h"
#include "fprev/Format/Format.h"
#include "fprev/Support/Error.h"

#include <cstdlib>
#include <sys/mman.h>
#include <unistd.h>

using namespace fprev;

static int feed(const char *Data, size_t Size, void (*Use)(std::string_view)) {
  try {
    Use({Data, Size});
  } catch (const RunError &) {
    return 0;
  }
  return 0;
}

static void require(bool Holds) {
  if (!Holds)
    std::abort();
}

/// Reads \p Bytes as the data for four terms. \p Choice picks their type and
/// kind, the shape, and the options.
static void loadData(uint8_t Choice, std::string_view Bytes) {
  static int File = memfd_create("data", 0);
  require(ftruncate(File, 0) == 0 &&
          pwrite(File, Bytes.data(), Bytes.size(), 0) == std::ssize(Bytes));
  constexpr std::array Types = {FloatType::F32, FloatType::F64, FloatType::BF16,
                                FloatType::E4M3};
  FloatType Type = Types[Choice % Types.size()];
  bool HasY = Choice & 4;
  Result Revealed{Model(parseExpr("(((0+1)+2)+3)"), Type, Type,
                        HasY ? TermKind::Product : TermKind::Value)};
  if (Choice & 8)
    Revealed.From.Size = {2, 3};
  DataOptions Options{!(Choice & 16) ? ""
                      : HasY         ? "x,2"
                                     : "x",
                      bool(Choice & 32)};
  std::string Path = "/proc/self/fd/" + std::to_string(File);
  Notes Choices;
  DenseInput In = loadInput(Revealed, {&Path, 1}, Options, Choices).In;
  require(In.X.size() == 4 && In.Y.size() == (HasY ? 4 : 0));
}

extern "C" {

int fuzzTextData(const char *Data, size_t Size) {
  return feed(Data, Size, [](std::string_view Bytes) {
    if (Bytes.empty())
      return;
    Notes Choices;
    if (Bytes[0] & 64)
      readObservation(Bytes.substr(1), FloatType::F32, Choices);
    else
      loadData(Bytes[0], Bytes.substr(1));
  });
}

/// The start of the file is given, as that of a .npy or of a .npz.
int fuzzNpy(const char *Data, size_t Size) {
  return feed(Data, Size, [](std::string_view Bytes) {
    if (!Bytes.empty())
      loadData(Bytes[0], (Bytes[0] & 64 ? "PK\3\4" : "\x93NUMPY") +
                             std::string(Bytes.substr(1)));
  });
}

int fuzzExpr(const char *Data, size_t Size) {
  return feed(Data, Size, [](std::string_view Text) {
    Tree Shape = parseExpr(Text);
    require(parseExpr(toExpr(Shape)) == Shape);
  });
}

int fuzzStoredResult(const char *Data, size_t Size) {
  return feed(Data, Size, [](std::string_view Text) {
    Report Stored = parseReport(Text);
    diff(Stored, Stored);
    // Those that do not apply to groups come last.
    for (Format As : {Format::Json, Format::Text, Format::Expr, Format::Svg,
                      Format::Dot, Format::C})
      std::visit([&](const auto &Each) { render(Each, As); }, Stored);
  });
}

int fuzzPtx(const char *Data, size_t Size) {
  return feed(Data, Size, [](std::string_view Text) {
    gpu::Module Parsed = gpu::Module::parse(Text);
    std::vector<uint64_t> Globals(Parsed.Variables.size());
    for (const auto &[Name, Kernel] : Parsed.Functions)
      gpu::Program::link(Parsed, Kernel, Globals, GpuModels.back());
  });
}

int fuzzFatbin(const char *Data, size_t Size) {
  return feed(Data, Size, [](std::string_view Bytes) {
    for (const GpuModel &Gpu : GpuModels) {
      std::string_view Ptx = gpu::findPtx(Bytes, Gpu);
      require(Ptx.begin() >= Bytes.begin() && Ptx.end() <= Bytes.end());
    }
  });
}

} // extern "C"
