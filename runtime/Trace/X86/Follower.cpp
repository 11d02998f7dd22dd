#include "Trace/X86/Follower.h"

#include "Trace/X86/System.h"

#include <cassert>
#include <cstring>

namespace fprev::trace::x86 {

static Slot slotOf(const Operand &Register, const Registers &Cpu) {
  return Register.Where == Operand::X87
             ? Cpu.x87Slot(Register.Number)
             : FirstSlots[Register.Where] + Register.Number;
}

/// The bytes that change when \p Target is written. A 32-bit result clears the
/// rest of a general register, and AVX the rest of a vector.
static size_t extentOf(const Instruction &Code, const Operand &Target) {
  switch (Target.Where) {
  case Operand::General:
    return Target.Bytes < 4 ? Target.Bytes : 8;
  case Operand::Vector:
    return Code.IsLegacy ? 16 : WidestValue;
  case Operand::Mmx:
    return X87Bytes;
  default:
    return Target.Bytes;
  }
}

/// Whether it uses registers or memory that its operands do not show.
static bool reachesFurther(Kind Does) {
  return Does >= Kind::CopyString && Does <= Kind::RestoreState;
}

bool Follower::touchesFollowed(const Registers &Cpu) {
  const Instruction &Code = *Run.Code;
  bool Touches = reachesFurther(Code.Means.Does);
  for (size_t Index = 0; Index < Code.Count; ++Index) {
    const Operand &Each = Code.List[Index];
    if (Each.isRegister()) {
      Touches |= isFollowed(Places[Index] = slotOf(Each, Cpu));
    } else if (Each.Where == Operand::Memory) {
      Places[Index] = Code.addressOf(Each, Cpu);
      Touches |=
          Record.memory().isLabelled(memoryAt(Places[Index]), Each.Bytes);
      for (uint8_t Part : {Each.Base, Each.Index})
        Touches |= Part != Operand::NoRegister && isFollowed(Part);
    }
  }
  return Touches;
}

void Follower::before(const Instruction &Code, const Registers &Cpu) {
  Run.Code = &Code;
  if (Code.TestedFlags && FlagsSetter)
    Values.decide(FlagsSetter, Cpu.flags() & Code.TestedFlags);
  // Whatever these read would come back as a constant.
  if (!Code.Length || Code.UsesOtherRegisters)
    Record.noteForeignCall(&Code, /*GivenTracedData=*/true);
  IsFollowing = touchesFollowed(Cpu);
  if (!IsFollowing)
    return;

  Run.Mask = ~uint64_t(0);
  if (Code.MaskRegister) {
    Contents Mask;
    Cpu.read(FirstMask + Code.MaskRegister, Mask.Bytes.data());
    Run.Mask = Mask.integer(0, 8);
    if (isFollowed(FirstMask + Code.MaskRegister))
      Values.decide(&Code, Run.Mask);
  }
  Run.Mxcsr = Cpu.mxcsr();
  Run.X87Control = Cpu.x87Control();
  for (size_t Index = 0; Index < Code.Count; ++Index)
    readOperand(Index, Cpu);
}

void Follower::readMemory(size_t Index, Contents &To) const {
  const Instruction &Code = *Run.Code;
  size_t Bytes = Code.List[Index].Bytes;
  // Lanes that a mask leaves out may lie on a page that is not there.
  if (Code.MaskRegister || Code.Means.Selector >= 0 ||
      reachesFurther(Code.Means.Does))
    readIfMapped(Places[Index], To.Bytes.data(), Bytes);
  else
    std::memcpy(To.Bytes.data(), memoryAt(Places[Index]), Bytes);
}

Contents Follower::load(uint64_t Address, size_t Bytes) {
  Contents Loaded;
  std::memcpy(Loaded.Bytes.data(), memoryAt(Address), Bytes);
  Record.load(memoryAt(Address), std::span(Loaded.Labels).first(Bytes),
              Loaded.Bytes.data());
  return Loaded;
}

void Follower::followAddress(size_t Index) {
  const Operand &Memory = Run.Code->List[Index];
  Numbers::Mixture Parts;
  for (uint8_t Part : {Memory.Base, Memory.Index})
    if (Part != Operand::NoRegister)
      Values.mix(Parts, std::span(Labels[Part]).first(8));
  if (!Parts.Origin)
    return;
  Values.decide(Run.Code, Places[Index]);
  labelAsLookedUp(std::span(Run.Before[Index].Labels).first(Memory.Bytes),
                  Values.lose(Parts, Run.Code));
}

void Follower::readOperand(size_t Index, const Registers &Cpu) {
  const Operand &Source = Run.Code->List[Index];
  Contents &To = Run.Before[Index];
  if (Source.isRegister()) {
    Cpu.read(Places[Index], To.Bytes.data());
    To.Labels = Labels[Places[Index]];
    if (Source.IsHighByte)
      To = {{To.Bytes[1]}, {To.Labels[1]}};
    return;
  }
  To = {};
  if (Source.Where == Operand::Immediate) {
    std::memcpy(To.Bytes.data(), &Source.Value, sizeof(Source.Value));
    return;
  }
  readMemory(Index, To);
  Record.load(memoryAt(Places[Index]), std::span(To.Labels).first(Source.Bytes),
              To.Bytes.data());
  followAddress(Index);
  // A shuffle's own copy does the broadcast.
  if (Run.Code->Broadcasts && Run.Code->Means.Does != Kind::Shuffle) {
    for (size_t Byte = Source.Bytes; Byte < WidestValue; ++Byte) {
      To.Bytes[Byte] = To.Bytes[Byte - Source.Bytes];
      To.Labels[Byte] = To.Labels[Byte - Source.Bytes];
    }
  }
}

void Follower::prepareResult(size_t Index, const Registers &Cpu) {
  const Operand &Target = Run.Code->List[Index];
  Contents &Result = Run.After[Index];
  Result.Labels = {};
  if (!Target.isRegister())
    return readMemory(Index, Result);
  Cpu.read(Places[Index], Result.Bytes.data());
  if (Target.IsHighByte)
    Result.Bytes[0] = Result.Bytes[1];
  if (Target.Where == Operand::Vector && Run.Code->IsLegacy)
    Result.copyLabels(Target.Bytes, Run.Before[Index], Target.Bytes,
                      16 - Target.Bytes);
}

void Follower::setLabels(Slot Register, size_t Offset,
                         std::span<const Label> New) {
  std::ranges::copy(New, Labels[Register].begin() + Offset);
  Label Any = 0;
  for (Label Each : Labels[Register])
    Any |= Each;
  Followed = (Followed & ~(uint64_t(1) << Register)) | uint64_t(Any != 0)
                                                           << Register;
}

void Follower::writeResult(size_t Index) {
  const Operand &Target = Run.Code->List[Index];
  Contents &Result = Run.After[Index];
  size_t Bytes = extentOf(*Run.Code, Target);
  Values.confirm(Result, Bytes, Run.Code);
  if (Target.isRegister())
    setLabels(Places[Index], Target.IsHighByte, Result.labels(0, Bytes));
  else
    Record.memory().write(memoryAt(Places[Index]), Result.labels(0, Bytes),
                          Result.Bytes.data());
}

void Follower::after(const Registers &Cpu) {
  const Instruction &Code = *Run.Code;
  if (Code.SetsFlags)
    noteFlags();
  if ((Code.Runs == Flow::Call || Code.Runs == Flow::Return) &&
      (isFollowed(FirstVector) || isFollowed(FirstVector + 1)))
    followCall(Cpu);
  if (!IsFollowing)
    return;
  if (Code.Means.Does == Kind::CopyString ||
      Code.Means.Does == Kind::FillString)
    return followString(Cpu);
  Run.FlagsAfter = Cpu.flags();
  Run.X87StatusAfter = Cpu.x87Status();
  for (size_t Index = 0; Index < Code.Count; ++Index)
    if (Code.List[Index].IsWritten)
      prepareResult(Index, Cpu);
  follow(Cpu);
  for (size_t Index = 0; Index < Code.Count; ++Index)
    if (Code.List[Index].IsWritten)
      writeResult(Index);
}

/// A call or a return, which has run already.
void Follower::followCall(const Registers &Cpu) {
  auto Read = [&](Slot Register) {
    Contents Held{.Labels = Labels[Register]};
    Cpu.read(Register, Held.Bytes.data());
    return Held;
  };
  Contents First = Read(FirstVector);
  if (Run.Code->Runs == Flow::Call)
    return Quads.enter(Cpu.general(Rsp), First, Read(FirstVector + 1),
                       Run.Code);
  if (Quads.leave(Cpu.general(Rsp) - sizeof(uint64_t), directionIn(Cpu.mxcsr()),
                  First, Values))
    setLabels(FirstVector, 0, First.Labels);
}

void Follower::noteFlags() {
  FlagsSetter = nullptr;
  for (size_t Index = 0; IsFollowing && Index < Run.Code->Count; ++Index)
    if (Run.isFollowed(Index))
      FlagsSetter = Run.Code;
}

void Follower::missed(const Instruction &Code) {
  bool ReadsFollowed = false;
  for (const Operand &Each : Code.operands())
    ReadsFollowed |= Each.IsRead && Each.Where == Operand::General &&
                     isFollowed(Each.Number);
  std::array<Label, 8> New = {};
  New.fill(ReadsFollowed ? labelOf(Record.lost(&Code), 0) : 0);
  for (const Operand &Each : Code.operands())
    if (Each.IsWritten && Each.Where == Operand::General)
      setLabels(Each.Number, Each.IsHighByte,
                std::span(New).first(extentOf(Code, Each)));
  FlagsSetter = Code.SetsFlags ? nullptr : FlagsSetter;
}

void Follower::follow(const Registers &Cpu) {
  const Instruction &Code = *Run.Code;
  auto Copy = [&](size_t To, size_t From) {
    Run.After[To].copyLabels(
        0, Run.Before[From], 0,
        std::min(Code.List[To].Bytes, Code.List[From].Bytes));
  };
  switch (Code.Means.Does) {
  case Kind::Jump:
    if (Code.Count && Run.isFollowed(0))
      Values.decide(&Code, Run.Before[0].integer(0, 8));
    return;
  case Kind::Copy:
    // A move to or from a segment register has one operand here.
    if (Code.Count > 1)
      Copy(!Code.List[0].IsWritten, Code.List[0].IsWritten);
    return;
  case Kind::Select:
    return Copy(0, Code.isConditionMet(Run.FlagsAfter));
  case Kind::Exchange:
    Copy(0, 1);
    return Copy(1, 0);
  case Kind::CompareExchange: {
    // The third operand is the accumulator, which gets the first if they
    // differ.
    bool Stores = Run.FlagsAfter & ZYDIS_CPUFLAG_ZF;
    size_t Unchanged = Stores ? 2 : 0;
    Run.After[Unchanged].Labels = Run.Before[Unchanged].Labels;
    return Stores ? Copy(0, 1) : Copy(2, 0);
  }
  case Kind::Gather:
  case Kind::Scatter:
    return followGather(Cpu);
  case Kind::ZeroVectors:
  case Kind::SaveState:
  case Kind::RestoreState:
    return followState();
  case Kind::Bitwise:
    return followBitwise(Run, Values);
  case Kind::Shift:
    return followShift(Run, Values);
  case Kind::Pack:
    return followPack(Run, Values);
  case Kind::Compare:
    return followCompare();
  case Kind::Extremum:
    return followExtremum(Run, Values);
  case Kind::Arithmetic:
    return followArithmetic(Run, Values);
  case Kind::Horizontal:
    return followHorizontal(Run, Values);
  case Kind::DotProduct:
    return followDotProduct(Run, Values);
  case Kind::BfloatDotProduct:
    return followBfloatDotProduct(Run, Values);
  case Kind::X87:
    return followX87(Run, Values);
  case Kind::Shuffle:
    if (Shared.Shuffles.follow(Run, Values))
      return;
    [[fallthrough]];
  default:
    return followInteger(Run, Values);
  }
}

void Follower::followCompare() {
  const Instruction &Code = *Run.Code;
  const Meaning &Means = Code.Means;
  // Flags decide nothing until they are tested.
  if (Code.SetsFlags &&
      std::ranges::none_of(Code.operands(), &Operand::IsWritten))
    return;
  bool Decides = false;
  for (size_t Index = Means.Inputs ? Code.input(0) : 0; Index < Code.Count;
       ++Index)
    Decides |= Means.IsScalar ? Run.Before[Index].isFollowed(0, Means.FromBytes)
                              : Run.isFollowed(Index);
  const Operand &Target = Code.List[0];
  uint64_t Outcome = 0;
  for (size_t Index = 0; Index < Code.Count; ++Index)
    if (Code.List[Index].IsWritten)
      Outcome +=
          hashBytes(std::span(Run.After[Index].Bytes)
                        .first(Means.IsScalar ? 1 : Code.List[Index].Bytes));
  if (Code.mnemonic().starts_with('f')) {
    constexpr uint16_t ConditionCodes = 0x4700;
    Outcome = Run.X87StatusAfter & ConditionCodes;
    Run.After[0].Labels = Run.Before[0].Labels;
  } else if (Means.IsScalar && Target.Where == Operand::Vector) {
    Run.forEachLane([](size_t) {});
  }
  if (Decides)
    Values.decide(&Code, Outcome);
}

/// movs and stos, with or without a repeat. They have run already.
void Follower::followString(const Registers &Cpu) {
  size_t Bytes = Run.Code->List[0].Bytes;
  int64_t Stride =
      Cpu.flags() & DirectionFlag ? -int64_t(Bytes) : int64_t(Bytes);
  uint64_t From = Places[1];
  // Most fill or copy a large block that has nothing to do with the terms.
  if (size_t Total = Cpu.general(Rdi) - Places[0];
      Stride > 0 && !Record.memory().isLabelled(memoryAt(Places[0]), Total) &&
      !(Run.Code->Means.Does == Kind::CopyString
            ? Record.memory().isLabelled(memoryAt(From), Total)
            : Run.isFollowed(1)))
    return;
  for (uint64_t To = Places[0]; To != Cpu.general(Rdi);
       To += Stride, From += Stride) {
    std::array<Label, 8> Element = {};
    std::span Moved = std::span(Element).first(Bytes);
    if (Run.Code->Means.Does == Kind::CopyString)
      Record.load(memoryAt(From), Moved, memoryAt(To));
    else
      std::ranges::copy(Run.Before[1].labels(0, Bytes), Moved.begin());
    Record.memory().write(memoryAt(To), Moved, memoryAt(To));
  }
}

/// The operands are the result, the address and the indices, or for a scatter
/// the address, the indices and the source. Before AVX-512, a mask comes last.
void Follower::followGather(const Registers &Cpu) {
  const Instruction &Code = *Run.Code;
  bool Gathers = Code.Means.Does == Kind::Gather;
  size_t Base = Gathers ? 1 : 0;
  size_t Data = Gathers ? 0 : 2;
  const Contents &Indices = Run.Before[Base + 1];
  size_t Bytes = Code.Means.ToBytes;
  size_t IndexBytes = Code.mnemonic().find(Gathers ? "gatherq" : "scatterq") ==
                              std::string_view::npos
                          ? 4
                          : 8;
  // An interrupt may stop it half way. It clears the mask of what it has done.
  Contents MaskAfter = Run.After[3];
  if (Code.MaskRegister)
    Cpu.read(FirstMask + Code.MaskRegister, MaskAfter.Bytes.data());
  size_t Lanes = std::min(Code.List[Data].Bytes / Bytes,
                          Code.List[Base + 1].Bytes / IndexBytes);
  for (size_t Lane = 0; Lane < Lanes; ++Lane) {
    size_t Offset = Lane * Bytes;
    size_t Top = Offset + Bytes - 1;
    bool Moved = Code.MaskRegister
                     ? (Run.Mask & ~MaskAfter.integer(0, 8)) >> Lane & 1
                     : (Run.Before[3].Bytes[Top] & ~MaskAfter.Bytes[Top]) >> 7;
    if (!Moved) {
      Run.After[0].copyLabels(Offset, Run.Before[0], Offset, Bytes);
      continue;
    }
    uint64_t Index = Indices.integer(Lane * IndexBytes, IndexBytes);
    Index = IndexBytes == 4 ? int32_t(Index) : Index;
    uint8_t *Address = memoryAt(Places[Base] + Index * Code.List[Base].Scale);
    Numbers::Mixture Parts;
    Values.mix(Parts, Indices.labels(Lane * IndexBytes, IndexBytes));
    if (Parts.Origin)
      Values.decide(&Code, Index);
    if (Gathers) {
      std::span Loaded = std::span(Run.After[0].Labels).subspan(Offset, Bytes);
      Record.load(Address, Loaded, Address);
      labelAsLookedUp(Loaded, Values.lose(Parts, &Code));
    } else {
      Record.memory().write(Address, Run.Before[Data].labels(Offset, Bytes),
                            &Run.Before[Data].Bytes[Offset]);
    }
  }
}

/// What changes many registers at once.
void Follower::followState() {
  const Instruction &Code = *Run.Code;
  if (Code.Means.Does == Kind::SaveState) {
    Shared.SavedStates[Places[0]] = Labels;
    return;
  }
  constexpr std::array<Label, WidestValue> None = {};
  if (Code.Means.Does == Kind::ZeroVectors) {
    size_t Kept = Code.Mnemonic == ZYDIS_MNEMONIC_VZEROUPPER ? 16 : 0;
    for (Slot Register = FirstVector; Register < FirstVector + 16; ++Register)
      if (isFollowed(Register))
        setLabels(Register, Kept, std::span(None).subspan(Kept));
    return;
  }
  // A register that was not restored after all fails its check when it is used.
  auto Saved = Shared.SavedStates.find(Places[0]);
  for (Slot Register = FirstVector; Register < SlotCount; ++Register)
    setLabels(Register, 0,
              Saved == Shared.SavedStates.end() ? None
                                                : Saved->second[Register]);
}

} // namespace fprev::trace::x86
