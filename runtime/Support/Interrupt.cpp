#include "Support/Interrupt.h"

#include <atomic>
#include <csignal>

namespace fprev {

static std::atomic<int> Pending{0};

void deferInterrupts() {
  for (int Signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT}) {
    struct sigaction Action = {};
    sigaction(Signal, nullptr, &Action);
    if (Action.sa_handler == SIG_IGN) // As under nohup.
      continue;
    Action = {};
    Action.sa_handler = [](int Received) { Pending = Received; };
    sigaction(Signal, &Action, nullptr);
  }
}

void checkInterrupt() {
  if (Pending)
    throw Interrupted();
}

void raiseDeferredInterrupt() {
  if (int Signal = Pending) {
    std::signal(Signal, SIG_DFL);
    std::raise(Signal);
  }
}

} // namespace fprev
