// Lanes may come to one exchange by different instructions, so each lane's
// operands are those of its own.

#include "Gpu/Simulator/Launch.h"

namespace fprev::gpu {

/// The lanes that \p Lane waits for.
Mask Launch::partners(const Warp &W, unsigned Lane) const {
  const Instruction &Step = stepOf(W, Lane);
  return Step.What >= Op::Barrier ? ~0U : row(W, Step.In.back())[Lane];
}

/// Carries out each exchange for which all lanes have come.
void Launch::settle(Warp &W) {
  for (Mask Left = W.Waiting; Left;) {
    unsigned First = std::countr_zero(Left);
    const Instruction &Step = stepOf(W, First);
    Mask Wanted = partners(W, First);
    Mask Come = 0;
    forEachLane(Left, [&](unsigned Lane) {
      const Instruction &Own = stepOf(W, Lane);
      bool IsSame = Step.What > Op::Barrier
                        ? &Own == &Step
                        : Own.What == Step.What && Own.How == Step.How;
      if (IsSame && (Step.What == Op::Barrier
                         ? row(W, Own.In[0])[Lane] == row(W, Step.In[0])[First]
                         : partners(W, Lane) == Wanted))
        Come |= 1U << Lane;
    });
    Left &= ~Come;
    if (Come & ~Wanted)
      fail(Cause::Crash, "a lane is not in the mask that it gives", Step, W,
           std::countr_zero(Come & ~Wanted));
    if (Wanted & W.Alive & ~Come)
      continue;
    if (Step.What > Op::Barrier && Come != ~0U)
      fail(Cause::Crash, "a matrix instruction needs all 32 lanes of the warp",
           Step, W, First);

    if (Step.What == Op::Barrier)
      arrive(W);
    else if (Step.What == Op::Shuffle)
      shuffle(W, Come);
    else if (Step.What == Op::MultiplyMatrices)
      multiplyMatrices(W, Step);
    else if (Step.What == Op::LoadMatrix)
      loadMatrix(W, Step);
    else if (Step.What > Op::Barrier)
      moveFragment(W, Step);
    else if (Step.What != Op::SyncWarp)
      combine(W, Come);
    if (W.Parked)
      return;
    W.Waiting &= ~Come;
    forEachLane(Come, [&](unsigned Lane) { ++W.Next[Lane]; });
  }
}

void Launch::shuffle(Warp &W, Mask Lanes) {
  Row Offered;
  Gpu.fill(Offered.data(), Garbage, sizeof(Offered));
  forEachLane(Lanes, [&](unsigned Lane) {
    load(Offered[Lane], &row(W, stepOf(W, Lane).In[0])[Lane], 4);
  });
  forEachLane(Lanes, [&](unsigned Lane) {
    const Instruction &Step = stepOf(W, Lane);
    int Self = int(Lane);
    int By = int(row(W, Step.In[1])[Lane] % WarpSize);
    uint64_t Bounds = row(W, Step.In[2])[Lane];
    int Segment = int((Bounds >> 8) % WarpSize);
    int Limit = (Self & Segment) | (int(Bounds % WarpSize) & ~Segment);
    int From = Step.How == Form::Up     ? Self - By
               : Step.How == Form::Down ? Self + By
               : Step.How == Form::Butterfly
                   ? Self ^ By
                   : (Self & Segment) | (By & ~Segment);
    bool InRange = Step.How == Form::Up ? From >= Limit : From <= Limit;
    load(W.Registers[Step.Out[0]][Lane], &Offered[InRange ? From : Self], 4);
    if (Step.Out.size() > 1)
      set(W.Registers[Step.Out[1]][Lane], InRange);
  });
}

/// Votes, matches and integer reductions.
void Launch::combine(Warp &W, Mask Lanes) {
  Row Offered = {};
  Mask True = 0;
  std::optional<uint64_t> Total;
  forEachLane(Lanes, [&](unsigned Lane) {
    const Instruction &Step = stepOf(W, Lane);
    const uint64_t &Own = row(W, Step.In[0])[Lane];
    if (Gpu.Trace)
      Gpu.Trace->noteUse(Own);
    Offered[Lane] = extend(Own, Step.From);
    True |= Mask((Own & 1) != Step.NegatesPredicate) << Lane;
    Total =
        Total ? evaluatorFor(Step.Inner, Step)(Step.Inner, Step, {*Total, Own})
              : Own;
  });
  forEachLane(Lanes, [&](unsigned Lane) {
    const Instruction &Step = stepOf(W, Lane);
    Mask Alike = 0;
    forEachLane(Lanes, [&](unsigned Other) {
      Alike |= Mask(Offered[Other] == Offered[Lane]) << Other;
    });
    uint64_t Result =
        Step.What == Op::Reduce ? Total.value_or(0)
        : Step.What == Op::Match
            ? (Step.How == Form::Any || Alike == Lanes ? Alike : 0)
        : Step.How == Form::Ballot ? True
        : Step.How == Form::Any
            ? True != 0
            : True == Lanes || (Step.How == Form::Uniform && !True);
    set(W.Registers[Step.Out[0]][Lane], Result);
    if (Step.Out.size() > 1)
      set(W.Registers[Step.Out[1]][Lane], Alike == Lanes);
  });
}

/// A warp counts as 32 threads, however many of them are left.
void Launch::arrive(Warp &W) {
  unsigned First = std::countr_zero(W.Alive);
  const Instruction &Step = stepOf(W, First);
  unsigned Number = row(W, Step.In[0])[First] % W.Owner->Barriers.size();
  Barrier &At = W.Owner->Barriers[Number];
  At.Arrived += WarpSize;
  At.Expected = row(W, Step.In[1])[First];
  if (!Step.Out.empty())
    forEachLane(W.Alive, [&](unsigned Lane) {
      const Instruction &Own = stepOf(W, Lane);
      ++((row(W, Own.In[2])[Lane] & 1) != Own.NegatesPredicate ? At.True
                                                               : At.False);
    });
  if (Step.How == Form::Arrive)
    releaseIfDue(*W.Owner, Number);
  else
    W.Parked = Number;
}

void Launch::releaseIfDue(Block &In, unsigned Number) {
  Barrier &At = In.Barriers[Number];
  if (!At.Arrived ||
      At.Arrived < (At.Expected ? At.Expected : In.LiveWarps * WarpSize))
    return;
  for (Warp &W : In.Warps) {
    if (W.Parked != Number)
      continue;
    forEachLane(W.Alive, [&](unsigned Lane) {
      const Instruction &Step = Code.Code[W.Next[Lane]++];
      if (!Step.Out.empty())
        set(W.Registers[Step.Out[0]][Lane], Step.How == Form::Count ? At.True
                                            : Step.How == Form::Any
                                                ? At.True != 0
                                                : At.False == 0);
    });
    W.Waiting = 0;
    W.Parked.reset();
    Ready.push_back(&W);
  }
  At = {};
}

} // namespace fprev::gpu
