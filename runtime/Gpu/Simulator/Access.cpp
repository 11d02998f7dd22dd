#include "Gpu/Simulator/Launch.h"

#include <fmt/core.h>

namespace fprev::gpu {

/// The generic form of the first address of \p Step.
uint64_t Launch::addressIn(const Warp &W, const Instruction &Step,
                           unsigned Lane) const {
  uint64_t Address = row(W, Step.In[0])[Lane] + Step.Offsets[0];
  return Step.IsShared ? Region::SharedWindow + uint32_t(Address) : Address;
}

std::byte *Launch::locate(Warp &W, const Instruction &Step, unsigned Lane,
                          uint64_t Address, size_t Bytes, size_t Alignment) {
  auto Outside = [&](Cause Why, int64_t Offset, std::string_view Name,
                     size_t Size) {
    fail(Why,
         RefusalParts{"out of bounds",
                      fmt::format("{} bytes at offset {} of {}, which has {}",
                                  Bytes, Offset, Name, Size)},
         Step, W, Lane);
  };
  if (Address & (Alignment - 1))
    fail(Cause::Crash,
         fmt::format("misaligned address: it has to be a multiple of {}",
                     Alignment),
         Step, W, Lane);

  bool IsShared = Address < Region::PrivateWindow;
  const std::vector<Region> &Regions = IsShared ? Code.Shared : Code.Private;
  uint64_t Within =
      Address - (IsShared ? Region::SharedWindow : Region::PrivateWindow);
  if (Within / Region::Stretch < Regions.size()) {
    auto [Declared, Start] = Regions[Within / Region::Stretch];
    bool IsDynamic = Declared->Where == Variable::DynamicShared;
    size_t Size = IsDynamic ? Shape.DynamicBytes : Declared->Bytes;
    auto Offset = int64_t(Within % Region::Stretch - Region::Margin);
    // No longer input would help, which is what OutOfBounds suggests.
    if (Offset < 0 || Offset + Bytes > Size)
      Outside(Cause::Crash, Offset,
              IsDynamic  ? "the launch's dynamic shared memory"
              : IsShared ? "the shared variable " + demangle(Declared->Name)
                         : "the thread's local memory",
              Size);
    return Start + Offset +
           (IsShared ? W.Owner->Shared.data()
                     : &W.Private[Lane * Code.PrivateBytes]);
  }
  const DeviceMemory::Allocation *Near = Gpu.Memory.near(Address);
  if (!Near)
    fail(Cause::OutOfBounds,
         Address ? RefusalParts{"out of bounds",
                                "the address is in no memory of the device"}
                 : RefusalParts{"null pointer"},
         Step, W, Lane);
  if (!Near->holds(Address, Bytes))
    Outside(Cause::OutOfBounds, int64_t(Address - Near->Start), Near->Name,
            Near->Bytes);
  return std::bit_cast<std::byte *>(Address);
}

void Launch::store(std::byte *To, const void *From, size_t Bytes) const {
  Gpu.move(To, From, Bytes);
  if (Gpu.Trace && Gpu.Memory.near(uintptr_t(To)))
    Gpu.Trace->noteResult(To, Bytes);
}

void Launch::accessAtomically(Warp &W, const Instruction &Step, unsigned Lane) {
  size_t Bytes = Step.To.size();
  std::byte *Place =
      locate(W, Step, Lane, addressIn(W, Step, Lane), Bytes, Bytes);
  const uint64_t &Given = row(W, Step.In[1])[Lane];
  uint64_t Old = 0;
  uint64_t New = 0;
  load(Old, Place, Bytes);
  W.Polled += mixBits(uintptr_t(Place), Old);
  if (Step.How == Form::Exchange) {
    store(Place, &Given, Bytes);
  } else if (Step.How != Form::CompareAndSwap) {
    apply(Step.Inner, Step, {&Old, &Given, &Given, &Given}, New);
    store(Place, &New, Bytes);
  } else if (Old == (Given & lowBits(8 * Bytes))) {
    store(Place, &row(W, Step.In[2])[Lane], Bytes);
  }
  if (!Step.Out.empty())
    load(W.Registers[Step.Out[0]][Lane], &Old, Bytes);
}

void Launch::access(Warp &W, const Instruction &Step, Mask Lanes) {
  size_t Bytes = Step.To.size();
  if (Step.What == Op::Load)
    return forEachLane(Lanes, [&](unsigned Lane) {
      size_t Whole = Bytes * Step.Out.size();
      std::byte *From =
          locate(W, Step, Lane, addressIn(W, Step, Lane), Whole, Whole);
      for (Slot Into : Step.Out) {
        uint64_t &Register = W.Registers[Into][Lane];
        load(Register, std::exchange(From, From + Bytes), Bytes);
        Register = extend(Register, Step.To);
        W.Polled += Step.Polls ? mixBits(uintptr_t(From), Register) : 0;
      }
    });

  // Lanes that write to one place do so in any order.
  std::array<uint8_t, WarpSize> Order = {};
  size_t Count = 0;
  forEachLane(Lanes, [&](unsigned Lane) {
    Order[Count] = Lane;
    std::swap(Order[Count], Order[Gpu.Rng.below(Count + 1)]);
    ++Count;
  });
  for (unsigned Lane : std::span(Order).first(Count)) {
    uint64_t Address = addressIn(W, Step, Lane);
    if (Step.What == Op::Atomic) {
      accessAtomically(W, Step, Lane);
    } else if (Step.What == Op::Store) {
      size_t Whole = Bytes * (Step.In.size() - 1);
      std::byte *To = locate(W, Step, Lane, Address, Whole, Whole);
      for (Slot From : std::span(Step.In).subspan(1))
        store(std::exchange(To, To + Bytes), &row(W, From)[Lane], Bytes);
    } else {
      // What the source lacks is filled with zeros.
      uint32_t Whole = row(W, Step.In[2])[Lane];
      uint32_t Part = std::min<uint32_t>(row(W, Step.In[3])[Lane], Whole);
      std::byte *To = locate(W, Step, Lane, Address, Whole, 1);
      Gpu.fill(To, 0, Whole);
      if (Part)
        Gpu.move(To,
                 locate(W, Step, Lane,
                        row(W, Step.In[1])[Lane] + Step.Offsets[1], Part, 1),
                 Part);
    }
  }
}

} // namespace fprev::gpu
