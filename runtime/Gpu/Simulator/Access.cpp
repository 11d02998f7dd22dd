#include "Gpu/Simulator/Launch.h"

#include <cassert>
#include <fmt/core.h>

namespace fprev::gpu {

/// The generic form of the first address of \p Inst.
uint64_t Launch::addressIn(const Warp &W, const Instruction &Inst,
                           unsigned Lane) const {
  uint64_t Address = row(W, Inst.In[0])[Lane] + Inst.Offsets[0];
  return Inst.IsShared ? Region::SharedWindow + uint32_t(Address) : Address;
}

std::byte *Launch::locate(Warp &W, const Instruction &Inst, unsigned Lane,
                          uint64_t Address, size_t Bytes, size_t Alignment) {
  auto Outside = [&](Cause Why, int64_t Offset, std::string_view Name,
                     size_t Size) {
    fail(Why,
         RefusalParts{"out of bounds",
                      fmt::format("{} bytes at offset {} of {}, which has {}",
                                  Bytes, Offset, Name, Size)},
         Inst, W, Lane);
  };
  assert(std::has_single_bit(Alignment) && "an alignment is a power of two");
  if (Address & (Alignment - 1))
    fail(Cause::Crash,
         fmt::format("misaligned address: it has to be a multiple of {}",
                     Alignment),
         Inst, W, Lane);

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
         Inst, W, Lane);
  if (!Near->contains(Address, Bytes))
    Outside(Cause::OutOfBounds, int64_t(Address - Near->Start), Near->Name,
            Near->Bytes);
  return std::bit_cast<std::byte *>(Address);
}

void Launch::store(std::byte *To, const void *From, size_t Bytes) const {
  Gpu.move(To, From, Bytes);
  if (Gpu.Trace && Gpu.Memory.near(uintptr_t(To)))
    Gpu.Trace->noteResult(To, Bytes);
}

void Launch::accessAtomically(Warp &W, const Instruction &Inst, unsigned Lane) {
  size_t Bytes = Inst.To.size();
  std::byte *Place =
      locate(W, Inst, Lane, addressIn(W, Inst, Lane), Bytes, Bytes);
  const uint64_t &Given = row(W, Inst.In[1])[Lane];
  uint64_t Old = 0;
  uint64_t New = 0;
  load(Old, Place, Bytes);
  W.Polled += mixBits(uintptr_t(Place), Old);
  if (Inst.How == Form::Exchange) {
    store(Place, &Given, Bytes);
  } else if (Inst.How != Form::CompareAndSwap) {
    apply(Inst.Inner, Inst, {&Old, &Given, &Given, &Given}, New);
    store(Place, &New, Bytes);
  } else if (Old == (Given & lowBits(8 * Bytes))) {
    store(Place, &row(W, Inst.In[2])[Lane], Bytes);
  }
  if (!Inst.Out.empty())
    load(W.Registers[Inst.Out[0]][Lane], &Old, Bytes);
}

void Launch::access(Warp &W, const Instruction &Inst, Mask Lanes) {
  size_t Bytes = Inst.To.size();
  if (Inst.Operation == Op::Load)
    return forEachLane(Lanes, [&](unsigned Lane) {
      size_t Whole = Bytes * Inst.Out.size();
      std::byte *From =
          locate(W, Inst, Lane, addressIn(W, Inst, Lane), Whole, Whole);
      for (Slot Into : Inst.Out) {
        uint64_t &Register = W.Registers[Into][Lane];
        load(Register, std::exchange(From, From + Bytes), Bytes);
        Register = extend(Register, Inst.To);
        W.Polled += Inst.Polls ? mixBits(uintptr_t(From), Register) : 0;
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
    uint64_t Address = addressIn(W, Inst, Lane);
    if (Inst.Operation == Op::Atomic) {
      accessAtomically(W, Inst, Lane);
    } else if (Inst.Operation == Op::Store) {
      size_t Whole = Bytes * (Inst.In.size() - 1);
      std::byte *To = locate(W, Inst, Lane, Address, Whole, Whole);
      for (Slot From : std::span(Inst.In).subspan(1))
        store(std::exchange(To, To + Bytes), &row(W, From)[Lane], Bytes);
    } else {
      // What the source lacks is filled with zeros.
      uint32_t Whole = row(W, Inst.In[2])[Lane];
      uint32_t Part = std::min<uint32_t>(row(W, Inst.In[3])[Lane], Whole);
      std::byte *To = locate(W, Inst, Lane, Address, Whole, 1);
      Gpu.fill(To, 0, Whole);
      if (Part)
        Gpu.move(To,
                 locate(W, Inst, Lane,
                        row(W, Inst.In[1])[Lane] + Inst.Offsets[1], Part, 1),
                 Part);
    }
  }
}

} // namespace fprev::gpu
