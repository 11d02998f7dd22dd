#include "Support/Process.h"

#include "Support/Interrupt.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstring>
#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <poll.h>
#include <random>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>
#include <utility>

namespace fprev {

using Clock = std::chrono::steady_clock;

static double secondsSince(Clock::time_point Start) {
  return std::chrono::duration<double>(Clock::now() - Start).count();
}

std::string quoteCommand(const Arguments &Command) {
  auto IsPlain = [](unsigned char C) {
    return std::isalnum(C) || std::strchr("+,-./:=@_", C);
  };
  std::string Line;
  for (const std::string &Word : Command) {
    if (!Line.empty())
      Line += ' ';
    if (!Word.empty() && std::ranges::all_of(Word, IsPlain)) {
      Line += Word;
      continue;
    }
    Line += '\'';
    for (char C : Word)
      Line += C == '\'' ? "'\\''" : std::string(1, C);
    Line += '\'';
  }
  return Line;
}

Arguments splitCommand(std::string_view Line) {
  Arguments Words;
  bool InWord = false;
  char Quote = 0;
  for (size_t I = 0; I < Line.size(); ++I) {
    char C = Line[I];
    if (!Quote && std::isspace(uint8_t(C))) {
      InWord = false;
      continue;
    }
    if (!std::exchange(InWord, true))
      Words.emplace_back();
    if (Quote ? C == Quote : C == '\'' || C == '"')
      Quote = Quote ? '\0' : C;
    else if (C == '\\' && I + 1 < Line.size() &&
             (!Quote || (Quote == '"' && std::strchr("\"\\$`", Line[I + 1]))))
      Words.back() += Line[++I];
    else
      Words.back() += C;
  }
  if (Quote)
    throw RunError(fmt::format("a quote is not closed in: {}", Line));
  return Words;
}

static Arguments mergedEnvironment(const Arguments &Added) {
  Arguments Merged = Added;
  for (char **Entry = environ; *Entry; ++Entry) {
    std::string_view Pair = *Entry;
    std::string_view Name = Pair.substr(0, Pair.find('=') + 1);
    auto Overrides = [&](const std::string &S) { return S.starts_with(Name); };
    if (std::ranges::none_of(Added, Overrides))
      Merged.emplace_back(Pair);
  }
  return Merged;
}

static std::vector<char *> nullTerminated(const Arguments &Words) {
  std::vector<char *> Pointers;
  for (const std::string &Word : Words)
    Pointers.push_back(const_cast<char *>(Word.c_str()));
  Pointers.push_back(nullptr);
  return Pointers;
}

/// Returns a listening socket, or -1, and its name in \p Name.
static int listenAnywhere(std::string &Name) {
  Name = fmt::format("fprev-{}-{:x}", getpid(), std::random_device()());
  sockaddr_un Address{AF_UNIX, {}};
  Name.copy(Address.sun_path + 1, sizeof(Address.sun_path) - 2);
  int Socket = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (bind(Socket, reinterpret_cast<sockaddr *>(&Address), sizeof(Address)) ==
          0 &&
      listen(Socket, SOMAXCONN) == 0)
    return Socket;
  close(Socket);
  return -1;
}

Process::Process(const Arguments &Command, const Arguments &Environment,
                 size_t LogLimit, const char *SocketVariable)
    : UsesSocket(SocketVariable), IsListening(UsesSocket), LogLimit(LogLimit) {
  checkInterrupt();
  // A socket, unlike a pipe, can be written with no risk of SIGPIPE.
  std::array<int, 2> Sockets{-1, -1};
  std::array<int, 2> Pipe{-1, -1};
  int Code = 0;
  Arguments Added = Environment;
  if (UsesSocket) {
    std::string Name;
    Sockets = {listenAnywhere(Name), open("/dev/null", O_RDONLY | O_CLOEXEC)};
    Added.push_back(SocketVariable + ("=" + Name));
  } else {
    socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, Sockets.data());
  }
  if (Sockets[0] < 0 || pipe2(Pipe.data(), O_CLOEXEC))
    Code = errno;

  posix_spawn_file_actions_t Actions;
  posix_spawn_file_actions_init(&Actions);
  posix_spawn_file_actions_adddup2(&Actions, Sockets[1], STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&Actions, UsesSocket ? Pipe[1] : Sockets[1],
                                   STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&Actions, Pipe[1], STDERR_FILENO);
  posix_spawnattr_t Attributes;
  posix_spawnattr_init(&Attributes);
  posix_spawnattr_setflags(&Attributes, POSIX_SPAWN_SETPGROUP);
  Arguments Variables = mergedEnvironment(Added);
  if (!Code)
    Code = posix_spawnp(&Id, Command[0].c_str(), &Actions, &Attributes,
                        nullTerminated(Command).data(),
                        nullTerminated(Variables).data());
  posix_spawnattr_destroy(&Attributes);
  posix_spawn_file_actions_destroy(&Actions);

  close(Sockets[1]);
  close(Pipe[1]);
  Channel = Sockets[0];
  LogPipe = Pipe[0];
  if (Code) {
    close(Channel);
    close(LogPipe);
    throw RunError(
        fmt::format("cannot run '{}': {}", Command[0], std::strerror(Code)));
  }
  fcntl(LogPipe, F_SETFL, O_NONBLOCK);
}

Process::~Process() {
  // A launcher needs a moment to stop its ranks and remove their files.
  if (Id > 0 && UsesSocket) {
    shutdown(Channel, SHUT_RDWR);
    for (int Tick = 0; Tick < 400 && !hasEnded(); ++Tick) {
      if (Tick == (IsListening ? 0 : 100))
        kill(Id, SIGTERM);
      readLog();
      usleep(10000);
    }
  }
  if (Id > 0)
    reap();
  close(Channel);
  if (LogPipe >= 0)
    close(LogPipe);
}

/// Returns whether there may be more to read at once.
bool Process::readLog() {
  if (LogPipe < 0)
    return false;
  std::array<char, 65536> Chunk;
  ssize_t Count = read(LogPipe, Chunk.data(), Chunk.size());
  if (Count == 0) {
    close(LogPipe);
    LogPipe = -1;
  }
  if (Count <= 0)
    return false;
  Log.append(Chunk.data(), Count);
  if (Log.size() > LogLimit)
    Log.erase(0, Log.size() - LogLimit);
  return true;
}

/// Waits until the channel is ready. Reads the log meanwhile, or a talkative
/// child would block.
bool Process::await(short Events, double Seconds) {
  Clock::time_point Start = Clock::now();
  while (true) {
    std::array<pollfd, 2> Watched{{{Channel, Events, 0}, {LogPipe, POLLIN, 0}}};
    poll(Watched.data(), Watched.size(), /*timeout=*/50);
    checkInterrupt();
    if (Watched[1].revents)
      readLog();
    if (Watched[0].revents)
      return true;
    // A grandchild can hold the channel open after the child has gone.
    if (hasEnded()) {
      shutdown(Channel, SHUT_RDWR);
      return true;
    }
    if (secondsSince(Start) > Seconds)
      return false;
  }
}

Process::Transfer Process::send(std::span<const std::byte> Bytes,
                                double Seconds) {
  while (!Bytes.empty()) {
    ssize_t Count = ::send(Channel, Bytes.data(), Bytes.size(),
                           MSG_DONTWAIT | MSG_NOSIGNAL);
    if (Count > 0)
      Bytes = Bytes.subspan(Count);
    else if (errno != EAGAIN)
      return Transfer::Closed;
    else if (!await(POLLOUT, Seconds))
      return Transfer::TimedOut;
  }
  return Transfer::Done;
}

Process::Transfer Process::accept(double Seconds) {
  while (IsListening) {
    if (!await(POLLIN, Seconds))
      return Transfer::TimedOut;
    int Peer = accept4(Channel, nullptr, nullptr, SOCK_CLOEXEC);
    if (Peer < 0)
      return Transfer::Closed;
    // Any user can connect to an abstract socket.
    ucred Who = {};
    socklen_t Size = sizeof(Who);
    getsockopt(Peer, SOL_SOCKET, SO_PEERCRED, &Who, &Size);
    IsListening = Who.uid != geteuid();
    close(IsListening ? Peer : std::exchange(Channel, Peer));
  }
  return Transfer::Done;
}

Process::Transfer Process::receive(std::span<std::byte> Bytes, double Seconds) {
  if (Transfer Outcome = accept(Seconds); Outcome != Transfer::Done)
    return Outcome;
  while (!Bytes.empty()) {
    ssize_t Count = recv(Channel, Bytes.data(), Bytes.size(), MSG_DONTWAIT);
    if (Count > 0)
      Bytes = Bytes.subspan(Count);
    else if (Count == 0 || errno != EAGAIN)
      return Transfer::Closed;
    else if (!await(POLLIN, Seconds))
      return Transfer::TimedOut;
  }
  return Transfer::Done;
}

size_t Process::threads() const {
  std::error_code Ignored;
  return std::ranges::distance(std::filesystem::directory_iterator(
      fmt::format("/proc/{}/task", Id), Ignored));
}

bool Process::hasEnded() const {
  siginfo_t Info = {};
  return waitid(P_PID, Id, &Info, WEXITED | WNOHANG | WNOWAIT) != 0 ||
         Info.si_pid != 0;
}

int Process::reap() {
  // Until it is reaped, the child keeps its group's number from being reused.
  kill(-Id, SIGKILL);
  // LLVM's OpenMP runtime removes this file only if it ends by itself.
  siginfo_t Ended = {};
  waitid(P_PID, Id, &Ended, WEXITED | WNOWAIT);
  unlink(
      fmt::format("/dev/shm/__KMP_REGISTERED_LIB_{}_{}", Id, getuid()).c_str());
  int Status = 0;
  while (waitpid(Id, &Status, 0) < 0 && errno == EINTR) {
  }
  Id = -1;
  while (readLog()) {
  }
  return Status;
}

int Process::wait(std::string *Output) {
  shutdown(Channel, SHUT_WR);
  std::array<char, 4096> Chunk;
  ssize_t Count = 0;
  while (await(POLLIN, /*Seconds=*/1e9) &&
         (Count = read(Channel, Chunk.data(), Chunk.size())) > 0)
    if (Output)
      Output->append(Chunk.data(), Count);
  return stop(/*Seconds=*/1e9);
}

int Process::stop(double Seconds) {
  Clock::time_point Start = Clock::now();
  while (!hasEnded() && secondsSince(Start) < Seconds) {
    checkInterrupt();
    if (!readLog())
      usleep(200);
  }
  return reap();
}

} // namespace fprev
