#include "Target/WorkerKernel.h"

#include "Abi/TraceInterface.h"
#include "Reveal/Outputs.h"
#include "Reveal/Probe/Survey.h"
#include "Support/Host.h"
#include "Support/Refusal.h"
#include "Target/Guess.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <cassert>
#include <chrono>
#include <csignal>
#include <cstring>
#include <fmt/format.h>
#include <sys/wait.h>

namespace fprev {

using protocol::Reply;
using protocol::Request;

/// The worker reports every tenth of a second while it runs a batch.
static constexpr double HeartbeatSlack = 0.25;
/// No reply is as large: a trace of 2^28 operations has under 2^33 bytes.
static constexpr uint64_t ImplausibleBytes = uint64_t(1) << 36;

template <typename T> static std::span<const std::byte> bytesOf(const T &Data) {
  return std::as_bytes(std::span(&Data, 1));
}

static std::string asText(std::span<const std::byte> Bytes) {
  return {reinterpret_cast<const char *>(Bytes.data()), Bytes.size()};
}

WorkerKernel::WorkerKernel(const std::filesystem::path &Object,
                           const WorkerOptions &Options)
    : Options(Options), Way(Runner::choose(Object, Options)) {
  start();
  // Only a loaded object says that it needs a device.
  if (Info.IsCuda && Options.Device.empty()) {
    this->Options.Device = "gpu";
    Way = Runner::choose(Object, this->Options);
    start();
  }
  if (Options.Offset && Info.CopiesInput)
    throw RunError("--offset cannot move a std::vector's storage. Use --call "
                   "with a kernel that takes a pointer");
  Sig = {0, Info.HasY, Info.Input, Info.Result};
  Layout.OffsetBytes = uint64_t(Options.Offset) * traits(Info.Input).Bytes;
  try {
    chooseLength();
    chooseSize();
    checkMargins();
    chooseStorage();
  } catch (const NoTreeError &Refusal) {
    refuseCall(Info.GuessedCall, Refusal);
  }
}

Origin WorkerKernel::origin() const {
  Origin From = Info.From;
  From.Cpu = hostCpu();
  From.Offset = Options.Offset;
  From.RunWith = Options.Launcher;
  From.Environment = Options.Environment;
  From.Size = Sig.Size;
  From.Output = Sig.Output;
  if (!Way->hasRanks())
    From.Layout = Options.Stored.value_or(Storage()).describe();
  return From;
}

std::vector<std::string> WorkerKernel::missingInstructions() const {
  // A launcher may be an emulator, with a CPU of its own.
  return Options.Launcher.empty() ? missingFeatures(Info.Features)
                                  : std::vector<std::string>();
}

void WorkerKernel::start() {
  Workers.clear();
  NeedsNewWorker = false;
  addWorker();
}

void WorkerKernel::addWorker() {
  Workers.push_back(Way->startWorker());
  Worker = Workers.back().get();
  IsReady = false;
  Info = KernelInfo::fromJson(asText(receive(Reply::Ready)));
  IsReady = true;
}

void WorkerKernel::configure() {
  static_cast<Geometry &>(Layout) = Sig.rowMajor();
  Options.Stored.value_or(Storage()).applyTo(Layout);
  send(bytesOf(Request{Request::Configure}));
  send(bytesOf(Layout));
}

/// Offers ever longer inputs until the kernel stays within them.
uint32_t WorkerKernel::measureLength() {
  for (Sig.Terms = 1 << 12;; Sig.Terms <<= 4) {
    configure();
    Prober Probe(*this);
    try {
      uint32_t Extent = findExtent(Probe);
      ExtraCalls += Probe.calls();
      return Extent;
    } catch (const NoTreeError &Refusal) {
      if (Refusal.cause() != Cause::OutOfBounds || Layout.Terms >= MaxTerms)
        throw;
      ++ExtraCalls;
      start();
    }
  }
}

void WorkerKernel::chooseLength() {
  uint32_t Terms =
      Options.Terms.value_or(Info.Terms ? Info.Terms : DefaultTerms);
  uint32_t Own = Info.Size == KernelInfo::Length::Fixed      ? Info.Terms
                 : Info.Size == KernelInfo::Length::Implicit ? measureLength()
                                                             : 0;
  if (Own && Own != Terms && (Options.Terms || Info.Terms))
    throw RunError(fmt::format(
        "{} {} terms, so -n {} cannot apply",
        Way->hasRanks() ? "the launcher's ranks are the"
                        : "the kernel takes no length and always uses",
        Own, Terms));
  Sig.Terms = Own ? Own : Terms;
  if (Sig.Terms > MaxTerms)
    throw RunError(fmt::format("the kernel has {} terms; the limit is {}",
                               Sig.Terms, MaxTerms));
}

void WorkerKernel::chooseSize() {
  using Outputs = KernelInfo::Outputs;
  constexpr Position Single{1, 1};
  Position Usual = Info.Form == Outputs::One      ? Single
                   : Info.Form == Outputs::Vector ? Position{Sig.Terms, 1}
                   : Info.Form == Outputs::Matrix
                       ? Position{Sig.Terms, Sig.Terms}
                       : Info.From.Size;
  Sig.Size =
      Options.Size.value_or(Info.From.Size == Single ? Usual : Info.From.Size);
  Sig.Output = Options.Output;
  auto Refuse = [&](std::string_view Why) {
    throw RunError(fmt::format("--shape={}x{} cannot apply: {}", Sig.Size.Row,
                               Sig.Size.Column, Why));
  };
  if (Sig.Size != Usual && Info.Form == Outputs::One)
    Refuse("the kernel has one output. For a matrix product, add --op=gemv or "
           "--op=gemm");
  if (Sig.Size != Usual && (Info.IsSquare || Info.Form == Outputs::Fixed))
    Refuse(Info.IsSquare
               ? "the kernel takes one size, so its matrices are n by n"
               : fmt::format("the kernel has a shape of its own, {}x{}",
                             Usual.Row, Usual.Column));
  if (Sig.Size.Column > 1 && Info.Form == Outputs::Vector)
    Refuse("the output is a vector, so write Mx1");
}

/// Output r,0 sees a term of row r only if the storage is what the kernel
/// takes.
void WorkerKernel::chooseStorage() {
  if (Options.Stored || Sig.outputs() == 1 || Sig.Terms == 1)
    return;
  Position Corner = Sig.Size.Row > 1 ? Position{Sig.Size.Row - 1, 0}
                                     : Position{0, Sig.Size.Column - 1};
  // The bits are column-major, x transposed and y transposed. Likeliest first.
  for (unsigned Choice : {0, 1, 4, 2, 3, 5, 6, 7}) {
    Options.Stored = {bool(Choice & 4), bool(Choice & 2), bool(Choice & 1)};
    configure();
    OneOutput Target(*this, Corner);
    Prober Probe(Target);
    std::vector<SparseInput> Singles{{{0, 2, 1}}, {{1, 2, 1}}};
    bool Fits = !std::ranges::count(Probe.run(Singles), Real());
    ExtraCalls += Probe.calls();
    if (Fits)
      return;
  }
  Options.Stored.reset();
  configure();
}

/// Alignment leaves a margin between an input and its guard pages. A kernel
/// that uses what it reads there gives itself away once the margin holds NaNs.
void WorkerKernel::checkMargins() {
  auto GivesNaN = [&](uint8_t Margin) {
    Layout.Margin = Margin;
    configure();
    ++ExtraCalls;
    Batch Call{
        {{Step::Select, 0, Sig.Output.Row, Sig.Output.Column}, Step()}, {}, 1};
    return Real::decode(Info.Result, run(Call, {})[0]).isNaN();
  };
  if (GivesNaN(0xff) && !GivesNaN(0))
    throw DetailedRefusal(
        Cause::OutOfBounds,
        {"the kernel reads past the end of its input, or before its start",
         fmt::format(
             "with n = {}, the result depends on the memory next to the input",
             Layout.Terms)});
}

void WorkerKernel::explainFailure(Process::Transfer Outcome) {
  int Status = Worker->stop(Outcome == Process::Transfer::TimedOut ? 0 : 1);
  std::string Log = Worker->log();
  Log.erase(Log.find_last_not_of(" \n") + 1);
  if (!Log.empty())
    Log = "\nThe end of its output:\n" + Log;

  if (!IsReady && !Options.Launcher.empty())
    throw RunError(fmt::format("the worker did not start under `{}`{}",
                               quoteCommand(Options.Launcher), Log));
  if (Outcome == Process::Transfer::TimedOut)
    throw NoTreeError(Cause::Hang,
                      fmt::format("the kernel hung: one call took more than {} "
                                  "s. Raise --timeout if it is only slow{}",
                                  Options.Timeout, Log));
  if (!WIFSIGNALED(Status))
    throw NoTreeError(Cause::Crash,
                      fmt::format("the kernel called exit({}) and did not "
                                  "return{}",
                                  WEXITSTATUS(Status), Log));
  int Signal = WTERMSIG(Status);
  if (auto Missing = missingInstructions();
      Signal == SIGILL && !Missing.empty())
    throw RunError(fmt::format(
        "the kernel uses instructions that this CPU lacks: it was built for "
        "{}. --method=trace shows the IR's tree without running them",
        fmt::join(Missing, ", ")));
  throw NoTreeError(Cause::Crash,
                    fmt::format("the kernel crashed: SIG{} ({}){}",
                                sigabbrev_np(Signal), strsignal(Signal), Log));
}

void WorkerKernel::explainFault(const protocol::Fault &Access) const {
  if (Access.IsWrite)
    throw WroteInput();
  if (Access.Operand == 2)
    throw DetailedRefusal(
        Cause::OutOfBounds,
        {fmt::format("the kernel goes outside its {} by {} output",
                     Sig.Size.Row, Sig.Size.Column),
         fmt::format("it touched out[{}]",
                     Access.Byte / int64_t(Layout.ResultSpacing)),
         "For a matrix product, give --op and --shape"});
  throw DetailedRefusal(
      Cause::OutOfBounds,
      {fmt::format("the kernel reads {} of its input",
                   Access.Byte < 0 ? "before the start" : "past the end"),
       fmt::format("it touched {}[{}] with n = {}", Access.Operand ? 'y' : 'x',
                   Access.Byte / int64_t(Layout.ElementBytes), Layout.Terms)});
}

void WorkerKernel::send(std::span<const std::byte> Bytes) {
  Process::Transfer Outcome = Worker->send(Bytes, Options.Timeout + 10);
  if (Outcome != Process::Transfer::Done)
    explainFailure(Outcome);
}

std::vector<std::byte> WorkerKernel::receive(Reply::Kind Expected,
                                             const Heartbeat &OnSteps) {
  auto Read = [&](std::span<std::byte> Bytes) {
    double Slack = Expected == Reply::Results && !OnSteps
                       ? HeartbeatSlack
                       : Way->secondsToLoad();
    Process::Transfer Outcome = Worker->receive(Bytes, Options.Timeout + Slack);
    if (Outcome != Process::Transfer::Done)
      explainFailure(Outcome);
  };
  Reply Header;
  Read(std::as_writable_bytes(std::span(&Header, 1)));
  for (uint64_t Steps = 0; OnSteps && Header.Message == Reply::Stepping;) {
    Read(std::as_writable_bytes(std::span(&Steps, 1)));
    OnSteps(Steps);
    Read(std::as_writable_bytes(std::span(&Header, 1)));
  }
  if ((Header.Message != Expected && Header.Message != Reply::Failed &&
       Header.Message != Reply::Faulted && Header.Message != Reply::Stopped) ||
      Header.Bytes >= ImplausibleBytes) {
    if (!IsReady)
      explainFailure(Process::Transfer::Closed);
    throw NoTreeError(Cause::Crash, "the kernel corrupted its worker process");
  }
  std::vector<std::byte> Body(Header.Bytes);
  Read(Body);
  if (Header.Message == Reply::Stopped && !Body.empty())
    throw DetailedRefusal(Cause(Body[0]),
                          RefusalParts::unpack(asText(Body).substr(1)));
  if (Header.Message == Reply::Failed)
    throw RunError(IsReady ? asText(Body)
                           : Way->describeLoadFailure(asText(Body)));
  if (Header.Message == Reply::Faulted) {
    protocol::Fault Access;
    std::memcpy(&Access, Body.data(), std::min(Body.size(), sizeof(Access)));
    explainFault(Access);
  }
  return Body;
}

/// Starts as many workers as \p Calls are worth, and returns that number.
size_t WorkerKernel::workersFor(const Batch &Calls) {
  // A worker has to get several times the work that starting it costs.
  constexpr double SecondsEach = 0.01;
  auto Wanted =
      size_t(std::min({double(Options.Jobs), double(Calls.Calls),
                       double(Calls.Calls) * SecondsPerCall / SecondsEach}));
  if (Wanted < 2 || Calls.Reads || !Calls.Data.empty() ||
      !Options.Launcher.empty() || Workers[0]->threads() != 1)
    return 1;
  while (Workers.size() < Wanted) {
    addWorker();
    configure();
  }
  return Wanted;
}

std::vector<Bits> WorkerKernel::exchange(Request::Kind Message,
                                         const Batch &Calls,
                                         const Heartbeat &Beat,
                                         std::span<const std::byte> Settings) {
  bool IsStepped = Message == Request::RunStepped;
  while (true) {
    if (NeedsNewWorker) {
      start();
      configure();
    }
    NeedsNewWorker = true;
    try {
      std::vector<Batch> Pieces;
      if (size_t Count = workersFor(Calls); Count > 1)
        Pieces = Calls.split(Count);
      std::span<const Batch> Parts =
          Pieces.empty() ? std::span(&Calls, 1) : Pieces;
      auto Start = std::chrono::steady_clock::now();
      // For each worker, where its next results go, and where they end.
      std::vector<std::pair<size_t, size_t>> Ranges;
      size_t Total = 0;
      for (const Batch &Part : Parts) {
        Worker = Workers[Ranges.size()].get();
        send(bytesOf(Request{Message, Part.Steps.size(), Part.Data.size()}));
        send(std::as_bytes(std::span(Part.Steps)));
        send(Part.Data);
        send(Settings);
        Ranges.emplace_back(Total, Total + Part.Calls + Part.Reads);
        Total = Ranges.back().second;
      }

      std::vector<Bits> Results(Total);
      for (size_t Done = 0, Turn = 0; Done < Total;
           Turn = (Turn + 1) % Parts.size()) {
        auto &[Next, End] = Ranges[Turn];
        if (Next == End)
          continue;
        Worker = Workers[Turn].get();
        std::vector<std::byte> Body =
            receive(Reply::Results, IsStepped ? Beat : Heartbeat());
        size_t Count = std::min(Body.size() / sizeof(Bits), End - Next);
        std::memcpy(&Results[Next], Body.data(), Count * sizeof(Bits));
        Next += Count;
        Done += Count;
        if (Beat && !IsStepped)
          Beat(std::min(Done, Calls.Calls));
      }
      // A short batch measures mostly the round trip.
      if (std::chrono::duration<double> Taken =
              std::chrono::steady_clock::now() - Start;
          Calls.Calls >= 16 && Calls.Data.empty())
        SecondsPerCall =
            Taken.count() * double(Parts.size()) / double(Calls.Calls);
      NeedsNewWorker = false;
      return Results;
    } catch (const WroteInput &) {
      // Inputs start out read-only, which spares most kernels a copy per call.
      Layout.Writable = 1;
      ++ExtraCalls;
    }
  }
}

bool WorkerKernel::restart() {
  bool IsQuick = Way->restartsQuickly();
  NeedsNewWorker |= IsQuick;
  return IsQuick;
}

std::vector<Bits> WorkerKernel::run(const Batch &Calls, const Heartbeat &Beat) {
  assert(Sig.Terms && "the length has been chosen");
  return exchange(Request::Run, Calls, Beat);
}

Kernel::Recording
WorkerKernel::traceMachineCode(const Batch &Call,
                               const trace::MachineTraceSettings &Settings,
                               const Heartbeat &Beat) {
  if (std::string Reason = Way->whyNotSteppable(); !Reason.empty())
    throw RunError(Reason);
  Bits Output = exchange(
      Request::RunStepped, Call, Beat ? Beat : [](size_t) {},
      bytesOf(Settings))[0];
  return {Output, receive(Reply::Trace)};
}

Kernel::Recording WorkerKernel::runTraced(const Batch &Call) {
  Bits Output = exchange(Request::RunTraced, Call, {})[0];
  return {Output, receive(Reply::Trace)};
}

} // namespace fprev
