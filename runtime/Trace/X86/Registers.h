#ifndef FPREV_TRACE_X86_REGISTERS_H
#define FPREV_TRACE_X86_REGISTERS_H

#include <array>
#include <cstddef>
#include <cstdint>
#include <ucontext.h>

namespace fprev::trace::x86 {

/// The general registers that some instructions imply, as x86 numbers them.
enum GeneralRegister : uint8_t {
  Rax,
  Rcx,
  Rdx,
  Rbx,
  Rsp,
  Rbp,
  Rsi,
  Rdi,
};

/// Numbers every register that can hold a value. MMX registers are the x87's,
/// which count from the bottom of its ring and not from the top of its stack.
using Slot = uint8_t;
inline constexpr Slot FirstGeneral = 0;
inline constexpr Slot FirstVector = 16;
inline constexpr Slot FirstMask = 48;
inline constexpr Slot FirstX87 = 56;
inline constexpr Slot SlotCount = 64;

inline constexpr size_t WidestValue = 64;
inline constexpr size_t X87Bytes = 10;

inline constexpr uint64_t TrapFlag = 1 << 8;
inline constexpr uint64_t DirectionFlag = 1 << 10;

/// The registers of a thread that is stopped, as the kernel saves them for a
/// signal. Changes take effect when the thread goes on.
class Registers {
public:
  /// All zero, with every floating-point exception masked.
  Registers();
  Registers(const Registers &) = delete;
  Registers &operator=(const Registers &) = delete;

  /// Copies what a signal handler was given. Returns false if it is too large.
  bool copyFrom(const ucontext_t &Signal);
  /// Ends that handler, and lets the thread go on with these registers.
  [[noreturn]] void resume();

  uint64_t &general(unsigned Number);
  uint64_t general(unsigned Number) const {
    return const_cast<Registers *>(this)->general(Number);
  }
  /// The address of the next instruction.
  uint64_t &next() { return stored(REG_RIP); }
  uint64_t &flags() { return stored(REG_EFL); }
  uint64_t flags() const { return Context.uc_mcontext.gregs[REG_EFL]; }
  /// Bit k - 1 is signal k.
  uint64_t &blockedSignals();

  /// Copies a whole register. \p To has room for the widest.
  void read(Slot From, uint8_t *To) const;
  void write(Slot To, const uint8_t *From);

  uint32_t mxcsr() const;
  uint16_t x87Control() const;
  uint16_t x87Status() const;
  /// The slot of st(\p Depth).
  Slot x87Slot(unsigned Depth) const { return FirstX87 + (top() + Depth) % 8; }

  /// Runs the code at \p Code on these registers, up to its jump to
  /// returnAddress(). Only one thread may do so at a time. Unless it
  /// \p UsesFloatState, that code keeps to the general registers.
  void run(const void *Code, bool UsesFloatState);
  static const void *returnAddress();
  /// Whether run() can load the floating-point state of this CPU.
  static bool canRun();

private:
  uint64_t &stored(int Index) {
    return reinterpret_cast<uint64_t &>(Context.uc_mcontext.gregs[Index]);
  }
  unsigned top() const { return x87Status() >> 11 & 7; }
  uint64_t savedComponents() const;
  template <typename Fn> void forEachPart(Slot Register, Fn Visit) const;

  ucontext_t Context = {};
  /// An XSAVE area. With AMX it has 11,008 bytes.
  alignas(64) std::array<uint8_t, 16384> FloatState = {};
};

} // namespace fprev::trace::x86

#endif // FPREV_TRACE_X86_REGISTERS_H
