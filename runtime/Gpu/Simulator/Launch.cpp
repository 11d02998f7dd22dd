#include "Gpu/Simulator/Launch.h"

#include <algorithm>
#include <fmt/core.h>
#include <numeric>

namespace fprev::gpu {

static Dimensions unflatten(uint64_t Number, const Dimensions &Size) {
  return {uint32_t(Number % Size[0]), uint32_t(Number / Size[0] % Size[1]),
          uint32_t(Number / Size[0] / Size[1])};
}

static std::string describe(const Dimensions &Index, const Dimensions &Size) {
  if (volume(Size) == Size[0])
    return std::to_string(Index[0]);
  return fmt::format("({},{},{})", Index[0], Index[1], Index[2]);
}

void Launch::fail(Cause Why, RefusalParts Parts, const Instruction &Inst,
                  const Warp &In, unsigned Lane) const {
  Parts.Observation += fmt::format(
      "{}{}, in thread {} of block {} of {}",
      Parts.Observation.empty() ? "" : ": ", Code.describe(Inst),
      describe(unflatten(In.Number * WarpSize + Lane, Shape.Block),
               Shape.Block),
      describe(In.Owner->Index, Shape.Grid), demangle(Code.Kernel->Name));
  throw DetailedRefusal(Why, std::move(Parts));
}

void Launch::reportDeadlock() const {
  std::vector<const Instruction *> Places;
  std::string Text;
  const Block &Stuck = Resident.front();
  for (const Warp &W : Stuck.Warps) {
    forEachLane(W.Waiting, [&](unsigned Lane) {
      const Instruction &Inst = stepOf(W, Lane);
      if (std::ranges::count(Places, &Inst))
        return;
      Text += fmt::format(
          "{}thread {} waits at {}", Places.empty() ? "" : ", and ",
          describe(unflatten(W.Number * WarpSize + Lane, Shape.Block),
                   Shape.Block),
          Code.describe(Inst));
      Places.push_back(&Inst);
    });
  }
  throw NoTreeError(Cause::Hang,
                    fmt::format("deadlock in block {} of {}: {}",
                                describe(Stuck.Index, Shape.Grid),
                                demangle(Code.Kernel->Name), Text));
}

uint64_t Launch::valueOf(Special Wanted, const Warp &Of, unsigned Lane) const {
  switch (Wanted.Operation) {
  case Special::ThreadIndex:
    return unflatten(Of.Number * WarpSize + Lane, Shape.Block)[Wanted.Part];
  case Special::BlockSize:
    return Shape.Block[Wanted.Part];
  case Special::BlockIndex:
    return Of.Owner->Index[Wanted.Part];
  case Special::GridSize:
    return Shape.Grid[Wanted.Part];
  case Special::Lane:
    return Lane;
  case Special::Warp:
    return Of.Number;
  case Special::DynamicBytes:
    return Shape.DynamicBytes;
  case Special::LaneMask:
    return (Wanted.Part & Less ? lowBits(Lane) : 0) |
           (Wanted.Part & Equal ? 1U << Lane : 0) |
           (Wanted.Part & Greater ? ~lowBits(Lane + 1) : 0);
  case Special::Workspace:
    return uintptr_t(Shape.Workspace) >> 32 * Wanted.Part;
  }
  return 0;
}

void Launch::start(Warp &Next) {
  Next.Alive = lowBits(std::min<uint64_t>(
      volume(Shape.Block) - uint64_t(Next.Number) * WarpSize, WarpSize));
  Next.Favourite = Gpu.Rng.below(std::popcount(Next.Alive));
  Next.Registers.resize(Code.Registers);
  if (Gpu.Trace)
    Gpu.Trace->forget(Next.Registers.data(), Code.Registers * sizeof(Row));
  Next.Private.resize(Code.PrivateBytes * WarpSize);
  Gpu.fill(Next.Private.data(), Garbage, Next.Private.size());
  forEachLane(Next.Alive, [&](unsigned Lane) {
    for (Special Each : Code.Specials)
      Next.Registers[Each.Into][Lane] = valueOf(Each, Next, Lane);
    for (size_t I = 0; I < Code.Kernel->Parameters.size(); ++I)
      std::memcpy(
          &Next.Private[Lane * Code.PrivateBytes + Code.Private[I].Start],
          Arguments[I], Code.Private[I].Declared->Bytes);
  });
  Ready.push_back(&Next);
}

void Launch::admit(uint64_t Number) {
  Block &Next = Resident.emplace_back();
  Next.Index = unflatten(Number, Shape.Grid);
  Next.Shared.resize(Code.SharedBytes + Shape.DynamicBytes);
  Gpu.fill(Next.Shared.data(), Garbage, Next.Shared.size());
  Next.Warps.resize((volume(Shape.Block) + WarpSize - 1) / WarpSize);
  for (Warp &Each : Next.Warps) {
    Each.Owner = &Next;
    Each.Number = Next.LiveWarps++;
    start(Each);
  }
}

/// A barrier no longer waits for a warp that has ended.
void Launch::retire(Warp &Ended) {
  Block &Owner = *Ended.Owner;
  if (--Owner.LiveWarps == 0) {
    Resident.remove_if([&](const Block &Each) { return &Each == &Owner; });
    return;
  }
  for (unsigned Number = 0; Number < Owner.Barriers.size(); ++Number)
    releaseIfDue(Owner, Number);
}

void Launch::run() {
  constexpr uint64_t MostBlocks = 1 << 24;
  if (volume(Shape.Grid) > MostBlocks)
    throw RunError(fmt::format(
        "the simulator runs at most {} blocks in a launch", MostBlocks));
  Random &Rng = Gpu.Rng;
  std::vector<uint32_t> Pending(volume(Shape.Grid));
  std::iota(Pending.begin(), Pending.end(), 0);
  Garbage = Gpu.garbage();
  Sides = Rng.chance(0.5)   ? Order::Earlier
          : Rng.chance(0.5) ? Order::Later
                            : Order::Favourite;
  // Running until it has to wait lets any warp get ahead, however much it has
  // to do. Short turns split its updates.
  bool Interleaves = Rng.chance(0.25);
  size_t AtOnce = Shape.Workspace ? Pending.size() : Rng.between(1, 4);

  // Warps that spin may be waiting for a block that has yet to start.
  size_t Spins = 0;
  while (!Pending.empty() || !Resident.empty()) {
    if (!Pending.empty() &&
        (Resident.size() < AtOnce || Spins > 4 * Ready.size())) {
      std::swap(Pending.back(), Pending[Rng.below(Pending.size())]);
      admit(Pending.back());
      Pending.pop_back();
      Spins = 0;
      continue;
    }
    if (Ready.empty())
      reportDeadlock();
    std::swap(Ready.back(), Ready[Rng.below(Ready.size())]);
    Warp &Chosen = *Ready.back();
    Ready.pop_back();
    Spins += advance(Chosen, Interleaves ? Rng.between(1, 12) : UINT32_MAX);
    if (!Chosen.Alive) {
      retire(Chosen);
    } else if (Chosen.Parked) {
      releaseIfDue(*Chosen.Owner, *Chosen.Parked);
    } else if (Chosen.Alive != Chosen.Waiting) {
      Ready.push_back(&Chosen);
    }
  }
}

} // namespace fprev::gpu
