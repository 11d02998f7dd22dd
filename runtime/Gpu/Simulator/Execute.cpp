#include "Gpu/Simulator/Launch.h"

#include <fmt/core.h>

namespace fprev::gpu {

void Launch::apply(Op Operation, const Instruction &Inst,
                   const Tracer::Inputs &In, uint64_t &Out) const {
  if (Gpu.Trace)
    Gpu.Trace->apply(Code, Operation, Inst, In, Out);
  else
    Out = evaluatorFor(Operation, Inst)(Operation, Inst,
                                        {*In[0], *In[1], *In[2], *In[3]});
}

void Launch::compute(Warp &W, const Instruction &Inst, Mask Lanes) const {
  static constexpr Row Zeros = {};
  Tracer::Inputs In = {};
  for (size_t I = 0; I < In.size(); ++I)
    In[I] = (I < Inst.In.size() ? row(W, Inst.In[I]) : Zeros).data();
  Row &Out = W.Registers[Inst.Out[0]];
  if (Gpu.Trace)
    return forEachLane(Lanes, [&](unsigned L) {
      apply(Inst.Operation, Inst, {In[0] + L, In[1] + L, In[2] + L, In[3] + L},
            Out[L]);
    });
  Evaluator Evaluate = evaluatorFor(Inst.Operation, Inst);
  // Counters and bounds are the same in every lane.
  uint64_t Differences = 0;
  for (size_t I = 0; I < Inst.In.size(); ++I)
    for (unsigned L = 0; L < WarpSize && !(Inst.In[I] & ConstantBit); ++L)
      Differences |= In[I][L] ^ In[I][0];
  auto Result = [&](unsigned L) {
    return Evaluate(Inst.Operation, Inst,
                    {In[0][L], In[1][L], In[2][L], In[3][L]});
  };
  if (!Differences && Lanes == ~0U)
    Out.fill(Result(0));
  else
    forEachLane(Lanes, [&](unsigned L) { Out[L] = Result(L); });
}

/// Applies an instruction that may take \p Lanes elsewhere than \p After.
/// Returns whether they have stopped running.
bool Launch::transfer(Warp &W, const Instruction &Inst, Mask Lanes,
                      uint32_t After) {
  auto Refuse = [&](const std::string &Why) {
    throw RunError(fmt::format("the simulator does not support {}{}{}",
                               Code.describe(Inst), Why.empty() ? "" : ": ",
                               Why));
  };
  switch (Inst.Operation) {
  case Op::Unsupported:
  case Op::Approximate:
    Refuse(Inst.WhyNot);
    return true;
  case Op::Trap:
    fail(Cause::Crash, Inst.WhyNot.empty() ? "the kernel trapped" : Inst.WhyNot,
         Inst, W, std::countr_zero(Lanes));
  case Op::Exit:
    W.Alive &= ~Lanes;
    return true;
  case Op::Branch:
    forEachLane(Lanes, [&](unsigned Lane) { W.Next[Lane] = Inst.Target; });
    return false;
  case Op::Call:
    forEachLane(Lanes, [&](unsigned Lane) {
      if (std::exchange(W.Registers[Inst.Out[0]][Lane], After))
        Refuse("the call is recursive");
      W.Next[Lane] = Inst.Target;
    });
    return false;
  case Op::Return:
    forEachLane(Lanes, [&](unsigned Lane) {
      W.Next[Lane] = std::exchange(W.Registers[Inst.Out[0]][Lane], 0);
    });
    return false;
  default:
    forEachLane(Lanes, [&](unsigned Lane) { W.Next[Lane] = After - 1; });
    W.Waiting |= Lanes;
    return true;
  }
}

/// Called when lanes go round a loop. One that is merely very long gives way
/// too, in case it polls with plain loads.
bool Launch::isSpinning(Warp &W) {
  constexpr unsigned MostRounds = 1 << 20;
  uint64_t Polled = std::exchange(W.Polled, 0);
  return (Polled && Polled == std::exchange(W.PolledBefore, Polled)) ||
         ++W.Rounds % MostRounds == 0;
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
    const Instruction &Inst = Code.Code[At++];
    Mask Lanes = Group;
    if (Inst.Guard) {
      const Row &Guard = row(W, *Inst.Guard);
      for (unsigned Lane = 0; Lane < WarpSize; ++Lane)
        Lanes &= ~(Mask((Guard[Lane] & 1) == Inst.RunsIfFalse) << Lane);
    }
    if (!Lanes)
      continue;
    bool Stalls =
        Inst.Operation == Op::Branch && Inst.Target < At && isSpinning(W);
    W.Stalled |= Stalls ? Lanes : 0;
    if (Inst.Operation < Op::Load) {
      compute(W, Inst, Lanes);
    } else if (Inst.Operation < Op::Branch) {
      access(W, Inst, Lanes);
    } else if (Inst.Operation == Op::ActiveMask) {
      forEachLane(Lanes, [&](unsigned Lane) {
        set(W.Registers[Inst.Out[0]][Lane], Lanes);
      });
    } else if (Inst.Operation == Op::Approximate && !Gpu.IsStrict) {
      forEachLane(Lanes, [&](unsigned Lane) {
        uint64_t &Out = W.Registers[Inst.Out[0]][Lane] = Gpu.Rng.next();
        if (Gpu.Trace)
          Gpu.Trace->lose(Code, Inst, Out);
      });
    } else if (Inst.Operation == Op::Branch && Lanes == Running && !Stalls) {
      At = Inst.Target;
    } else {
      MoveTo(At);
      if (transfer(W, Inst, Lanes, At))
        completeExchanges(W);
      return;
    }
  }
  MoveTo(At);
}

/// Returns whether the warp gave up its turn because it is spinning.
bool Launch::advance(Warp &W, unsigned Steps) {
  while (Steps && W.Alive != W.Waiting) {
    Mask Free = W.Alive & ~W.Waiting & ~W.Stalled;
    if (!Free) {
      W.Stalled = 0;
      return true;
    }
    unsigned Leader =
        (std::countr_zero(std::rotr(Free, int(W.Favourite))) + W.Favourite) %
        WarpSize;
    if (Sides != Order::Favourite)
      forEachLane(Free, [&](unsigned Lane) {
        if ((W.Next[Lane] < W.Next[Leader]) == (Sides == Order::Earlier))
          Leader = Lane;
      });
    runTogether(W, Leader, Steps);
  }
  return false;
}

} // namespace fprev::gpu
