// Runs one kernel over a grid.
//
// Lanes that are at the same instruction run in step. All else that CUDA leaves
// open is drawn afresh for each launch: the order of blocks, of warps, of the
// sides of a branch and of the lanes of an atomic, and what memory holds before
// it is written. A result that depends on any of these varies between calls.

#ifndef FPREV_GPU_SIMULATOR_LAUNCH_H
#define FPREV_GPU_SIMULATOR_LAUNCH_H

#include "Gpu/Simulator/Memory.h"
#include "Gpu/Simulator/Tracer.h"
#include "Support/Random.h"
#include "Support/Refusal.h"
#include "fprev/Support/Error.h"

#include <bit>
#include <cstring>
#include <list>

namespace fprev::gpu {

using Dimensions = std::array<uint32_t, 3>;
inline uint64_t volume(const Dimensions &Size) {
  return uint64_t(Size[0]) * Size[1] * Size[2];
}

/// A set of lanes.
using Mask = uint32_t;

/// What lasts from one launch to the next.
struct Machine {
  /// Copies bytes, with their history.
  void move(void *To, const void *From, size_t Bytes) const {
    if (Trace)
      Trace->copy(To, From, Bytes);
    std::memmove(To, From, Bytes);
  }
  void fill(void *To, int Byte, size_t Bytes) const {
    std::memset(To, Byte, Bytes);
    if (Trace)
      Trace->forget(To, Bytes);
  }
  /// A byte for memory that holds nothing defined. It makes finite numbers.
  int garbage() { return Rng.chance(0.5) ? 0 : 0x42; }

  DeviceMemory Memory;
  Random Rng{1};
  bool IsStrict = std::getenv(StrictSimulatorVariable) != nullptr;
  /// Null outside a traced call.
  std::unique_ptr<Tracer> Trace;
};

struct LaunchShape {
  Dimensions Grid = {1, 1, 1};
  Dimensions Block = {1, 1, 1};
  size_t DynamicBytes = 0;
  /// Where the blocks of a cooperative launch meet, or else null.
  void *Workspace = nullptr;
};

class Launch {
public:
  /// \p Arguments point at the value of each parameter.
  Launch(Machine &Gpu, const Program &Code, const LaunchShape &Shape,
         void *const *Arguments)
      : Gpu(Gpu), Code(Code), Shape(Shape), Arguments(Arguments) {}
  /// Throws a NoTreeError if the kernel goes wrong, and a RunError if it gets
  /// to something that is not supported.
  void run();

private:
  struct Block;
  struct Warp {
    Block *Owner = nullptr;
    unsigned Number = 0;
    std::vector<Row> Registers;
    std::vector<std::byte> Private;
    std::array<uint32_t, WarpSize> Next = {};
    Mask Alive = 0;
    /// Those that have come to an instruction that needs other lanes.
    Mask Waiting = 0;
    /// Those that are spinning, and give way until all the others have.
    Mask Stalled = 0;
    /// Hashes of what it has polled in this round of a loop, and in the last.
    uint64_t Polled = 0;
    uint64_t PolledBefore = 0;
    unsigned Rounds = 0;
    /// The lane that goes first under Order::Favourite.
    unsigned Favourite = 0;
    /// The barrier at which the whole warp waits for other warps.
    std::optional<unsigned> Parked;
  };
  struct Barrier {
    unsigned Arrived = 0;
    /// In threads; 0 for all that have not ended.
    unsigned Expected = 0;
    unsigned True = 0;
    unsigned False = 0;
  };
  struct Block {
    Dimensions Index = {};
    std::vector<std::byte> Shared;
    std::vector<Warp> Warps;
    unsigned LiveWarps = 0;
    std::array<Barrier, 16> Barriers = {};
  };

  // Launch.cpp: which warp runs when.
  void admit(uint64_t Number);
  void start(Warp &Next);
  uint64_t valueOf(Special Wanted, const Warp &Of, unsigned Lane) const;
  void retire(Warp &Ended);
  [[noreturn]] void reportDeadlock() const;
  [[noreturn]] void fail(Cause Why, RefusalParts Parts, const Instruction &Inst,
                         const Warp &In, unsigned Lane) const;
  [[noreturn]] void fail(Cause Why, const std::string &Claim,
                         const Instruction &Inst, const Warp &In,
                         unsigned Lane) const {
    fail(Why, RefusalParts{Claim}, Inst, In, Lane);
  }

  // Execute.cpp: what lanes do by themselves.
  bool advance(Warp &W, unsigned Steps);
  static bool isSpinning(Warp &W);
  void runTogether(Warp &W, unsigned Leader, unsigned &Steps);
  bool transfer(Warp &W, const Instruction &Inst, Mask Lanes, uint32_t After);
  void apply(Op Operation, const Instruction &Inst, const Tracer::Inputs &In,
             uint64_t &Out) const;
  void compute(Warp &W, const Instruction &Inst, Mask Lanes) const;

  // Access.cpp: memory.
  std::byte *locate(Warp &W, const Instruction &Inst, unsigned Lane,
                    uint64_t Address, size_t Bytes, size_t Alignment);
  uint64_t addressIn(const Warp &W, const Instruction &Inst,
                     unsigned Lane) const;
  void access(Warp &W, const Instruction &Inst, Mask Lanes);
  void accessAtomically(Warp &W, const Instruction &Inst, unsigned Lane);
  void store(std::byte *To, const void *From, size_t Bytes) const;

  // Collective.cpp: what lanes and warps do together.
  Mask partners(const Warp &W, unsigned Lane) const;
  void completeExchanges(Warp &W);
  void shuffle(Warp &W, Mask Lanes);
  void combine(Warp &W, Mask Lanes);
  void arrive(Warp &W);
  void releaseIfDue(Block &In, unsigned Number);

  // Matrix.cpp.
  void loadMatrix(Warp &W, const Instruction &Inst);
  void moveFragment(Warp &W, const Instruction &Inst);
  std::vector<uint64_t> gather(Warp &W, const Fragment &Layout, unsigned Batch,
                               std::span<const Slot> &From) const;
  void multiplyMatrices(Warp &W, const Instruction &Inst);

  const Row &row(const Warp &W, Slot At) const {
    return At & ConstantBit ? Code.Constants[At - ConstantBit]
                            : W.Registers[At];
  }
  const Instruction &stepOf(const Warp &W, unsigned Lane) const {
    return Code.Code[W.Next[Lane]];
  }
  void set(uint64_t &Register, uint64_t Value) const {
    Register = Value;
    if (Gpu.Trace)
      Gpu.Trace->forget(&Register, sizeof(Register));
  }
  void load(uint64_t &Register, const void *From, size_t Bytes) const {
    set(Register, 0);
    Gpu.move(&Register, From, Bytes);
  }

  Machine &Gpu;
  const Program &Code;
  LaunchShape Shape;
  void *const *Arguments;
  std::list<Block> Resident;
  /// The warps that can go on, but for the one that is running.
  std::vector<Warp *> Ready;
  int Garbage = 0;
  /// Which side of a branch goes first. The earlier one brings the lanes
  /// together again.
  enum class Order : uint8_t {
    Earlier,
    Later,
    Favourite
  } Sides = Order::Earlier;
};

template <typename Fn> void forEachLane(Mask Lanes, Fn Visit) {
  for (; Lanes; Lanes &= Lanes - 1)
    Visit(unsigned(std::countr_zero(Lanes)));
}

} // namespace fprev::gpu

#endif // FPREV_GPU_SIMULATOR_LAUNCH_H
