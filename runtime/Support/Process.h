#ifndef FPREV_SUPPORT_PROCESS_H
#define FPREV_SUPPORT_PROCESS_H

#include <cstddef>
#include <span>
#include <string>
#include <sys/types.h>
#include <vector>

namespace fprev {

using Arguments = std::vector<std::string>;

/// \p Command as one line that a POSIX shell would split the same way.
std::string quoteCommand(const Arguments &Command);

/// The words of \p Line, by a shell's rules for quotes and backslashes. Nothing
/// is expanded.
Arguments splitCommand(std::string_view Line);

/// A child process in a process group of its own, so that destruction also
/// stops whatever it started. Every wait gives way to Ctrl-C.
class Process {
public:
  /// Runs \p Command, with the NAME=VALUE pairs of \p Environment added.
  /// The last \p LogLimit bytes of its standard error are kept. With a
  /// \p SocketVariable, that holds the name of an abstract socket, and whatever
  /// connects to it takes the place of standard input and output.
  explicit Process(const Arguments &Command, const Arguments &Environment = {},
                   size_t LogLimit = 1 << 22,
                   const char *SocketVariable = nullptr);
  ~Process();
  Process(const Process &) = delete;
  Process &operator=(const Process &) = delete;

  enum class Transfer : char { Done, Closed, TimedOut };

  /// Writes to the child's standard input.
  Transfer send(std::span<const std::byte> Bytes, double Seconds);
  /// Fills \p Bytes from the child's standard output.
  Transfer receive(std::span<std::byte> Bytes, double Seconds);

  /// Waits for the end and returns the status as waitpid does. Standard output
  /// that was not received goes to \p Output, if given.
  int wait(std::string *Output = nullptr);
  /// Like wait, but kills a child that has not ended within \p Seconds.
  int stop(double Seconds);

  /// How many threads it has now, or 0 if that cannot be told.
  size_t threads() const;
  const std::string &log() const { return Log; }

private:
  bool await(short Events, double Seconds);
  Transfer accept(double Seconds);
  bool readLog();
  bool hasEnded() const;
  int reap();

  pid_t Id = -1;
  int Channel = -1;
  bool UsesSocket = false;
  bool IsListening = false;
  int LogPipe = -1;
  size_t LogLimit;
  std::string Log;
};

} // namespace fprev

#endif // FPREV_SUPPORT_PROCESS_H
