// Lanes may come to one exchange by different instructions, so each lane's
// operands are those of its own.

#include "Gpu/Simulator/Launch.h"

namespace fprev::gpu {

/// The lanes that \p Lane waits for.
Mask Launch::partners(const Warp &W, unsigned Lane) const {
  const Instruction &Inst = stepOf(W, Lane);
  return Inst.Operation >= Op::Barrier ? ~0U : row(W, Inst.In.back())[Lane];
}

/// Carries out each exchange for which all lanes have come.
void Launch::completeExchanges(Warp &W) {
  for (Mask Left = W.Waiting; Left;) {
    unsigned First = std::countr_zero(Left);
    const Instruction &Inst = stepOf(W, First);
    Mask Wanted = partners(W, First);
    Mask Come = 0;
    forEachLane(Left, [&](unsigned Lane) {
      const Instruction &Own = stepOf(W, Lane);
      bool IsSame =
          Inst.Operation > Op::Barrier
              ? &Own == &Inst
              : Own.Operation == Inst.Operation && Own.How == Inst.How;
      if (IsSame && (Inst.Operation == Op::Barrier
                         ? row(W, Own.In[0])[Lane] == row(W, Inst.In[0])[First]
                         : partners(W, Lane) == Wanted))
        Come |= 1U << Lane;
    });
    Left &= ~Come;
    if (Come & ~Wanted)
      fail(Cause::Crash, "a lane is not in the mask that it gives", Inst, W,
           std::countr_zero(Come & ~Wanted));
    if (Wanted & W.Alive & ~Come)
      continue;
    if (Inst.Operation > Op::Barrier && Come != ~0U)
      fail(Cause::Crash, "a matrix instruction needs all 32 lanes of the warp",
           Inst, W, First);

    if (Inst.Operation == Op::Barrier)
      arrive(W);
    else if (Inst.Operation == Op::Shuffle)
      shuffle(W, Come);
    else if (Inst.Operation == Op::MultiplyMatrices)
      multiplyMatrices(W, Inst);
    else if (Inst.Operation == Op::LoadMatrix)
      loadMatrix(W, Inst);
    else if (Inst.Operation > Op::Barrier)
      moveFragment(W, Inst);
    else if (Inst.Operation != Op::SyncWarp)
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
    const Instruction &Inst = stepOf(W, Lane);
    int Self = int(Lane);
    int By = int(row(W, Inst.In[1])[Lane] % WarpSize);
    uint64_t Bounds = row(W, Inst.In[2])[Lane];
    int Segment = int((Bounds >> 8) % WarpSize);
    int Limit = (Self & Segment) | (int(Bounds % WarpSize) & ~Segment);
    int From = Inst.How == Form::Up     ? Self - By
               : Inst.How == Form::Down ? Self + By
               : Inst.How == Form::Butterfly
                   ? Self ^ By
                   : (Self & Segment) | (By & ~Segment);
    bool InRange = Inst.How == Form::Up ? From >= Limit : From <= Limit;
    load(W.Registers[Inst.Out[0]][Lane], &Offered[InRange ? From : Self], 4);
    if (Inst.Out.size() > 1)
      set(W.Registers[Inst.Out[1]][Lane], InRange);
  });
}

/// Votes, matches and integer reductions.
void Launch::combine(Warp &W, Mask Lanes) {
  Row Offered = {};
  Mask True = 0;
  std::optional<uint64_t> Total;
  forEachLane(Lanes, [&](unsigned Lane) {
    const Instruction &Inst = stepOf(W, Lane);
    const uint64_t &Own = row(W, Inst.In[0])[Lane];
    if (Gpu.Trace)
      Gpu.Trace->noteUse(Own);
    Offered[Lane] = extend(Own, Inst.From);
    True |= Mask((Own & 1) != Inst.NegatesPredicate) << Lane;
    Total =
        Total ? evaluatorFor(Inst.Inner, Inst)(Inst.Inner, Inst, {*Total, Own})
              : Own;
  });
  forEachLane(Lanes, [&](unsigned Lane) {
    const Instruction &Inst = stepOf(W, Lane);
    Mask Alike = 0;
    forEachLane(Lanes, [&](unsigned Other) {
      Alike |= Mask(Offered[Other] == Offered[Lane]) << Other;
    });
    uint64_t Result =
        Inst.Operation == Op::Reduce ? Total.value_or(0)
        : Inst.Operation == Op::Match
            ? (Inst.How == Form::Any || Alike == Lanes ? Alike : 0)
        : Inst.How == Form::Ballot ? True
        : Inst.How == Form::Any
            ? True != 0
            : True == Lanes || (Inst.How == Form::Uniform && !True);
    set(W.Registers[Inst.Out[0]][Lane], Result);
    if (Inst.Out.size() > 1)
      set(W.Registers[Inst.Out[1]][Lane], Alike == Lanes);
  });
}

/// A warp counts as 32 threads, however many of them are left.
void Launch::arrive(Warp &W) {
  unsigned First = std::countr_zero(W.Alive);
  const Instruction &Inst = stepOf(W, First);
  unsigned Number = row(W, Inst.In[0])[First] % W.Owner->Barriers.size();
  Barrier &At = W.Owner->Barriers[Number];
  At.Arrived += WarpSize;
  At.Expected = row(W, Inst.In[1])[First];
  if (!Inst.Out.empty())
    forEachLane(W.Alive, [&](unsigned Lane) {
      const Instruction &Own = stepOf(W, Lane);
      ++((row(W, Own.In[2])[Lane] & 1) != Own.NegatesPredicate ? At.True
                                                               : At.False);
    });
  if (Inst.How == Form::Arrive)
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
      const Instruction &Inst = Code.Code[W.Next[Lane]++];
      if (!Inst.Out.empty())
        set(W.Registers[Inst.Out[0]][Lane], Inst.How == Form::Count ? At.True
                                            : Inst.How == Form::Any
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
