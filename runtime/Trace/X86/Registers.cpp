#include "Trace/X86/Registers.h"

#include <cassert>
#include <cpuid.h>
#include <cstring>
#include <sys/syscall.h>

namespace fprev::trace::x86 {

// The layout of an XSAVE area, from Intel's manual, volume 1, chapter 13.
namespace {
enum Component : uint8_t {
  X87State,
  SseState,
  AvxState,
  MaskState = 5,
  UpperHalves,
  UpperSixteen,
  ComponentCount,
};

/// The components that hold values, and where this CPU keeps them.
struct XsaveLayout {
  XsaveLayout();
  uint64_t Enabled = 0;
  std::array<uint32_t, ComponentCount> Offsets = {32, 160};
};
} // namespace

static constexpr size_t MxcsrOffset = 24;
/// Linux says here that a header follows, and how long the whole area is.
static constexpr size_t MagicOffset = 464;
static constexpr uint32_t XsaveMagic = 0x46505853;
static constexpr size_t HeaderOffset = 512;
static constexpr uint32_t DefaultMxcsr = 0x1f80;
static constexpr uint16_t DefaultX87Control = 0x37f;

XsaveLayout::XsaveLayout() {
  unsigned A = 0, B = 0, C = 0, D = 0;
  if (!__get_cpuid(1, &A, &B, &C, &D) || !(C & bit_OSXSAVE))
    return;
  asm("xgetbv" : "=a"(A), "=d"(D) : "c"(0));
  for (Component Part :
       {X87State, SseState, AvxState, MaskState, UpperHalves, UpperSixteen})
    Enabled |= A & 1U << Part;
  for (unsigned Part = AvxState; Part < ComponentCount; ++Part)
    if (Enabled >> Part & 1 && __get_cpuid_count(0xd, Part, &A, &B, &C, &D))
      Offsets[Part] = B;
}

static const XsaveLayout &xsaveLayout() {
  static const XsaveLayout Layout;
  return Layout;
}

template <typename T> static T loadAs(const void *From) {
  T Value;
  std::memcpy(&Value, From, sizeof(T));
  return Value;
}

Registers::Registers() {
  std::memcpy(FloatState.data(), &DefaultX87Control, sizeof(uint16_t));
  std::memcpy(&FloatState[MxcsrOffset], &DefaultMxcsr, sizeof(uint32_t));
  std::memcpy(&FloatState[MagicOffset], &XsaveMagic, sizeof(uint32_t));
  std::memcpy(&FloatState[HeaderOffset], &xsaveLayout().Enabled,
              sizeof(uint64_t));
}

bool Registers::copyFrom(const ucontext_t &Signal) {
  const auto *Saved = reinterpret_cast<uint8_t *>(Signal.uc_mcontext.fpregs);
  size_t Bytes = loadAs<uint32_t>(Saved + MagicOffset) == XsaveMagic
                     ? loadAs<uint32_t>(Saved + MagicOffset + 4)
                     : HeaderOffset;
  if (Bytes > FloatState.size())
    return false;
  // The kernel's structure ends with 64 signals, and the C library's goes on.
  std::memcpy(&Context, &Signal,
              offsetof(ucontext_t, uc_sigmask) + sizeof(uint64_t));
  std::memcpy(FloatState.data(), Saved, Bytes);
  Context.uc_mcontext.fpregs = reinterpret_cast<fpregset_t>(FloatState.data());
  return true;
}

void Registers::resume() {
  asm volatile("mov %0, %%rsp\n\t"
               "syscall"
               :
               : "r"(&Context), "a"(SYS_rt_sigreturn)
               : "memory");
  __builtin_unreachable();
}

uint64_t &Registers::general(unsigned Number) {
  static constexpr std::array<uint8_t, 16> Places = {
      REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI,
      REG_R8,  REG_R9,  REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15};
  return stored(Places[Number]);
}

uint64_t &Registers::blockedSignals() {
  return reinterpret_cast<uint64_t &>(Context.uc_sigmask);
}

/// A component whose bit is clear is in its first state, whatever its bytes.
uint64_t Registers::savedComponents() const {
  return loadAs<uint32_t>(&FloatState[MagicOffset]) == XsaveMagic
             ? loadAs<uint64_t>(&FloatState[HeaderOffset])
             : 1 << X87State | 1 << SseState;
}

/// Calls \p Visit with the place in FloatState, the place in the register and
/// the length of each part of it that is saved.
template <typename Fn>
void Registers::forEachPart(Slot Register, Fn Visit) const {
  auto Part = [&](Component In, size_t Offset, size_t Start, size_t Bytes) {
    if (savedComponents() >> In & 1)
      Visit(xsaveLayout().Offsets[In] + Offset, Start, Bytes);
  };
  size_t Vector = Register - FirstVector;
  if (Register >= FirstX87) {
    Part(X87State, (Register - FirstX87 + 8 - top()) % 8 * 16, 0, X87Bytes);
  } else if (Register >= FirstMask) {
    Part(MaskState, (Register - FirstMask) * 8, 0, 8);
  } else if (Vector >= 16) {
    Part(UpperSixteen, (Vector - 16) * 64, 0, 64);
  } else {
    Part(SseState, Vector * 16, 0, 16);
    Part(AvxState, Vector * 16, 16, 16);
    Part(UpperHalves, Vector * 32, 32, 32);
  }
}

void Registers::read(Slot From, uint8_t *To) const {
  assert(From < SlotCount && "it is a register");
  std::memset(To, 0, WidestValue);
  if (From < FirstVector) {
    uint64_t Value = general(From);
    std::memcpy(To, &Value, sizeof(Value));
    return;
  }
  forEachPart(From, [&](size_t Saved, size_t Start, size_t Bytes) {
    std::memcpy(To + Start, &FloatState[Saved], Bytes);
  });
}

void Registers::write(Slot To, const uint8_t *From) {
  if (To < FirstVector) {
    general(To) = loadAs<uint64_t>(From);
    return;
  }
  // Marking all components as saved brings back their old bytes, so this is
  // only for registers whose other contents do not matter.
  std::memcpy(&FloatState[HeaderOffset], &xsaveLayout().Enabled,
              sizeof(uint64_t));
  forEachPart(To, [&](size_t Saved, size_t Start, size_t Bytes) {
    std::memcpy(&FloatState[Saved], From + Start, Bytes);
  });
}

uint32_t Registers::mxcsr() const {
  return loadAs<uint32_t>(&FloatState[MxcsrOffset]);
}

uint16_t Registers::x87Control() const {
  return savedComponents() >> X87State & 1 ? loadAs<uint16_t>(FloatState.data())
                                           : DefaultX87Control;
}

uint16_t Registers::x87Status() const {
  return savedComponents() >> X87State & 1 ? loadAs<uint16_t>(&FloatState[2])
                                           : 0;
}

static_assert(REG_R8 == 0 && REG_RDI == 8 && REG_RSI == 9 && REG_RBP == 10 &&
                  REG_RBX == 11 && REG_RDX == 12 && REG_RAX == 13 &&
                  REG_RCX == 14 && REG_RSP == 15 && REG_EFL == 17,
              "the code below has the registers in this order");

// fprev_x86_run loads every register, the stack pointer too, and jumps to the
// code, which ends by jumping to fprev_x86_return. With no components it leaves
// the floating-point state alone.
asm(R"(
  .macro fprev_each_register action
    .set .Lplace, 0
    .irp name, r8,r9,r10,r11,r12,r13,r14,r15,rdi,rsi,rbp,rbx,rdx,rax,rcx,rsp
      .ifnc \name, rdi
        \action \name, .Lplace
      .endif
      .set .Lplace, .Lplace + 8
    .endr
  .endm
  .macro fprev_load name, place
    mov \place(%rdi), %\name
  .endm
  .macro fprev_store name, place
    mov %\name, \place(%rdi)
  .endm

  .lcomm fprev_own_stack, 8
  .lcomm fprev_registers, 8
  .lcomm fprev_scratch, 8
  .pushsection .text
  .globl fprev_x86_run, fprev_x86_return
  .hidden fprev_x86_run, fprev_x86_return
fprev_x86_run:
  .irp name, rbx,rbp,r12,r13,r14,r15
    push %\name
  .endr
  push %rdx
  push %rcx
  mov %rsp, fprev_own_stack(%rip)
  mov %ecx, %eax
  mov %rdx, %rcx
  xor %edx, %edx
  test %eax, %eax
  jz 1f
  xrstor64 (%rcx)
1:
  mov %rdi, fprev_registers(%rip)
  mov %rsi, fprev_scratch(%rip)
  pushq 136(%rdi)
  popfq
  fprev_each_register fprev_load
  mov 64(%rdi), %rdi
  jmp *fprev_scratch(%rip)
fprev_x86_return:
  mov %rdi, fprev_scratch(%rip)
  mov fprev_registers(%rip), %rdi
  fprev_each_register fprev_store
  mov fprev_scratch(%rip), %rax
  mov %rax, 64(%rdi)
  mov fprev_own_stack(%rip), %rsp
  pushfq
  popq 136(%rdi)
  cld
  pop %rax
  pop %rcx
  xor %edx, %edx
  test %eax, %eax
  jz 1f
  xsave64 (%rcx)
1:
  .irp name, r15,r14,r13,r12,rbp,rbx
    pop %\name
  .endr
  ret
  .popsection
)");
extern "C" void fprev_x86_run(greg_t *General, const void *Code,
                              void *FloatState, uint64_t Components);
extern "C" void fprev_x86_return();

const void *Registers::returnAddress() {
  return reinterpret_cast<const void *>(fprev_x86_return);
}

bool Registers::canRun() { return xsaveLayout().Enabled; }

void Registers::run(const void *Code, bool UsesFloatState) {
  assert(canRun() && !(flags() & TrapFlag) && "the code runs without a trap");
  uint64_t Enabled = UsesFloatState ? xsaveLayout().Enabled : 0;
  fprev_x86_run(Context.uc_mcontext.gregs, Code, FloatState.data(), Enabled);
  // The tracer needs its own modes back. It never uses the x87.
  if (Enabled)
    asm volatile("ldmxcsr %0" : : "m"(DefaultMxcsr));
  if (Enabled >> AvxState & 1)
    asm volatile("vzeroupper");
}

} // namespace fprev::trace::x86
