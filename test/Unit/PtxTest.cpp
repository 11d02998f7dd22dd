// Damaged PTX and fat binaries, of the kinds that fuzzing finds.

#include "Gpu/Ptx/Fatbin.h"
#include "Gpu/Simulator/Program.h"
#include "fprev/Support/Error.h"

#include <gtest/gtest.h>

namespace fprev::test {
namespace {

/// What the simulator makes of a kernel of one statement.
gpu::Op decodeStatement(const std::string &Statement) {
  std::string Text =
      ".version 8.0\n.target sm_80\n.address_size 64\n.entry k() {\n"
      ".reg .b32 %r<9>; .reg .b64 %rd<2>;" +
      Statement + "}";
  gpu::Module Parsed = gpu::Module::parse(Text);
  return gpu::Program::link(Parsed, Parsed.Functions.at("k"), {}, GpuModels[1])
      .Code.at(0)
      .Operation;
}

TEST(Ptx, AFragmentWithNoDepthIsUnsupported) {
  auto Load = [](const std::string &Shape) {
    return decodeStatement(
        "wmma.load.a.sync.aligned.row." + Shape +
        ".f16 {%r1, %r2, %r3, %r4, %r5, %r6, %r7, %r8}, [%rd1];");
  };
  EXPECT_EQ(Load("m16n16k16"), gpu::Op::LoadFragment);
  EXPECT_EQ(Load("m16n16"), gpu::Op::Unsupported);
  EXPECT_EQ(Load("m16n16k0"), gpu::Op::Unsupported);
}

TEST(Ptx, AParameterInAnotherSpaceIsRefused) {
  gpu::Module Parsed = gpu::Module::parse(".entry k(.const .u32 n) { ret; }");
  std::vector<uint64_t> Globals(Parsed.Variables.size());
  EXPECT_THROW(gpu::Program::link(Parsed, Parsed.Functions.at("k"), Globals,
                                  GpuModels[1]),
               RunError);
}

TEST(Ptx, AFatBinaryWithWrongSizesIsRefused) {
  // A header for 64 bytes of entries. An entry of zeros has no length.
  std::string Header("\x50\xed\x55\xba\1\0\x10\0\x40\0\0\0\0\0\0\0", 16);
  EXPECT_THROW(gpu::findPtx(Header, GpuModels[1]), RunError);
  EXPECT_THROW(gpu::findPtx(Header + std::string(64, '\0'), GpuModels[1]),
               RunError);
}

} // namespace
} // namespace fprev::test
