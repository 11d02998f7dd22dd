#include "Trace/X86/Turns.h"

#include "Trace/X86/System.h"

#include <climits>
#include <ctime>
#include <linux/futex.h>

namespace fprev::trace::x86 {

bool Turns::take() {
  // It counts waits and not time, so that a process may be suspended.
  constexpr timespec OneWait{0, 50'000'000};
  constexpr int MostIdleWaits = 100;
  uint32_t Ticket = Issued++;
  uint64_t Seen = Progress;
  for (int IdleWaits = 0; !Ended;) {
    uint32_t Now = Serving;
    if (Now == Ticket)
      return true;
    rawSystemCall(SYS_futex, uint64_t(&Serving), FUTEX_WAIT_PRIVATE, Now,
                  uint64_t(&OneWait));
    bool Moved = Serving != Now || Progress != Seen;
    Seen = Progress;
    IdleWaits = Moved ? 0 : IdleWaits + 1;
    if (IdleWaits > MostIdleWaits && end())
      Stuck = true;
  }
  return false;
}

void Turns::wakeAll() {
  rawSystemCall(SYS_futex, uint64_t(&Serving), FUTEX_WAKE_PRIVATE, INT_MAX);
}

void Turns::giveUp() {
  if (++Serving != Issued)
    wakeAll();
}

bool Turns::end() {
  if (Ended.exchange(true))
    return false;
  // So that a thread which is about to wait does not.
  Serving -= INT_MAX;
  wakeAll();
  return true;
}

} // namespace fprev::trace::x86
