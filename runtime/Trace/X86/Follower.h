#ifndef FPREV_TRACE_X86_FOLLOWER_H
#define FPREV_TRACE_X86_FOLLOWER_H

#include "Trace/X86/QuadCalls.h"
#include "Trace/X86/ShuffleLearner.h"

#include <unordered_map>

namespace fprev::trace::x86 {

/// What the followers of all threads share. Only one uses it at a time.
struct SharedState {
  SharedState(std::pmr::memory_resource *Heap, Rounding Likeliest)
      : Values(Heap, Likeliest), SavedStates(Heap) {}

  using RegisterLabels = std::array<std::array<Label, WidestValue>, SlotCount>;

  Numbers Values;
  CodeSpace Space;
  ShuffleLearner Shuffles{Space};
  /// What xsave has put at each address, as the dynamic linker does.
  std::pmr::unordered_map<uint64_t, RegisterLabels> SavedStates;
};

/// Keeps a label for each byte of one thread's registers, and of memory, as
/// that thread's instructions run.
class Follower {
public:
  explicit Follower(SharedState &Shared)
      : Shared(Shared), Values(Shared.Values), Record(Values.recorder()) {}

  /// Call these just before an instruction runs, and just after.
  void before(const Instruction &Code, const Registers &Cpu);
  void after(const Registers &Cpu);
  /// For an instruction that has run unseen. Memory that it wrote is noticed
  /// when it is next read.
  void missed(const Instruction &Code);

  /// Reads memory, with its labels.
  Contents load(uint64_t Address, size_t Bytes);

private:
  bool touchesFollowed(const Registers &Cpu);
  bool isFollowed(Slot Register) const { return Followed >> Register & 1; }
  void readOperand(size_t Index, const Registers &Cpu);
  void readMemory(size_t Index, Contents &To) const;
  void followAddress(size_t Index);
  void prepareResult(size_t Index, const Registers &Cpu);
  void writeResult(size_t Index);
  void setLabels(Slot Register, size_t Offset, std::span<const Label> New);

  void follow(const Registers &Cpu);
  void followCompare();
  void followString(const Registers &Cpu);
  void followGather(const Registers &Cpu);
  void followState();
  void followCall(const Registers &Cpu);
  void noteFlags();

  SharedState &Shared;
  Numbers &Values;
  Recorder &Record;

  SharedState::RegisterLabels Labels = {};
  /// A bit for each register that has any label.
  uint64_t Followed = 0;
  /// The instruction that set the flags, if it did so from a followed value.
  const Instruction *FlagsSetter = nullptr;

  QuadCalls Quads;

  Execution Run;
  bool IsFollowing = false;
  /// For each operand of Run, its slot or its address.
  std::array<uint64_t, ZYDIS_MAX_OPERAND_COUNT> Places = {};
};

} // namespace fprev::trace::x86

#endif // FPREV_TRACE_X86_FOLLOWER_H
