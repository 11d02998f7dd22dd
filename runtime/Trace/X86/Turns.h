#ifndef FPREV_TRACE_X86_TURNS_H
#define FPREV_TRACE_X86_TURNS_H

#include <atomic>
#include <cstdint>

namespace fprev::trace::x86 {

/// Lets one thread run at a time, in the order in which they asked. So no
/// thread can load a value before the thread that stored it has labelled it.
class Turns {
public:
  /// Returns false if the turns have ended.
  bool take();
  void giveUp();
  bool isAnyoneWaiting() const { return Issued - Serving > 1; }
  /// The holder calls this now and then, to show that it is not stuck.
  void noteProgress() { Progress.fetch_add(1, std::memory_order_relaxed); }

  /// Returns false if they had ended already.
  bool end();
  bool hasEnded() const { return Ended; }
  /// They ended because a holder stopped, as in a signal handler that waits.
  bool wasStuck() const { return Stuck; }

private:
  void wakeAll();

  std::atomic<uint32_t> Issued = 0;
  std::atomic<uint32_t> Serving = 0;
  std::atomic<uint64_t> Progress = 0;
  std::atomic<bool> Ended = false;
  std::atomic<bool> Stuck = false;
};

} // namespace fprev::trace::x86

#endif // FPREV_TRACE_X86_TURNS_H
