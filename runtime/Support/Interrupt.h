// Turns Ctrl-C into an exception, so that destructors stop child processes and
// remove temporary files. Only a program's main opts in; a library never does.

#ifndef FPREV_SUPPORT_INTERRUPT_H
#define FPREV_SUPPORT_INTERRUPT_H

#include <exception>

namespace fprev {

class Interrupted : public std::exception {
public:
  const char *what() const noexcept override { return "interrupted"; }
};

/// From now on SIGINT, SIGTERM, SIGHUP and SIGQUIT are only recorded.
void deferInterrupts();

/// Throws Interrupted if a signal was recorded.
void checkInterrupt();

/// Ends the process by the recorded signal, if any, as the shell expects.
void raiseDeferredInterrupt();

} // namespace fprev

#endif // FPREV_SUPPORT_INTERRUPT_H
