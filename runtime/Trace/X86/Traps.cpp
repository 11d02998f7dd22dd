#include "Trace/X86/Traps.h"

#include "Trace/X86/System.h"

#include <csignal>
#include <cstdio>
#include <cstring>
#include <dirent.h>
#include <pthread.h>
#include <set>
#include <unistd.h>
#include <utility>

namespace fprev::trace::x86 {

namespace {

/// One traced call, as the handler sees it.
struct Session {
  Stepper &Steps;
  int Process = getpid();
  std::atomic<SteppedThread *> Threads = nullptr;

  SteppedThread *find(int Id) const {
    SteppedThread *Each = Threads;
    while (Each && Each->Id != Id)
      Each = Each->Next;
    return Each;
  }
  SteppedThread *add(int Id);
};

} // namespace

static std::atomic<Session *> CurrentSession;
/// The threads that are in the handler, and so may be using that session.
static std::atomic<int> InHandler;
/// The last thread that had its flag cleared.
static std::atomic<int> Answered;
/// A thread that is trying whether traps arrive at all, and whether one did.
static std::atomic<int> Trying;
static std::atomic<bool> TrapArrived;

SteppedThread *Session::add(int Id) {
  void *Pages = mapPages(sizeof(SteppedThread));
  if (!Pages)
    return nullptr;
  auto *Thread = new (Pages) SteppedThread(Id, Steps.Shared);
  Thread->Next = Threads;
  while (!Threads.compare_exchange_weak(Thread->Next, Thread))
    ;
  return Thread;
}

[[noreturn]] static void advanceThread(Stepper *Steps, SteppedThread *Thread) {
  Steps->advance(*Thread);
  // The thread is still armed, which keeps its stack and registers there.
  --InHandler;
  Thread->Cpu.resume();
}

[[noreturn]] static void advanceOnOwnStack(Stepper &Steps,
                                           SteppedThread &Thread) {
  asm volatile("mov %0, %%rsp\n\t"
               "call *%1"
               :
               : "c"(Thread.Stack.data() + Thread.Stack.size()),
                 "a"(advanceThread), "D"(&Steps), "S"(&Thread)
               : "memory");
  __builtin_unreachable();
}

static void onTrap(int, siginfo_t *Info, void *Saved) {
  auto &Context = *static_cast<ucontext_t *>(Saved);
  greg_t &Flags = Context.uc_mcontext.gregs[REG_EFL];
  bool WasSent = Info->si_code <= 0;
  int Id = currentThread();
  if (Id == Trying) {
    TrapArrived = !WasSent;
    Flags = WasSent ? Flags | greg_t(TrapFlag) : Flags & ~greg_t(TrapFlag);
    return;
  }

  ++InHandler;
  Session *Current = CurrentSession;
  SteppedThread *Thread = Current ? Current->find(Id) : nullptr;
  // A child process inherits the flag too, and is let go.
  if (Current && !Current->Steps.Schedule.hasEnded() &&
      (Thread || rawSystemCall(SYS_getpid) == Current->Process)) {
    if (Thread && WasSent) {
      --InHandler;
      return;
    }
    Thread = Thread ? Thread : Current->add(Id);
    if (Thread && Thread->Cpu.copyFrom(Context))
      advanceOnOwnStack(Current->Steps, *Thread);
    Current->Steps.Failure = "a thread's registers could not be saved";
    Current->Steps.Schedule.end();
  }
  Flags &= ~greg_t(TrapFlag);
  if (Thread && Thread->IsArmed.exchange(false) && Thread->BlocksTrap)
    sigaddset(&Context.uc_sigmask, SIGTRAP);
  if (WasSent)
    Answered = Id;
  --InHandler;
}

/// Returns false if there is no such thread.
static bool sendTrap(int Thread) {
  return rawSystemCall(SYS_tgkill, getpid(), Thread, SIGTRAP) == 0;
}

static std::set<int> listThreads() {
  std::set<int> Threads;
  if (DIR *Tasks = opendir("/proc/self/task")) {
    while (const dirent *Entry = readdir(Tasks))
      Threads.insert(int(std::strtol(Entry->d_name, nullptr, 10)));
    closedir(Tasks);
  }
  Threads.erase(0);
  return Threads;
}

static std::string readThreadFile(int Thread, const char *Name) {
  std::string Path = "/proc/self/task/" + std::to_string(Thread) + "/" + Name;
  std::string Text(4096, 0);
  std::FILE *File = std::fopen(Path.c_str(), "re");
  Text.resize(File ? std::fread(Text.data(), 1, Text.size(), File) : 0);
  if (File)
    std::fclose(File);
  return Text;
}

/// False for a thread that has ended, blocks SIGTRAP, or waits for signals and
/// would take this one for its own.
static bool takesTraps(int Thread) {
  std::string Status = readThreadFile(Thread, "status");
  size_t Mask = Status.find("\nSigBlk:");
  if (Mask == Status.npos || Status.find("\nState:\tZ") != Status.npos)
    return false;
  uint64_t Blocked = std::strtoull(&Status[Mask + 8], nullptr, 16);
  return !(Blocked >> (SIGTRAP - 1) & 1) &&
         !readThreadFile(Thread, "syscall")
              .starts_with(std::to_string(SYS_rt_sigtimedwait) + ' ');
}

/// Returns false if \p IsDone is still false after some seconds.
static bool waitUntil(const std::function<bool()> &IsDone) {
  constexpr int Yields = 64;
  constexpr int MicrosecondsEach = 100;
  constexpr int MostWaits = 30'000;
  for (int Wait = 0; Wait < MostWaits; ++Wait) {
    if (IsDone())
      return true;
    Wait < Yields ? sched_yield() : usleep(MicrosecondsEach);
  }
  return false;
}

/// Clears every thread's flag. One that is not among \p Earlier may have
/// inherited it, and not yet have run. Returns false if one did not answer.
static bool releaseThreads(const Session &Current,
                           const std::set<int> &Earlier) {
  if (!waitUntil([] { return InHandler == 0; }))
    return false;
  bool AllAnswered = true;
  for (SteppedThread *Each = Current.Threads; Each; Each = Each->Next)
    AllAnswered &= waitUntil(
        [&] { return !Each->IsArmed || !Each->Id || !sendTrap(Each->Id); });
  for (int Id : listThreads()) {
    if (Earlier.contains(Id) || Current.find(Id))
      continue;
    Answered = 0;
    AllAnswered &= waitUntil(
        [&] { return Answered == Id || !takesTraps(Id) || !sendTrap(Id); });
  }
  return AllAnswered;
}

static void setTrapAction(const KernelAction *New, KernelAction *Old) {
  rawSystemCall(SYS_rt_sigaction, SIGTRAP, uint64_t(New), uint64_t(Old),
                sizeof(uint64_t));
}

static void installHandler() {
  struct sigaction Action = {};
  Action.sa_sigaction = onTrap;
  Action.sa_flags = SA_SIGINFO | SA_RESTART;
  // The program's own handlers wait, but for a fault in one of its
  // instructions.
  sigfillset(&Action.sa_mask);
  for (int Fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL})
    sigdelset(&Action.sa_mask, Fault);
  sigaction(SIGTRAP, &Action, nullptr);
}

/// A debugger keeps the traps for itself, and some emulators have none.
static bool trapsArrive() {
  TrapArrived = false;
  Trying = currentThread();
  sendTrap(Trying);
  // The trap comes after one more instruction.
  asm volatile("nop" ::: "memory");
  Trying = 0;
  return TrapArrived;
}

/// A second stack of return addresses, which would not survive a change of
/// stacks in the handler.
static bool hasShadowStack() {
  // rdsspq rax, which does nothing unless there is one.
  uint64_t Pointer = 0;
  asm volatile(".byte 0xf3, 0x48, 0x0f, 0x1e, 0xc8" : "+a"(Pointer));
  return Pointer;
}

const char *stepThroughCall(std::unique_ptr<Stepper> &Steps,
                            const std::function<void()> &Call) {
  if (hasShadowStack())
    return "this process has a shadow stack";
  static std::atomic<bool> IsBusy;
  if (IsBusy.exchange(true))
    return "another machine trace is running in this process";
  setTrapAction(nullptr, &Steps->ProgramsAction);
  installHandler();
  sigset_t Trap, Blocked;
  sigemptyset(&Trap);
  sigaddset(&Trap, SIGTRAP);
  pthread_sigmask(SIG_UNBLOCK, &Trap, &Blocked);

  auto Current = std::make_unique<Session>(*Steps);
  std::set<int> Earlier = listThreads();
  std::exception_ptr Thrown;
  bool CanStep = trapsArrive();
  if (CanStep) {
    // The others wait for their turn until all have been told.
    Steps->Schedule.take();
    CurrentSession = Current.get();
    for (int Id : Earlier)
      if (Id != currentThread() && takesTraps(Id))
        sendTrap(Id);
    Steps->Schedule.giveUp();
    sendTrap(currentThread());
    try {
      Call();
    } catch (...) {
      Thrown = std::current_exception();
    }
  }
  Steps->Schedule.end();

  const char *Failure =
      !CanStep ? "this process cannot step through its own instructions, as "
                 "under a debugger or an emulator"
      : Steps->Schedule.wasStuck() ? "a thread stopped in a signal handler"
                                   : Steps->Failure;
  bool Released = releaseThreads(*Current, Earlier);
  CurrentSession = nullptr;
  if (Released && waitUntil([] { return InHandler == 0; })) {
    // Ignoring a signal drops any that is still on its way.
    KernelAction Ignore = {uint64_t(SIG_IGN)};
    setTrapAction(&Ignore, nullptr);
    setTrapAction(&Steps->ProgramsAction, nullptr);
    for (SteppedThread *Each = Current->Threads; Each;)
      unmapPages(std::exchange(Each, Each->Next), sizeof(SteppedThread));
  } else {
    Failure = "a thread did not answer when the trace ended";
    std::ignore = Steps.release();
    std::ignore = Current.release();
  }
  if (sigismember(&Blocked, SIGTRAP))
    pthread_sigmask(SIG_BLOCK, &Trap, nullptr);
  IsBusy = false;
  if (Thrown)
    std::rethrow_exception(Thrown);
  return Failure;
}

} // namespace fprev::trace::x86
