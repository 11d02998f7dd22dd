#include "Trace/X86/Stepper.h"

#include "Trace/X86/System.h"

#include <cerrno>
#include <csignal>
#include <cstring>
#include <sched.h>
#include <utility>

namespace fprev::trace::x86 {

/// A thread leaves the handler after this many steps, so that it gets its other
/// signals.
static constexpr unsigned MostStepsWithoutTrap = 1 << 13;
/// A turn has between one and two times this many steps. Its length varies so
/// that threads meet in another order in each trace.
static constexpr uint32_t ShortestTurn = 1 << 12;
/// A thread that does nothing for this long is spinning until another is done.
static constexpr uint32_t MostIdleSteps = 128;
/// Half of what a label can number.
static constexpr size_t MostNodes = size_t(1) << 27;
static constexpr uint64_t TrapBit = uint64_t(1) << (SIGTRAP - 1);

Stepper::Stepper(const MachineTraceSettings &Settings,
                 const StepListener &Listener)
    : Heap(size_t(1) << 20, pageResource()), Shared(&Heap, Settings.Likeliest),
      Settings(Settings), Listener(Listener),

      TurnLengths(Settings.Seed), LastReport(monotonicMilliseconds()) {}

const Instruction &Stepper::decode(uint64_t Address) {
  // Code that is made at run time may take the place of other code.
  const Instruction *&Known = Decoded[Address];
  if (!Known || !Known->isCurrent())
    Known = std::pmr::polymorphic_allocator<>(&Heap).new_object<Instruction>(
        Address);
  return *Known;
}

bool Stepper::takeTurn(SteppedThread &Thread) {
  if (Thread.TurnLeft)
    return true;
  if (!Schedule.take())
    return false;
  Thread.TurnLeft = ShortestTurn + TurnLengths.below(ShortestTurn);
  Thread.IdleSteps = 0;
  return true;
}

void Stepper::giveUpTurn(SteppedThread &Thread) {
  Thread.TurnLeft = 0;
  Schedule.giveUp();
}

/// Returns false if that ends the thread's turn.
bool Stepper::countStep(SteppedThread &Thread, const Instruction &Next) {
  constexpr uint64_t StepsPerCheck = 64;
  if (++Instructions % StepsPerCheck == 0) {
    Schedule.noteProgress();
    if (Shared.Values.recorder().size() > MostNodes)
      Failure = "the call has more than 2^27 operations";
    if (Failure || steps() > Settings.MostSteps)
      Schedule.end();
  }
  constexpr uint64_t StepsPerClock = 4096;
  constexpr int64_t MillisecondsPerReport = 100;
  if (Listener.Report && Instructions % StepsPerClock == 0 &&
      monotonicMilliseconds() - LastReport >= MillisecondsPerReport) {
    Listener.Report(steps());
    LastReport = monotonicMilliseconds();
  }

  bool Works = Next.UsesFloatState ||
               std::ranges::any_of(Next.operands(), [](const Operand &Each) {
                 return Each.Where == Operand::Memory && Each.IsWritten;
               });
  Thread.IdleSteps = Works ? 0 : Thread.IdleSteps + 1;
  bool Spins =
      Thread.IdleSteps > MostIdleSteps || Next.Mnemonic == ZYDIS_MNEMONIC_PAUSE;
  // The thread that it waits for may be waiting for a core.
  if (Next.Mnemonic == ZYDIS_MNEMONIC_PAUSE && !Schedule.isAnyoneWaiting())
    rawSystemCall(SYS_sched_yield);
  return !Spins && --Thread.TurnLeft;
}

void Stepper::finishPending(SteppedThread &Thread) {
  const Instruction *Done = std::exchange(Thread.Pending, nullptr);
  if (!Done)
    return;
  if (Done->Runs != Flow::SystemCall)
    return Thread.Labels.after(Thread.Cpu);
  // The kernel returns with the trap flag set, so the trap comes only after the
  // next instruction.
  Thread.Labels.missed(*Done);
  if (uint64_t After = Done->Address + Done->Length; Thread.Cpu.next() != After)
    Thread.Labels.missed(decode(After));
}

/// Does the system calls that would end the process under the trap flag, and
/// returns true for those. A trap that is blocked or has no handler is fatal.
bool Stepper::emulateSystemCall(SteppedThread &Thread) {
  Registers &Cpu = Thread.Cpu;
  uint64_t First = Cpu.general(Rdi);
  const uint8_t *New = memoryAt(Cpu.general(Rsi));
  uint8_t *Old = memoryAt(Cpu.general(Rdx));
  auto Exchange = [&]<typename T>(const T &Current) {
    T Wanted = Current;
    if (New)
      std::memcpy(&Wanted, New, sizeof(T));
    if (Old)
      std::memcpy(Old, &Current, sizeof(T));
    return Wanted;
  };

  uint64_t &Result = Cpu.general(Rax);
  if (Result == SYS_rt_sigprocmask && uint32_t(First) <= SIG_SETMASK) {
    uint64_t Blocked = Cpu.blockedSignals() | (Thread.BlocksTrap ? TrapBit : 0);
    uint64_t Given = Exchange(Blocked);
    if (New)
      Blocked = uint32_t(First) == SIG_BLOCK     ? Blocked | Given
                : uint32_t(First) == SIG_UNBLOCK ? Blocked & ~Given
                                                 : Given;
    Thread.BlocksTrap = Blocked & TrapBit;
    Cpu.blockedSignals() = Blocked & ~TrapBit;
    Result = 0;
    return true;
  }
  if (Result == SYS_rt_sigaction && uint32_t(First) == SIGTRAP) {
    ProgramsAction = Exchange(ProgramsAction);
    Result = 0;
    return true;
  }
  // It could start a process with no handlers. The C library then uses clone.
  if (uint64_t Flags = 0; Result == SYS_clone3) {
    readIfMapped(First, reinterpret_cast<uint8_t *>(&Flags), sizeof(Flags));
    Result = Flags & CLONE_THREAD ? Result : -ENOSYS;
    return !(Flags & CLONE_THREAD);
  }
  return false;
}

void Stepper::run(SteppedThread &Thread) {
  Registers &Cpu = Thread.Cpu;
  if (!takeTurn(Thread) || Schedule.hasEnded())
    return;
  finishPending(Thread);
  for (unsigned Step = 0; !Schedule.hasEnded(); ++Step) {
    const Instruction *Next = &decode(Cpu.next());
    if (!countStep(Thread, *Next)) {
      giveUpTurn(Thread);
      if (!takeTurn(Thread))
        return;
      Next = &decode(Cpu.next());
    }
    if (Next->Runs == Flow::SystemCall) {
      if (emulateSystemCall(Thread)) {
        Thread.Labels.missed(*Next);
        Cpu.next() += Next->Length;
        continue;
      }
      // Its number may be given to another thread.
      if (Cpu.general(Rax) == SYS_exit)
        Thread.Id = 0;
      Thread.Pending = Next;
      return giveUpTurn(Thread);
    }
    Thread.Labels.before(*Next, Cpu);
    if (Settings.TrapsEachStep || Step >= MostStepsWithoutTrap ||
        !runWithoutTrap(*Next, Cpu, Shared.Space)) {
      Thread.Pending = Next;
      return;
    }
    Thread.Labels.after(Cpu);
  }
}

void Stepper::advance(SteppedThread &Thread) {
  Thread.Cpu.flags() &= ~TrapFlag;
  try {
    run(Thread);
  } catch (const std::bad_alloc &) {
    Failure = "the trace ran out of memory";
    Schedule.end();
  }
  Thread.Cpu.flags() |= TrapFlag;
}

} // namespace fprev::trace::x86
