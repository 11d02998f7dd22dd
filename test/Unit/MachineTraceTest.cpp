// The machine trace of a function in this process.

#include "Trace/X86/MachineTrace.h"
#include "Trace/Graph/Graph.h"
#include "fprev/fprev.h"

#include <algorithm>
#include <atomic>
#include <csignal>
#include <gtest/gtest.h>
#include <map>
#include <numeric>
#include <thread>

namespace fprev::test {
namespace {

using Floats = std::span<const float>;

const RevealOptions WithTrace{.TracesMachineCode = MachineTrace::Always};

float addForward(Floats X) { return std::accumulate(X.begin(), X.end(), 0.0F); }

TEST(MachineTrace, RunsOnlyWhenAsked) {
  EXPECT_EQ(reveal<float>(addForward, 4).MachineCheck.Status,
            Crosscheck::Unavailable);
  Result Traced = reveal<float>(addForward, 4, WithTrace);
  EXPECT_EQ(Traced.MachineCheck.Status, Crosscheck::Agree);
  EXPECT_EQ(toExpr(Traced.Spec.tree()), "(((0+1)+2)+3)");
  ASSERT_TRUE(Traced.Sources.at(Traced.Spec.tree().root()));
  EXPECT_EQ(Traced.Sources.at(Traced.Spec.tree().root())->Operation, "addss");
}

std::atomic<int> OwnTraps;
void countTrap(int) { ++OwnTraps; }

TEST(MachineTrace, LeavesHandlersAndMasksAsTheyWere) {
  struct sigaction Own = {}, Earlier = {}, Afterwards = {};
  Own.sa_handler = countTrap;
  Own.sa_flags = SA_NODEFER;
  sigaction(SIGTRAP, &Own, &Earlier);
  sigset_t Trap, Blocked;
  sigemptyset(&Trap);
  sigaddset(&Trap, SIGTRAP);
  pthread_sigmask(SIG_BLOCK, &Trap, nullptr);

  // This thread inherits the mask, so it must be left alone.
  std::atomic<bool> IsDone = false;
  std::thread Deaf([&] { IsDone.wait(false); });
  EXPECT_EQ(reveal<float>(addForward, 4, WithTrace).MachineCheck.Status,
            Crosscheck::Agree);
  IsDone = true;
  IsDone.notify_all();
  Deaf.join();

  pthread_sigmask(SIG_UNBLOCK, &Trap, &Blocked);
  sigaction(SIGTRAP, &Earlier, &Afterwards);
  EXPECT_TRUE(sigismember(&Blocked, SIGTRAP));
  EXPECT_EQ(Afterwards.sa_handler, countTrap);
  EXPECT_TRUE(Afterwards.sa_flags & SA_NODEFER);
  EXPECT_EQ(OwnTraps, 0);
}

TEST(MachineTrace, FollowsAPoolThatSpinsAndOneThatSleeps) {
  for (bool Spins : {true, false}) {
    enum State : uint8_t { Idle, Asked, Ended };
    std::atomic<State> Now = Idle;
    Floats Half;
    float Part = 0;
    auto WaitWhile = [&](State Old) {
      while (Now == Old)
        Spins ? std::this_thread::yield() : Now.wait(Old);
    };
    auto Set = [&](State New) {
      Now = New;
      Now.notify_all();
    };
    std::thread Pool([&] {
      for (WaitWhile(Idle); Now != Ended; WaitWhile(Idle)) {
        // It allocates while it is traced, which the tracer must survive.
        Part = addForward(std::vector(Half.begin(), Half.end()));
        Set(Idle);
      }
    });
    auto Sum = [&](Floats X) {
      Half = X.last(3);
      Set(Asked);
      float Own = addForward(X.first(3));
      WaitWhile(Asked);
      return Own + Part;
    };
    Result Traced = reveal<float>(Sum, 6, WithTrace);
    Set(Ended);
    Pool.join();
    EXPECT_EQ(Traced.MachineCheck.Status, Crosscheck::Agree)
        << Traced.MachineCheck.Reason;
    EXPECT_EQ(toExpr(Traced.Spec.tree()), "(((0+1)+2)+((3+4)+5))");
  }
}

/// Traces \p Call, which reads \p X and writes \p Out.
trace::Graph traceCall(const trace::MachineTraceSettings &Settings, Floats X,
                       const float &Out, std::function<void()> Call) {
  Geometry Where{.Terms = X.size()};
  return trace::Graph::parse(trace::traceMachineCode(
      {Settings, X.data(), nullptr, &Out, &Where,
       [](void *Context) {
         (*static_cast<std::function<void()> *>(Context))();
       },
       &Call}));
}

TEST(MachineTrace, RecordsTheSameWithATrapAtEachStep) {
  constexpr std::array X = {3.0F, -1.5F, 0.25F, 7.0F, -2.0F, 0.75F};
  float Out = 0;
  auto Sorted = [&] {
    std::map<float, int> Tree;
    for (float Each : X)
      Tree[Each] = 0;
    Out = 0;
    for (auto [Each, Unused] : Tree)
      Out += Each;
  };
  for (bool TrapsEachStep : {false, true}) {
    trace::Graph Traced =
        traceCall({.TrapsEachStep = TrapsEachStep}, X, Out, Sorted);
    std::vector<uint32_t> Added;
    for (const trace::Node &Each : Traced.Operations)
      for (uint32_t Operand : Each.Operands)
        if (Each.Op == trace::Opcode::Add && Operand && Operand <= X.size())
          Added.push_back(Operand - 1);
    EXPECT_EQ(Added, std::vector<uint32_t>({4, 1, 2, 5, 0, 3}));
    EXPECT_EQ(Traced.Operations[Traced.Root].Op, trace::Opcode::Add);
    EXPECT_EQ(Out, 7.5);
  }
}

TEST(MachineTrace, LetsACallFinishOnceItsStepsAreSpent) {
  std::vector<float> X(1000, 1);
  float Out = 0;
  trace::Graph Traced =
      traceCall({.MostSteps = 2500}, X, Out, [&] { Out = addForward(X); });
  EXPECT_EQ(Out, 1000);
  EXPECT_GT(Traced.Steps, 2500U);
  EXPECT_LT(Traced.Steps, 3000U);
  EXPECT_EQ(Traced.Root, 0U);
}

TEST(MachineTrace, PassesAnExceptionOn) {
  float Out = 0;
  EXPECT_THROW(
      traceCall({}, {&Out, 1}, Out, [] { throw std::out_of_range(""); }),
      std::out_of_range);
  EXPECT_EQ(std::signal(SIGTRAP, SIG_DFL), SIG_DFL);
}

} // namespace
} // namespace fprev::test
