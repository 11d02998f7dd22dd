// Linked into a kernel object that has stand-ins for missing symbols, after the
// definitions that StandIns.cpp writes. See StandIns.h.

#include <link.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

typedef void Constructor(int, char **, char **);
extern const char __ehdr_start[] __attribute__((visibility("hidden")));

static void (*Stop)(int Why, const char *Message);
static struct sigaction OnOtherFault;

static sigjmp_buf NextConstructor;
static volatile sig_atomic_t IsConstructing;
/// The message for the first missing symbol that a constructor used.
static const char *volatile FirstStop;

static void onFault(int Signal, siginfo_t *Info, void *Context) {
  size_t Slot = ((size_t)Info->si_addr - (size_t)fprev_slots) / SlotBytes;
  const char *Message =
      Signal == SIGSEGV && Slot < SlotCount ? Messages[Slot] : 0;
  // A constructor may also trip over what an earlier one left undone.
  if (IsConstructing && (Message || FirstStop)) {
    if (!FirstStop)
      FirstStop = Message;
    siglongjmp(NextConstructor, 1);
  }
  if (Message) {
    static char IsReported;
    while (__atomic_test_and_set(&IsReported, __ATOMIC_SEQ_CST))
      pause();
    if (Stop)
      Stop(CannotRun, Message);
    dprintf(STDERR_FILENO, "%s\n", Message);
    _exit(2);
  }
  if (Signal == SIGSEGV && OnOtherFault.sa_flags & SA_SIGINFO) {
    OnOtherFault.sa_sigaction(Signal, Info, Context);
    return;
  }
  signal(Signal, SIG_DFL);
  raise(Signal);
}

static void doNothing(int Count, char **Words, char **Environment) {}

/// Guards the slots, and then runs the object's other constructors in the
/// loader's place, so that each can be left halfway.
static void start(int Count, char **Words, char **Environment) {
  struct sigaction Action = {.sa_sigaction = onFault,
                             .sa_flags = SA_SIGINFO | SA_ONSTACK};
  struct sigaction OnAbort;
  mprotect(fprev_slots, sizeof(fprev_slots), PROT_NONE);
  sigaction(SIGSEGV, &Action, &OnOtherFault);
  sigaction(SIGABRT, &Action, &OnAbort);

  static Constructor **Table;
  static size_t Length, Index;
  for (const ElfW(Dyn) *Entry = _DYNAMIC; Entry->d_tag != DT_NULL; ++Entry)
    if (Entry->d_tag == DT_INIT_ARRAY)
      Table = (Constructor **)(__ehdr_start + Entry->d_un.d_ptr);
    else if (Entry->d_tag == DT_INIT_ARRAYSZ)
      Length = Entry->d_un.d_val / sizeof(*Table);
  while (Table[Index] != start)
    ++Index;
  IsConstructing = 1;
  while (++Index < Length) {
    Constructor *Next = Table[Index];
    Table[Index] = doNothing;
    if (!sigsetjmp(NextConstructor, 1))
      Next(Count, Words, Environment);
  }
  IsConstructing = 0;
  sigaction(SIGABRT, &OnAbort, 0);
}

static Constructor *First __attribute__((used, section(".init_array.00001"))) =
    start;

void fprev_harness_attach(void (*Given)(int, const char *)) {
  static char Message[4096];
  Stop = Given;
  if (!FirstStop || MayCutShort)
    return;
  snprintf(Message, sizeof(Message),
           "%s. It is used by a constructor that may set the kernel's "
           "variables",
           FirstStop);
  Stop(CannotRun, Message);
}
