#include "Support/Parallel.h"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <sched.h>
#include <thread>
#include <vector>

namespace fprev {

unsigned availableCores() {
  cpu_set_t Allowed;
  if (sched_getaffinity(0, sizeof(Allowed), &Allowed) == 0)
    return CPU_COUNT(&Allowed);
  return std::max(std::thread::hardware_concurrency(), 1U);
}

void parallelFor(size_t Count, unsigned Jobs,
                 const std::function<void(size_t Index)> &Work) {
  std::atomic<size_t> Next = 0;
  std::once_flag Once;
  std::exception_ptr Thrown;
  auto Loop = [&] {
    try {
      for (size_t Index = Next++; Index < Count; Index = Next++)
        Work(Index);
    } catch (...) {
      Next = Count;
      std::call_once(Once, [&] { Thrown = std::current_exception(); });
    }
  };
  {
    std::vector<std::jthread> Threads;
    while (Threads.size() + 1 < std::min<size_t>(Jobs, Count))
      Threads.emplace_back(Loop);
    Loop();
  }
  if (Thrown)
    std::rethrow_exception(Thrown);
}

} // namespace fprev
