// Loads a kernel object and calls it as a WorkerKernel asks. Whatever the
// kernel does to this process, the tool survives to report it.

#include "Abi/Executor.h"
#include "Abi/Harness.h"
#include "Abi/TraceInterface.h"
#include "GuardedInput.h"

#include <array>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <dlfcn.h>
#include <fcntl.h>
#include <new>
#include <string>
#include <string_view>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <sys/un.h>
#include <unistd.h>
#include <vector>

using namespace fprev;
using protocol::Reply;
using protocol::Request;

// The fault handler needs these.
static int Requests = -1;
static int Replies = -1;
static std::array<std::optional<GuardedInput>, 3> Inputs;
static harness::CloseFn Close = nullptr;

/// Ends the process once the tool has hung up.
static void receive(void *Into, size_t Bytes) {
  for (auto *Next = static_cast<char *>(Into); Bytes;) {
    ssize_t Count = read(Requests, Next, Bytes);
    if (Count < 0 && errno == EINTR)
      continue;
    if (Count <= 0) {
      if (Close)
        Close();
      _exit(0);
    }
    Next += Count;
    Bytes -= Count;
  }
}

static void reply(Reply::Kind Message, const void *Body, size_t Bytes) {
  Reply Header{Message, Bytes};
  std::array<iovec, 2> Parts{
      {{&Header, sizeof(Header)}, {const_cast<void *>(Body), Bytes}}};
  while (Parts[0].iov_len + Parts[1].iov_len) {
    ssize_t Count = writev(Replies, Parts.data(), Parts.size());
    if (Count < 0 && errno != EINTR)
      _exit(0);
    for (iovec &Part : Parts) {
      size_t Sent = std::min<size_t>(std::max<ssize_t>(Count, 0), Part.iov_len);
      Part = {static_cast<char *>(Part.iov_base) + Sent, Part.iov_len - Sent};
      Count -= ssize_t(Sent);
    }
  }
}

static void onFault(int, siginfo_t *Info, void *) {
  for (size_t Operand = 0; Operand < Inputs.size(); ++Operand) {
    const std::optional<GuardedInput> &Input = Inputs[Operand];
    if (auto Access = Input ? Input->explain(Info->si_addr) : std::nullopt) {
      Access->Operand = Operand;
      reply(Reply::Faulted, &*Access, sizeof(*Access));
      _exit(1);
    }
  }
  // Any other fault is the kernel's own crash.
  std::signal(SIGSEGV, SIG_DFL);
  std::raise(SIGSEGV);
}

static void stop(int Why, const char *Message) {
  bool HasCause = Why != harness::CannotRun;
  std::string Body = std::string(HasCause, char(Why)) + Message;
  reply(HasCause ? Reply::Stopped : Reply::Failed, Body.data(), Body.size());
  _exit(1);
}

/// Of the many workers that an MPI launcher starts, only one gets this far.
static void connectIfAsked() {
  const char *Name = std::getenv(protocol::SocketVariable);
  if (!Name)
    return;
  sockaddr_un Address{AF_UNIX, {}};
  std::strncpy(Address.sun_path + 1, Name, sizeof(Address.sun_path) - 2);
  Requests = Replies = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (connect(Requests, reinterpret_cast<sockaddr *>(&Address),
              sizeof(Address))) {
    std::perror(
        "fprev-worker cannot reach the tool; rank 0 has to run beside it");
    _exit(2);
  }
}

/// Moves the channel out of the kernel's reach, and ties this process's life to
/// the tool's.
static void isolate() {
  Requests = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 100);
  Replies = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 100);
  dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
  dup2(STDERR_FILENO, STDOUT_FILENO);
  // What a kernel prints just before it crashes must not wait in a buffer.
  std::setvbuf(stdout, nullptr, _IONBF, 0);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  rlimit NoCore{0, 0};
  setrlimit(RLIMIT_CORE, &NoCore);

  struct sigaction Action = {};
  Action.sa_sigaction = onFault;
  Action.sa_flags = SA_SIGINFO;
  sigaction(SIGSEGV, &Action, nullptr);
}

static int64_t milliseconds() {
  timespec Now = {};
  clock_gettime(CLOCK_MONOTONIC_COARSE, &Now);
  return Now.tv_sec * 1000 + Now.tv_nsec / 1000000;
}

namespace {

class Worker {
public:
  /// \p Words are the object's path, and then its arguments.
  explicit Worker(char **Words);
  [[noreturn]] void serve();

private:
  template <typename T> T find(const char *Name) const {
    if (void *Symbol = dlsym(Object, Name))
      return reinterpret_cast<T>(Symbol);
    throw WorkerError(std::string("it was not built by fprev-cc: it "
                                  "has no symbol ") +
                      Name);
  }
  /// An exception from the kernel finds no handler, so the kernel's own C++
  /// runtime names it and aborts. This must not be noexcept; see WorkerError.
  void callKernel(void *X, void *Y, void *Out) const {
    Call(X, Y, Out, long(Layout.Terms), long(Layout.Rows),
         long(Layout.Columns));
  }
  std::string_view traceMachineCode(trace::MachineCall Traced,
                                    std::array<void *, 3> Operands) const;
  void run(const Request &Asked);

  void *Object;
  harness::CallFn Call = nullptr;
  protocol::Layout Layout;
  std::vector<Step> Steps;
  std::vector<std::byte> Data;
};

} // namespace

Worker::Worker(char **Words) : Object(dlopen(Words[0], RTLD_NOW)) {
  // An object may leave it to the program to bring libstdc++ or libm.
  if (!Object) {
    dlopen("libstdc++.so.6", RTLD_NOW | RTLD_GLOBAL);
    Object = dlopen(Words[0], RTLD_NOW);
  }
  if (!Object)
    throw WorkerError(dlerror());
  Call = find<harness::CallFn>(harness::CallSymbol);
  if (dlsym(Object, harness::AttachSymbol))
    find<harness::AttachFn>(harness::AttachSymbol)(stop);
  const char *Error = nullptr;
  const char *Description =
      dlsym(Object, harness::OpenSymbol)
          ? find<harness::OpenFn>(harness::OpenSymbol)(Words + 1, &Error)
          : find<const char *>(harness::DescriptionSymbol);
  if (!Description)
    throw WorkerError(Error);
  Close =
      reinterpret_cast<harness::CloseFn>(dlsym(Object, harness::CloseSymbol));
  connectIfAsked();
  reply(Reply::Ready, Description, std::strlen(Description));
}

/// Returns the graph.
std::string_view
Worker::traceMachineCode(trace::MachineCall Traced,
                         std::array<void *, 3> Operands) const {
  static void *Library = dlopen(trace::MachineLibrary, RTLD_NOW);
  void *Entry = Library ? dlsym(Library, trace::MachineSymbol) : nullptr;
  if (!Entry)
    throw WorkerError(dlerror());
  auto Work = [&] { callKernel(Operands[0], Operands[1], Operands[2]); };
  Traced.Call = [](void *Context) {
    (*static_cast<decltype(Work) *>(Context))();
  };
  Traced.Context = &Work;
  Traced.Listener.Report = [](uint64_t Steps) {
    // The traced code may be about to read it.
    int Saved = errno;
    reply(Reply::Stepping, &Steps, sizeof(Steps));
    errno = Saved;
  };
  size_t Bytes = 0;
  const auto *Graph = static_cast<const char *>(
      reinterpret_cast<trace::MachineFn>(Entry)(&Traced, &Bytes));
  if (!Bytes)
    throw WorkerError(Graph);
  return {Graph, Bytes};
}

void Worker::run(const Request &Asked) {
  Steps.resize(Asked.Steps);
  Data.resize(Asked.Bytes);
  receive(Steps.data(), Steps.size() * sizeof(Step));
  receive(Data.data(), Data.size());
  bool Stepped = Asked.Message == Request::RunStepped;
  trace::MachineTraceSettings Settings;
  receive(&Settings, Stepped ? sizeof(Settings) : 0);
  auto &[X, Y, Out] = Inputs;
  if (!X)
    throw WorkerError("the worker was not configured");

  // Results go out ten times a second, which also shows that no call hangs.
  std::vector<Executor::Value> Results;
  int64_t LastReply = milliseconds();
  auto Flush = [&] {
    if (!Results.empty())
      reply(Reply::Results, Results.data(),
            Results.size() * sizeof(Results[0]));
    Results.clear();
    LastReply = milliseconds();
  };
  bool Traced = Asked.Message == Request::RunTraced;
  Executor Work(Layout, X->master(), Y ? Y->master() : nullptr, Out->master());
  auto *Output = static_cast<char *>(Out->prepare());
  std::string_view Graph;
  auto CallOnce = [&] {
    auto *First = static_cast<char *>(X->prepare());
    auto *Second = static_cast<char *>(Y ? Y->prepare() : nullptr);
    if (!Traced && !Stepped)
      return callKernel(First, Second, Output);
    const char *Row = First + Work.inputOffset(0);
    const char *Column = Y ? Second + Work.inputOffset(1) : nullptr;
    if (Stepped) {
      Graph = traceMachineCode(
          {Settings, Row, Column, Output + Work.outputOffset(), &Layout},
          {First, Second, Output});
      return;
    }
    find<trace::BeginFn>(trace::BeginSymbol)(Row, Column, &Layout);
    callKernel(First, Second, Output);
  };
  Work.run(Steps, Data, CallOnce, [&](Executor::Value Output) {
    Results.push_back(Output);
    if (milliseconds() - LastReply >= 100)
      Flush();
  });
  Flush();
  if (Traced) {
    size_t Bytes = 0;
    const void *Start = find<trace::EndFn>(trace::EndSymbol)(
        Output + Work.outputOffset(), Layout.ResultBytes, &Bytes);
    Graph = {static_cast<const char *>(Start), Bytes};
  }
  if (Traced || Stepped)
    reply(Reply::Trace, Graph.data(), Graph.size());
}

void Worker::serve() {
  while (true) {
    Request Asked;
    receive(&Asked, sizeof(Asked));
    if (Asked.Message != Request::Configure) {
      run(Asked);
      continue;
    }
    receive(&Layout, sizeof(Layout));
    for (size_t Operand = 0; Operand < Inputs.size(); ++Operand)
      if (Operand != 1 || Layout.Operands == 2)
        Inputs[Operand].emplace(Layout, Operand);
  }
}

int main(int Count, char **Words) {
  if (Count < 2) {
    std::fputs("fprev-worker is run by fprev and fprev-cc\n", stderr);
    return 2;
  }
  isolate();
  // With its own C++ runtime, a kernel has its own handler.
  std::set_new_handler(
      [] { throw WorkerError("the worker is out of memory"); });
  std::string Message;
  try {
    Worker(Words + 1).serve();
  } catch (const WorkerError &Error) {
    Message = Error.what();
  }
  if (!Close)
    connectIfAsked();
  reply(Reply::Failed, Message.data(), Message.size());
  return 2;
}
