#include "fprev/Gpu/Launch.h"

#include <fmt/core.h>

namespace fprev::gpu {

void Launch::apply(Op What, const Instruction &Step, const Tracer::Inputs &In,
                   uint64_t &Out) const {
  if (Gpu.Trace)
    Gpu.Trace->apply(Code, What, Step, In, Out);
  else
    Out =
        evaluatorFor(What, Step)(What, Step, {*In[0], *In[1], *In[2], *In[3]});
}

void Launch::compute(Warp &W, const Instruction &Step, Mask Lanes) const {
  static constexpr Row Zeros = {};
  Tracer::Inputs In = {};
  for (size_t I = 0; I < In.size(); ++I)
    In[I] = (I < Step.In.size() ? row(W, Step.In[I]) : Zeros).data();
  Row &Out = W.Registers[Step.Out[0]];
  if (Gpu.Trace)
    return forEachLane(Lanes, [&](unsigned L) {
      apply(Step.What, Step, {In[0] + L, In[1] + L, In[2] + L, In[3] + L},
            Out[L]);
    });
  Evaluator Evaluate = evaluatorFor(Step.What, Step);
  forEachLane(Lanes, [&](unsigned L) {
    Out[L] =
        Evaluate(Step.What, Step, {In[0][L], In[1][L], In[2][L], In[3][L]});
  });
}

/// Applies an instruction that may take \p Lanes elsewhere than \p After.
/// Returns whether they have stopped running.
bool Launch::transfer(Warp &W, const Instruction &Step, Mask Lanes,
                      uint32_t After) {
  auto Refuse = [&](const std::string &Why) {
    throw RunError(fmt::format("the simulator does not support {}{}{}",
                               Code.describe(Step), Why.empty() ? "" : ": ",
                               Why));
  };
  switch (Step.What) {
  case Op::Unsupported:
    Refuse(Step.Obstacle);
    return true;
  case Op::Trap:
    fail(Cause::Crash,
         Step.Obstacle.empty() ? "the kernel trapped" : Step.Obstacle, Step, W,
         std::countr_zero(Lanes));
  case Op::Exit:
    W.Alive &= ~Lanes;
    return true;
  case Op::Branch:
    forEachLane(Lanes, [&](unsigned Lane) { W.Next[Lane] = Step.Target; });
    return false;
  case Op::Call:
    forEachLane(Lanes, [&](unsigned Lane) {
      if (std::exchange(W.Registers[Step.Out[0]][Lane], After))
        Refuse("the call is recursive");
      W.Next[Lane] = Step.Target;
    });
    return false;
  case Op::Return:
    forEachLane(Lanes, [&](unsigned Lane) {
      W.Next[Lane] = std::exchange(W.Registers[Step.Out[0]][Lane], 0);
    });
    return false;
  default:
    forEachLane(Lanes, [&](unsigned Lane) { W.Next[Lane] = After - 1; });
    W.Waiting |= Lanes;
    return true;
  }
}

/// Runs the lanes that are where \p Leader is, until they part, meet others or
/// stop.
void Launch::runTogether(Warp &W, unsigned Leader, unsigned &Steps) {
  uint32_t At = W.Next[Leader];
  uint32_t Meeting = UINT32_MAX;
  Mask Group = 0;
  Mask Running = W.Alive & ~W.Waiting;
  forEachLane(Running, [&](unsigned Lane) {
    Group |= Mask(W.Next[Lane] == At) << Lane;
    if (W.Next[Lane] > At)
      Meeting = std::min(Meeting, W.Next[Lane]);
  });
  auto MoveTo = [&](uint32_t Place) {
    forEachLane(Group, [&](unsigned Lane) { W.Next[Lane] = Place; });
  };
  while (Steps && At != Meeting) {
    --Steps;
    const Instruction &Step = Code.Code[At++];
    Mask Lanes = Group;
    if (Step.Guard) {
      const Row &Guard = row(W, *Step.Guard);
      for (unsigned Lane = 0; Lane < WarpSize; ++Lane)
        Lanes &= ~(Mask((Guard[Lane] & 1) == Step.RunsIfFalse) << Lane);
    }
    if (!Lanes)
      continue;
    W.HasPolled |= Step.Polls;
    if (Step.What == Op::Branch && Step.Target < At &&
        std::exchange(W.HasPolled, false))
      Steps = 0;
    if (Step.What < Op::Load) {
      compute(W, Step, Lanes);
    } else if (Step.What < Op::Branch) {
      access(W, Step, Lanes);
    } else if (Step.What == Op::ActiveMask) {
      forEachLane(Lanes, [&](unsigned Lane) {
        set(W.Registers[Step.Out[0]][Lane], Lanes);
      });
    } else if (Step.What == Op::Branch && Lanes == Running) {
      At = Step.Target;
    } else {
      MoveTo(At);
      if (transfer(W, Step, Lanes, At))
        settle(W);
      return;
    }
  }
  MoveTo(At);
}

/// Running the lanes that are furthest behind brings a warp together again.
void Launch::advance(Warp &W, unsigned Steps) {
  auto Running = [&] { return W.Alive & ~W.Waiting; };
  auto Find = [&](auto IsBefore) {
    unsigned Turn = Gpu.Rng.below(WarpSize);
    unsigned Leader =
        (std::countr_zero(std::rotr(Running(), int(Turn))) + Turn) % WarpSize;
    if (!Scatters)
      forEachLane(Running(), [&](unsigned Lane) {
        if (IsBefore(W.Next[Lane], W.Next[Leader]))
          Leader = Lane;
      });
    return Leader;
  };
  while (Steps && Running())
    runTogether(W, Find(std::less()), Steps);
  // They may be spinning on a lock that a lane ahead of them holds.
  constexpr unsigned ExtraSteps = 16;
  if (!Running())
    return;
  Steps = ExtraSteps;
  runTogether(W,
              Gpu.Rng.chance(0.5) ? Find(std::greater())
                                  : Find([](auto, auto) { return false; }),
              Steps);
}

} // namespace fprev::gpu
