// Loads a kernel object and calls it as a WorkerKernel asks. Whatever the
// kernel does to this process, the tool survives to report it.

#include "GuardedInput.h"
#include "fprev/Reveal/Step.h"
#include "fprev/Target/Harness.h"
#include "fprev/Trace/Interface.h"

#include <array>
#include <csignal>
#include <cstdio>
#include <ctime>
#include <dlfcn.h>
#include <fcntl.h>
#include <stdexcept>
#include <string>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/uio.h>
#include <unistd.h>
#include <vector>

using namespace fprev;
using protocol::Reply;
using protocol::Request;

// The fault handler needs these.
static int Requests = -1;
static int Replies = -1;
static std::array<std::optional<GuardedInput>, 2> Inputs;

/// Ends the process once the tool has hung up.
static void receive(void *Into, size_t Bytes) {
  for (auto *Next = static_cast<char *>(Into); Bytes;) {
    ssize_t Count = read(Requests, Next, Bytes);
    if (Count < 0 && errno == EINTR)
      continue;
    if (Count <= 0)
      _exit(0);
    Next += Count;
    Bytes -= Count;
  }
}

static void reply(Reply::Kind What, const void *Body, size_t Bytes) {
  Reply Header{What, Bytes};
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

/// Moves the channel out of the kernel's reach, and ties this process's life to
/// the tool's.
static void isolate() {
  Requests = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 100);
  Replies = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 100);
  dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
  dup2(STDERR_FILENO, STDOUT_FILENO);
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
  explicit Worker(const char *Path) : Object(dlopen(Path, RTLD_NOW)) {
    if (!Object)
      throw std::runtime_error(dlerror());
    Call = find<harness::CallFn>(harness::CallSymbol);
    const auto *Description = find<const char *>(harness::DescriptionSymbol);
    reply(Reply::Ready, Description, std::strlen(Description));
  }

  [[noreturn]] void serve();

private:
  template <typename T> T find(const char *Name) const {
    if (void *Symbol = dlsym(Object, Name))
      return reinterpret_cast<T>(Symbol);
    throw std::runtime_error(std::string("it was not built by fprev-cc: it "
                                         "has no symbol ") +
                             Name);
  }
  /// An exception from the kernel is a crash, and terminate() names it.
  void callKernel(void *X, void *Y, void *Out) const noexcept {
    Call(X, Y, Out, long(Layout.Terms), 1, 1);
  }
  void run(const Request &Asked);

  void *Object;
  harness::CallFn Call = nullptr;
  protocol::Layout Layout;
  std::vector<Step> Steps;
  std::vector<std::byte> Data;
};

} // namespace

void Worker::run(const Request &Asked) {
  Steps.resize(Asked.Steps);
  Data.resize(Asked.Bytes);
  receive(Steps.data(), Steps.size() * sizeof(Step));
  receive(Data.data(), Data.size());
  auto &[X, Y] = Inputs;
  if (!X)
    throw std::runtime_error("the worker was not configured");

  // Results go out ten times a second, which also shows that no call hangs.
  std::vector<std::array<std::byte, 16>> Results;
  int64_t LastReply = milliseconds();
  auto Flush = [&] {
    if (!Results.empty())
      reply(Reply::Results, Results.data(),
            Results.size() * sizeof(Results[0]));
    Results.clear();
    LastReply = milliseconds();
  };
  bool Traced = Asked.What == Request::RunTraced;
  alignas(64) std::array<std::byte, 64> Out;
  runSteps(Steps, Data,
           {X->master(), Y ? Y->master() : std::span<std::byte>(),
            Layout.ElementBytes},
           [&] {
             void *First = X->prepare();
             void *Second = Y ? Y->prepare() : nullptr;
             Out = {};
             if (Traced)
               find<trace::BeginFn>(trace::BeginSymbol)(
                   First, Second, Layout.Terms, Layout.ElementBytes);
             callKernel(First, Second, Out.data());
             std::memcpy(Results.emplace_back().data(), Out.data(),
                         Layout.ResultBytes);
             if (milliseconds() - LastReply >= 100)
               Flush();
           });
  Flush();
  if (Traced) {
    size_t Bytes = 0;
    const void *Graph = find<trace::EndFn>(trace::EndSymbol)(
        Out.data(), Layout.ResultBytes, &Bytes);
    reply(Reply::Trace, Graph, Bytes);
  }
}

void Worker::serve() {
  while (true) {
    Request Asked;
    receive(&Asked, sizeof(Asked));
    if (Asked.What != Request::Configure) {
      run(Asked);
      continue;
    }
    receive(&Layout, sizeof(Layout));
    for (size_t Operand = 0; Operand < Layout.Operands; ++Operand)
      Inputs.at(Operand).emplace(Layout);
  }
}

int main(int Count, char **Words) {
  if (Count != 2) {
    std::fputs("fprev-worker is run by fprev and fprev-cc\n", stderr);
    return 2;
  }
  isolate();
  std::string Message;
  try {
    Worker(Words[1]).serve();
  } catch (const std::runtime_error &Error) {
    Message = Error.what();
  }
  reply(Reply::Failed, Message.data(), Message.size());
  return 2;
}
