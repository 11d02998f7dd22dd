#include "Gpu/Simulator/TensorCore.h"
#include "Generated.h"

#include <cmath>
#include <filesystem>
#include <fstream>
#include <gtest/gtest.h>
#include <sstream>

namespace fprev::test {
namespace {

using enum FloatType;
using gpu::TensorCore;

const GpuModel &gpuNamed(std::string_view Name) {
  return *std::ranges::find(GpuModels, Name, &GpuModel::Name);
}

/// One output of one instruction.
struct Unit {
  Unit(std::string_view Gpu, TensorCore::Family Issued, FloatType Input,
       FloatType Result, unsigned Depth)
      : Input(Input), Result(Result),
        Core(TensorCore::find(gpuNamed(Gpu), Issued, Input, Result, Depth)
                 .value_or(TensorCore())) {}

  uint64_t run(std::span<const uint64_t> A, std::span<const uint64_t> B,
               uint64_t C) const {
    std::array<std::vector<TensorCore::Factor>, 2> Factors;
    for (size_t K = 0; K < A.size(); ++K) {
      Factors[0].push_back(Core.decode(Input, A[K]));
      Factors[1].push_back(Core.decode(Input, B[K]));
    }
    return Core.run(Factors[0], Factors[1], C);
  }

  double operator()(const DenseInput &In) const {
    auto Encode = [&](const std::vector<double> &Values) {
      std::vector<uint64_t> Encoded;
      for (double Value : Values)
        Encoded.push_back(uint64_t(Real(Value).encode(storedAs(Input))));
      return Encoded;
    };
    return Real::decode(Result, run(Encode(In.X), Encode(In.Y), 0)).toDouble();
  }

  FloatType Input;
  FloatType Result;
  TensorCore Core;
};

/// The first line of a file of cases: `# gpu=A100 in=bf16 out=fp32 K=8
/// insn=wmma`.
Unit unitOf(const std::string &Heading) {
  auto Round = [&](const std::string &Key) {
    std::string Rest =
        Heading.substr(Heading.find(' ' + Key + '=') + Key.size() + 2);
    return Rest.substr(0, Rest.find(' '));
  };
  const std::map<std::string, FloatType> Types = {
      {"fp32", F32},  {"tf32", TF32}, {"fp16", F16},
      {"bf16", BF16}, {"e4m3", E4M3}, {"e5m2", E5M2}};
  const std::map<std::string, TensorCore::Family> Families = {
      {"wmma", TensorCore::Wmma},
      {"mma.sync", TensorCore::Mma},
      {"wgmma", TensorCore::Wgmma}};
  return {Round("gpu"), Families.at(Round("insn")), Types.at(Round("in")),
          Types.at(Round("out")), unsigned(std::stoi(Round("K")))};
}

/// Recorded on real GPUs by Faizan A. Khattak and Mantas Mikaitis.
TEST(TensorCore, GivesTheBitsThatHardwareGave) {
  std::filesystem::path Folder = FPREV_TENSOR_CORE_VECTORS;
  if (Folder.empty())
    GTEST_SKIP() << "the recorded cases are not part of the project; give "
                    "their folder as -DFPREV_TENSOR_CORE_VECTORS";
  size_t Matches = 0;
  for (const auto &Entry : std::filesystem::directory_iterator(Folder)) {
    std::ifstream File(Entry.path());
    std::string Line;
    if (!std::getline(File, Line) || !Line.starts_with("# gpu="))
      continue;
    Unit Tested = unitOf(Line);
    while (std::getline(File, Line)) {
      std::vector<std::vector<uint64_t>> Parts(1);
      std::istringstream Words(Line);
      for (std::string Word; Words >> Word;) {
        if (Word == "|")
          Parts.emplace_back();
        else
          Parts.back().push_back(std::stoull(Word, nullptr, 16));
      }
      ASSERT_EQ(Parts.size(), 4);
      ASSERT_EQ(Tested.run(Parts[0], Parts[1], Parts[2][0]), Parts[3][0])
          << Entry.path() << ": " << Line;
      ++Matches;
    }
  }
  EXPECT_EQ(Matches, 18000);
}

TEST(TensorCore, CutsEachTermBeforeItAdds) {
  Unit Volta("V100", TensorCore::Wmma, F16, F32, 4);
  Unit Ampere("A100", TensorCore::Wmma, F16, F32, 4);
  DenseInput Halves{{1, 0x1p-12, 0x1p-12, 0}, {1, 0x1p-12, 0x1p-12, 0}};
  EXPECT_EQ(Volta(Halves), 1);
  EXPECT_EQ(Ampere(Halves), 1 + 0x1p-23);
  // 1.5 * 1.5 has the exponent 0, so 2^-23 is kept.
  EXPECT_EQ(Volta({{1.5, -1.5, 0x1p-12, 0}, {1.5, 1.5, 0x1p-11, 0}}), 0x1p-23);
  EXPECT_EQ(Volta({{2.25, -2.25, 0x1p-12, 0}, {1, 1, 0x1p-11, 0}}), 0);
}

TEST(TensorCore, OverflowsToInfinityAndHasNoNegativeZero) {
  Unit Ampere("A100", TensorCore::Wmma, BF16, F32, 1);
  EXPECT_EQ(Ampere({{0x1p100}, {0x1p100}}), INFINITY);
  EXPECT_FALSE(std::signbit(Ampere({{-0x1p-100}, {0x1p-100}})));
}

TEST(TensorCore, KnowsWhatAGpuLacks) {
  EXPECT_FALSE(
      TensorCore::find(gpuNamed("V100"), TensorCore::Wmma, BF16, F32, 16));
  EXPECT_FALSE(
      TensorCore::find(gpuNamed("A100"), TensorCore::Mma, E4M3, F32, 32));
  EXPECT_FALSE(
      TensorCore::find(gpuNamed("H100"), TensorCore::Mma, F64, F64, 4));
}

/// Half of the inputs are so small that the result is subnormal, or nearly.
TEST(TensorCore, IsRevealedBitForBit) {
  constexpr unsigned Depth = 32;
  Random Rng(8);
  for (const Unit &Tested : {Unit("V100", TensorCore::Wmma, F16, F16, Depth),
                             Unit("A100", TensorCore::Wmma, BF16, F32, Depth),
                             Unit("B200", TensorCore::Mma, TF32, F32, Depth),
                             Unit("Ada", TensorCore::Mma, E4M3, F32, Depth),
                             Unit("H100", TensorCore::Mma, E5M2, F32, Depth)}) {
    Signature Sig{Depth, true, storedAs(Tested.Input), Tested.Result};
    Model Found = revealHost(Sig, Tested).Spec;
    for (int Case = 0; Case < 400; ++Case) {
      int Top = Case % 2 ? 2
                         : std::max(traits(Sig.Result).MinExponent / 2,
                                    traits(Sig.Input).MinExponent) -
                               Rng.between(0, 6);
      auto Draw = [&] {
        return Real(std::ldexp(Rng.sign() * (1 + Rng.fraction()),
                               Top - Rng.between(0, 12)))
            .rounded(Sig.Input)
            .toDouble();
      };
      DenseInput In;
      std::generate_n(std::back_inserter(In.X), Depth, Draw);
      std::generate_n(std::back_inserter(In.Y), Depth, Draw);
      ASSERT_EQ(evaluate(Found, In).toDouble(), Tested(In))
          << name(Tested.Input);
    }
  }
}

} // namespace
} // namespace fprev::test
