#ifndef FPREV_TRACE_X86_STEPPER_H
#define FPREV_TRACE_X86_STEPPER_H

#include "Abi/TraceInterface.h"
#include "Support/Random.h"
#include "Trace/X86/Follower.h"
#include "Trace/X86/Turns.h"

namespace fprev::trace::x86 {

/// A signal's action, as the kernel has it.
using KernelAction = std::array<uint64_t, 4>;

/// One thread that is being stepped.
struct SteppedThread {
  SteppedThread(int Id, SharedState &Shared) : Id(Id), Labels(Shared) {}

  /// The kernel's number for it, or 0 once it has exited.
  std::atomic<int> Id;
  /// It may have the trap flag set.
  std::atomic<bool> IsArmed = true;
  SteppedThread *Next = nullptr;

  Registers Cpu;
  Follower Labels;
  /// The instruction that it was left to run in place.
  const Instruction *Pending = nullptr;
  /// The steps that are left of its turn, or 0 if it has none.
  uint32_t TurnLeft = 0;
  /// Its steps since it last wrote memory or used a float.
  uint32_t IdleSteps = 0;
  /// It has asked to block SIGTRAP, which has to wait until the trace ends.
  bool BlocksTrap = false;

  /// The thread's own stack is in use by the instructions that are run.
  alignas(16) std::array<std::byte, 128 << 10> Stack;
};

/// Takes threads through their instructions, and has each one followed.
class Stepper {
public:
  Stepper(const MachineTraceSettings &Settings, const StepListener &Listener);

  /// Runs \p Thread from where it was stopped, until it has to go on in place.
  /// It then has the trap flag set.
  void advance(SteppedThread &Thread);

  uint64_t steps() {
    return Instructions + StepsPerNode * Shared.Values.recorder().size();
  }

  std::pmr::monotonic_buffer_resource Heap;
  SharedState Shared;
  Turns Schedule;
  /// What SIGTRAP is to do afterwards.
  KernelAction ProgramsAction = {};
  /// Why the trace ended before the call did, unless it ran out of steps.
  const char *Failure = nullptr;

private:
  const Instruction &decode(uint64_t Address);
  bool takeTurn(SteppedThread &Thread);
  void giveUpTurn(SteppedThread &Thread);
  bool countStep(SteppedThread &Thread, const Instruction &Next);
  void finishPending(SteppedThread &Thread);
  bool emulateSystemCall(SteppedThread &Thread);
  void run(SteppedThread &Thread);

  MachineTraceSettings Settings;
  StepListener Listener;
  Random TurnLengths;
  uint64_t Instructions = 0;
  int64_t LastReport;
  std::pmr::unordered_map<uint64_t, const Instruction *> Decoded{&Heap};
};

} // namespace fprev::trace::x86

#endif // FPREV_TRACE_X86_STEPPER_H
