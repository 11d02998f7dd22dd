// One kernel and the functions that it calls, in the form that is executed.

#ifndef FPREV_GPU_SIMULATOR_PROGRAM_H
#define FPREV_GPU_SIMULATOR_PROGRAM_H

#include "Gpu/Ptx/Ptx.h"
#include "Gpu/Simulator/TensorCore.h"

#include <memory>
#include <utility>

namespace fprev::gpu {

inline constexpr unsigned WarpSize = 32;
/// One register, across the lanes of a warp. Only the bytes of an instruction's
/// type count.
using Row = std::array<uint64_t, WarpSize>;
/// A register's number, or with ConstantBit a constant's.
using Slot = uint32_t;
inline constexpr Slot ConstantBit = 1U << 31;

enum class Op : uint8_t {
  // One result for each lane, from that lane's registers: see Scalar.h.
  // The first five only move bytes.
  Move,
  Pack,
  Extract,
  Select,
  Permute,
  Add,
  Subtract,
  Multiply,
  MultiplyAdd,
  Divide,
  Remainder,
  Negate,
  Absolute,
  Minimum,
  Maximum,
  SquareRoot,
  Reciprocal,
  CopySign,
  Convert,
  Compare,
  And,
  Or,
  Xor,
  Not,
  Lookup,
  ShiftLeft,
  ShiftRight,
  FunnelLeft,
  FunnelRight,
  ExtractField,
  InsertField,
  FindBit,
  ReverseBits,
  LeadingZeros,
  CountBits,
  Increment,
  Decrement,
  IsWithin,
  // Memory.
  Load,
  Store,
  Atomic,
  Copy,
  // Control.
  Branch,
  Call,
  Return,
  Exit,
  Trap,
  Unsupported,
  ActiveMask,
  /// Only the hardware knows its bits, so it gives noise.
  Approximate,
  // These wait for other lanes.
  SyncWarp,
  Shuffle,
  Vote,
  Match,
  Reduce,
  Barrier,
  LoadMatrix,
  LoadFragment,
  StoreFragment,
  MultiplyMatrices,
};

/// The modifier that picks among the forms of one Op.
enum class Form : uint8_t {
  Plain,
  High,
  Wide,
  Clamp,
  ShiftAmount,
  Up,
  Down,
  Butterfly,
  Index,
  All,
  Any,
  Uniform,
  Ballot,
  Count,
  Arrive,
  Exchange,
  CompareAndSwap,
};

/// The outcomes for which a comparison holds.
enum Outcome : uint8_t { Less = 1, Equal = 2, Greater = 4, Unordered = 8 };

/// Where the elements of one matrix lie in the registers of a warp.
struct Fragment {
  unsigned Rows = 0;
  unsigned Columns = 0;
  Type Element;
  /// For each lane and each of its elements, a place in the row-major matrix.
  /// Places beyond it are in further matrices of the same size.
  std::array<std::vector<uint16_t>, WarpSize> Places;
};

/// What a matrix instruction needs beyond its registers.
struct MatrixOperation {
  Fragment A, B, C;
  /// A load or store acts on A.
  bool IsColumnMajor = false;
  /// The independent products that one instruction makes.
  unsigned Batch = 1;
  TensorCore Core;
};

struct Instruction {
  Op Operation = Op::Unsupported;
  Form How = Form::Plain;
  /// What an atomic or a reduction applies, or joins a comparison to In[2].
  Op Inner = Op::Move;
  uint8_t Holds = 0;
  Type To, From;
  Direction Mode = Direction::NearestEven;
  bool ToIntegral = false;
  bool Flushes = false;
  /// To [0, 1], to finite values, and to values that are not negative.
  bool Saturates = false;
  bool StaysFinite = false;
  bool Rectifies = false;
  /// Its first address is an offset in shared memory, and not generic.
  bool IsShared = false;
  /// A load of what another thread may be about to write, as in a spin lock.
  bool Polls = false;
  /// Its one predicate operand is written `!p`.
  bool NegatesPredicate = false;

  std::optional<Slot> Guard;
  bool RunsIfFalse = false;
  std::vector<Slot> Out, In;
  /// Added to the addresses in In[0] and In[1].
  std::array<int64_t, 2> Offsets = {};
  uint32_t Target = 0;
  std::shared_ptr<const MatrixOperation> Matrix;

  const Statement *Source = nullptr;
  const Function *Within = nullptr;
  /// Why it is unsupported, if that takes more than its name.
  std::string WhyNot;
};

/// A variable of a block or a thread. Each has a stretch of addresses to
/// itself, so that an access which leaves it lands in no other.
struct Region {
  static constexpr uint64_t Stretch = 1 << 20;
  static constexpr uint64_t Margin = Stretch / 4;
  /// Generic addresses in these 4 GB are of shared and of private variables.
  static constexpr uint64_t SharedWindow = 0x100ULL << 48;
  static constexpr uint64_t PrivateWindow = 0x200ULL << 48;

  const Variable *Declared = nullptr;
  /// In the memory of the block or thread.
  size_t Start = 0;
};

/// A special register, which is filled in when a warp starts.
struct Special {
  enum Kind : uint8_t {
    ThreadIndex,
    BlockSize,
    BlockIndex,
    GridSize,
    Lane,
    Warp,
    DynamicBytes,
    LaneMask, ///< Part is the Outcomes of comparing another lane with this one.
    Workspace, ///< The half of an address where a cooperative grid meets.
  };
  Kind Operation = Lane;
  uint8_t Part = 0;
  Slot Into = 0;
};

struct Program {
  /// \p Globals holds the address of each global variable of \p Source, or 0 if
  /// it could not be initialised.
  static Program link(const Module &Source, const Function &Kernel,
                      std::span<const uint64_t> Globals, const GpuModel &Gpu);

  /// As in "ld.global.f32 at sum.cu:12 (line 57 of the PTX)".
  std::string describe(const Instruction &Inst) const;
  /// In the form of Abi/TraceHooks.h.
  std::string site(const Instruction &Inst) const;

  const Module *Source = nullptr;
  const Function *Kernel = nullptr;
  std::vector<Instruction> Code;
  std::vector<Row> Constants;
  unsigned Registers = 0;
  std::vector<Special> Specials;
  std::vector<Region> Shared;
  /// The kernel's parameters come first.
  std::vector<Region> Private;
  size_t SharedBytes = 0;
  size_t PrivateBytes = 0;
};

/// A function's name as its author wrote it.
std::string demangle(std::string_view Symbol);

} // namespace fprev::gpu

#endif // FPREV_GPU_SIMULATOR_PROGRAM_H
