// Each instruction is traced on one input. What was recorded then has to
// predict every byte that the CPU gives on another input.

#include "X86Forms.h"

#include "Trace/X86/System.h"
#include "Trace/X86/Traps.h"

#include <bit>
#include <csetjmp>
#include <csignal>
#include <cstring>
#include <gtest/gtest.h>
#include <map>

namespace fprev::test {
namespace {

using namespace trace;
using namespace trace::x86;

/// All that a form can read or write, 64 bytes to each register.
struct alignas(64) Machine {
  static constexpr size_t Memory = 16;
  /// Four vectors, four masks, four general registers, the x87's and memory.
  std::array<std::array<uint8_t, 64>, 17> Rows;
  uint64_t Mask;
  uint64_t ForFlags;
  uint32_t Mxcsr;
  uint16_t X87Control;
};
static_assert(offsetof(Machine, Mask) == 1088, "the code below has it there");

// Loads a machine, calls the code, and stores the machine. The third argument
// has a bit each for AVX, AVX-512, the x87 and MMX.
asm(R"(
  .macro fprev_move how, stores, offset, name
    .if \stores
      \how %\name, \offset(%rdi)
    .else
      \how \offset(%rdi), %\name
    .endif
  .endm
  .macro fprev_move_all stores
    .irp n, 0,1,2,3
      fprev_move movups, \stores, (\n*64), xmm\n
      test $1, %r8
      jz 1f
      fprev_move vmovups, \stores, (\n*64), ymm\n
      test $2, %r8
      jz 1f
      fprev_move vmovups, \stores, (\n*64), zmm\n
      fprev_move kmovq, \stores, (256+\n*64), k\n
      kmovq 1088(%rdi), %k4
1:    test $8, %r8
      jz 2f
      fprev_move movq, \stores, (768+\n*64), mm\n
2:
    .endr
    fprev_move mov, \stores, 512, rax
    fprev_move mov, \stores, 576, rcx
    fprev_move mov, \stores, 640, rdx
    fprev_move mov, \stores, 704, rbx
  .endm
  .pushsection .text
fprev_test_run_form:
  push %rbx
  mov %rsi, %r9
  mov %rdx, %r8
  lea 1024(%rdi), %rsi
  ldmxcsr 1104(%rdi)
  fldcw 1108(%rdi)
  test $4, %r8
  jz 3f
  fldt 960(%rdi); fldt 896(%rdi); fldt 832(%rdi); fldt 768(%rdi)
3:
  fprev_move_all 0
  cmpq $0, 1096(%rdi)
  call *%r9
  fprev_move_all 1
  test $4, %r8
  jz 4f
  fstpt 768(%rdi); fstpt 832(%rdi)
4:
  fninit
  pushq $0x1f80
  ldmxcsr (%rsp)
  pop %rbx
  pop %rbx
  ret
  .popsection
)");
extern "C" void fprev_test_run_form(Machine *State, const void *Code,
                                    long Uses);

size_t rowOf(const Operand &Each) {
  constexpr std::array<size_t, 5> Firsts = {8, 0, 4, 12, 12};
  return Each.isRegister() ? Firsts[Each.Where] + Each.Number % 7
                           : Machine::Memory;
}

Real evaluateNode(const Node &Operation, const std::vector<Real> &Values) {
  if (Operation.Op == Opcode::Constant)
    return Real(std::bit_cast<double>(
        std::array{Operation.Operands[0], Operation.Operands[1]}));
  const Real &A = Values[Operation.Operands[0]];
  const Real &B = Values[Operation.Operands[1]];
  const Real &C = Values[Operation.Operands[2]];
  Direction Mode = Operation.Mode;
  std::map<Opcode, Real> Results = {{Opcode::Add, Real::add(A, B, Mode)},
                                    {Opcode::Subtract, Real::add(A, -B, Mode)},
                                    {Opcode::Multiply, A * B},
                                    {Opcode::Divide, A / B},
                                    {Opcode::Fma, Real::add(A * B, C, Mode)},
                                    {Opcode::Negate, -A},
                                    {Opcode::Absolute, A.abs()},
                                    {Opcode::SquareRoot, A.sqrt()},
                                    {Opcode::Convert, A}};
  return Results[Operation.Op].rounded({Operation.Type, Mode, Operation.Flush});
}

/// One form on two inputs, which differ only in the values that are followed.
class Trial {
public:
  Trial(const Instruction &Code, uint64_t Seed);
  /// What is wrong, or nothing.
  std::string run();

private:
  FloatType typeOf(size_t Index);
  void fill(size_t Index);
  std::string checkByte(size_t Row, size_t Byte, Label Given) const;

  const Instruction &Code;
  Random Rng;
  std::unique_ptr<Stepper> Steps;
  std::array<Machine, 2> States = {};
  std::array<bool, 17> IsFilled = {};
  /// For each node, its value on the second input, and its type.
  std::vector<Real> Values{Real()};
  std::vector<FloatType> Types{FloatType::Exact};
  long Uses = 0;
};

Trial::Trial(const Instruction &Code, uint64_t Seed)
    : Code(Code), Rng(Seed),
      Steps(std::make_unique<Stepper>(MachineTraceSettings(), StepListener())) {
  Uses = (__builtin_cpu_supports("avx") ? 1 : 0) |
         (__builtin_cpu_supports("avx512bw") ? 2 : 0);
  Machine &State = States[0];
  State.Mask = Rng.next();
  State.ForFlags = Rng.between(-1, 1);
  constexpr std::array<uint32_t, 4> Flushes = {0, 0x40, 0x8000, 0x8040};
  State.Mxcsr = 0x1f80 | Rng.below(4) << 13 | Flushes[Rng.below(4)];
  State.X87Control =
      0x7f | Rng.below(4) << 10 | std::array{0, 2, 3}[Rng.below(3)] << 8;
  States[1] = State;
  for (size_t Index = 0; Index < Code.Count; ++Index)
    if (Code.List[Index].Where != Operand::Immediate)
      fill(Index);
}

FloatType Trial::typeOf(size_t Index) {
  const Operand &Each = Code.List[Index];
  const Meaning &Means = Code.Means;
  if (Each.Where == Operand::X87 ||
      (Means.Does == Kind::X87 && Each.Bytes == 10))
    return FloatType::F80;
  if (Means.Does == Kind::X87)
    return Each.Bytes == 8 ? FloatType::F64 : FloatType::F32;
  if (Means.Does == Kind::BfloatDotProduct && Index)
    return FloatType::BF16;
  if (Means.From != FloatType::Exact)
    return Means.From;
  return Rng.chance(0.5) ? FloatType::F16 : FloatType::F32;
}

void Trial::fill(size_t Index) {
  const Operand &Each = Code.List[Index];
  const Meaning &Means = Code.Means;
  size_t Row = rowOf(Each);
  Uses |= Each.Where == Operand::X87 ? 4 : Each.Where == Operand::Mmx ? 8 : 0;
  if (std::exchange(IsFilled[Row], true))
    return;
  FloatType Type = typeOf(Index);
  size_t Bytes = traits(Type).Bytes;
  bool Controls = int(Index) == Means.Selector ||
                  (Means.Does == Kind::Shift && Index == Code.input(1)) ||
                  (Code.mnemonic().starts_with("fi") && !Each.isRegister());
  bool MayBeMask = Means.Does >= Kind::Bitwise && Means.Does <= Kind::Integer;
  double Share = Controls ? 0 : Rng.chance(0.5) ? 1 : 0.5;
  for (size_t Offset = 0; Offset + Bytes <= 64; Offset += Bytes) {
    auto Draw = [&] {
      // Some are subnormal, or give a result that is.
      int Exponent = Rng.chance(0.2) && Means.Does != Kind::X87
                         ? traits(Type).MinExponent + Rng.between(-2, 1)
                         : Rng.between(-3, 3);
      double Sign = Means.Op == Opcode::SquareRoot ? 1 : Rng.sign();
      return Real(Sign * (1 + Rng.fraction())).scaled(Exponent).rounded(Type);
    };
    Bits First = Draw().encode(Type);
    bool IsFollowed = Rng.chance(Share);
    Bits Sign = Bits(1) << (8 * Bytes - 1);
    if (!IsFollowed && MayBeMask)
      First =
          std::array<Bits, 6>{0, ~Bits(0), Sign, ~Sign, 8, First}[Rng.below(6)];
    Bits Second = IsFollowed ? Draw().encode(Type) : First;
    std::memcpy(&States[0].Rows[Row][Offset], &First, Bytes);
    std::memcpy(&States[1].Rows[Row][Offset], &Second, Bytes);
    if (!IsFollowed)
      continue;
    Steps->Shared.Values.addInput(&States[0].Rows[Row][Offset], 1, Type, 1);
    Values.push_back(Real::decode(Type, Second));
    Types.push_back(Type);
  }
}

std::string Trial::checkByte(size_t Row, size_t Byte, Label Given) const {
  Recorder &Record = Steps->Shared.Values.recorder();
  uint32_t Id = nodeOf(Given);
  Kind Does = Code.Means.Does;
  if (Record.node(Id).Op == Opcode::Unconfirmed)
    return "is not what was worked out";
  if (Record.node(Id).Op == Opcode::Lost)
    return (Does >= Kind::Bitwise && Does <= Kind::Integer) ||
                   Does == Kind::Opaque || Code.Means.Selector >= 0
               ? ""
               : "is lost";
  // The other input may have been decided otherwise.
  if (Record.header().Compared)
    return Does == Kind::Compare || Does == Kind::Extremum ||
                   Code.Means.Selector >= 0
               ? ""
               : "was decided";
  auto Expected = Id ? uint8_t(Values[Id].encode(Types[Id]) >> 8 * (Given % 16))
                     : States[0].Rows[Row][Byte];
  if (Expected == States[1].Rows[Row][Byte] || Values[Id].isNaN())
    return "";
  return Id ? "has the wrong label" : "has no label, and depends on the input";
}

std::string Trial::run() {
  auto Call = [&](Machine &State) {
    fprev_test_run_form(&State, memoryAt(Code.Address), Uses);
  };
  Call(States[1]);
  if (const char *Failure = stepThroughCall(Steps, [&] { Call(States[0]); }))
    return Failure;
  Recorder &Record = Steps->Shared.Values.recorder();
  for (uint32_t Id = Values.size(); Id < Record.size(); ++Id) {
    const Node &Operation = Record.node(Id);
    Values.push_back(Operation.isLost() ? Real()
                                        : evaluateNode(Operation, Values));
    Types.push_back(Operation.Type);
  }
  auto Reader = std::make_unique<Follower>(Steps->Shared);
  for (size_t Row = 0; Row <= Machine::Memory; ++Row) {
    Contents Result = Reader->load(uint64_t(&States[0].Rows[Row]), 64);
    for (size_t Byte = 0; Byte < 64; ++Byte)
      if (std::string Fault = checkByte(Row, Byte, Result.Labels[Byte]);
          !Fault.empty())
        return "byte " + std::to_string(Byte) + " of row " +
               std::to_string(Row) + " " + Fault;
  }
  return "";
}

sigjmp_buf AfterIllegalInstruction;

/// Whether this CPU has the instruction at \p Code.
bool cpuRuns(const void *Code) {
  auto *Earlier =
      std::signal(SIGILL, [](int) { siglongjmp(AfterIllegalInstruction, 1); });
  static Machine State;
  State = {.Mxcsr = 0x1f80, .X87Control = 0x37f};
  volatile bool Ran = false;
  if (!sigsetjmp(AfterIllegalInstruction, 1)) {
    fprev_test_run_form(&State, Code, 0);
    Ran = true;
  }
  std::signal(SIGILL, Earlier);
  return Ran;
}

/// The sets are tested in groups, by how their names start. Each form is in the
/// first group that it fits.
constexpr std::array Groups = {"AVX512_FP16", "AVX512_BF16", "AVX512", "AVX2",
                               "AVX",         "FMA4",        "FMA",    "F16C",
                               "SS",          "X87",         ""};

class X86Instructions : public testing::TestWithParam<const char *> {};

TEST_P(X86Instructions, DoWhatTheCpuDoes) {
  auto *Page = static_cast<uint8_t *>(mapPages(PageBytes, /*Executable=*/true));
  ASSERT_TRUE(Page);
  size_t Tested = 0;
  size_t Lacked = 0;
  for (const X86Form &Form : allX86Forms()) {
    if (*std::ranges::find_if(Groups, [&](const char *Name) {
          return Form.Set.starts_with(Name);
        }) != std::string_view(GetParam()))
      continue;
    constexpr uint8_t Return = 0xc3;
    *std::ranges::copy(Form.Code, Page).out = Return;
    if (!cpuRuns(Page)) {
      ++Lacked;
      continue;
    }
    Instruction Code{uint64_t(Page)};
    uint64_t Seed = ++Tested;
    EXPECT_EQ(Trial(Code, Seed).run(), "") << Code.text() << ", seed " << Seed;
  }
  unmapPages(Page, PageBytes);
  ASSERT_GT(Tested + Lacked, 0U);
  RecordProperty("forms", int(Tested));
  if (!Tested)
    GTEST_SKIP() << "this CPU lacks all " << Lacked << " forms of "
                 << GetParam();
}

INSTANTIATE_TEST_SUITE_P(, X86Instructions, testing::ValuesIn(Groups),
                         [](const auto &Info) {
                           return std::string(*Info.param ? Info.param
                                                          : "Others");
                         });

} // namespace
} // namespace fprev::test
