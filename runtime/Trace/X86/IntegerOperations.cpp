// What becomes of followed values that are treated as integers.

#include "Trace/X86/Execution.h"

#include <cassert>

namespace fprev::trace::x86 {

/// Applies \p Table to each bit of three bytes.
static uint8_t applyTruthTable(uint8_t Table, std::array<uint8_t, 3> In) {
  uint8_t Result = 0;
  for (unsigned Row = 0; Row < 8; ++Row)
    if (Table >> Row & 1)
      Result |= (Row & 4 ? In[0] : ~In[0]) & (Row & 2 ? In[1] : ~In[1]) &
                (Row & 1 ? In[2] : ~In[2]);
  return Result;
}

/// One byte of a bitwise operation. Each followed input is tried as 00 and as
/// ff, which shows whether it matters. If only one does, its two results say
/// what becomes of it:
///
///   00 ff   it is kept        00 7f   |x|
///   80 7f   -x                80 ff   -|x|
static void followBitwiseByte(Execution &Run, Numbers &Values, size_t Byte) {
  const Instruction &Code = *Run.Code;
  std::array<uint8_t, 3> Bytes = {};
  std::array<Label, 3> Labels = {};
  unsigned Followed = 0;
  for (size_t Index = 0; Index < Code.Means.Inputs; ++Index) {
    size_t Place = 3 - Code.Means.Inputs + Index;
    if (!Code.List[Code.input(Index)].IsRead)
      continue;
    Bytes[Place] = Run.input(Index).Bytes[Byte];
    Labels[Place] = Run.input(Index).Labels[Byte];
    Followed |= unsigned(Labels[Place] != 0) << Place;
  }
  if (!Followed)
    return;
  auto ResultWith = [&](unsigned Ones) {
    std::array In = Bytes;
    for (size_t Place = 0; Place < 3; ++Place)
      if (Labels[Place])
        In[Place] = Ones >> Place & 1 ? 0xff : 0;
    return applyTruthTable(Code.Means.TruthTable, In);
  };
  Label Only = 0;
  bool HasSeveral = false;
  for (size_t Place = 0; Place < 3; ++Place) {
    bool Matters = false;
    for (unsigned Ones = 0; Labels[Place] && Ones < 8 && !Matters; ++Ones)
      Matters = ResultWith(Ones) != ResultWith(Ones ^ 1 << Place);
    if (Matters)
      HasSeveral |= Only && Only != Labels[Place];
    Only = Matters ? Labels[Place] : Only;
  }

  Contents &Result = Run.After[0];
  Result.Labels[Byte] = Only;
  uint8_t OfZeros = ResultWith(0);
  uint8_t OfOnes = ResultWith(Followed);
  if (!Only || (!HasSeveral && OfZeros == 0 && OfOnes == 0xff))
    return;
  // x ^ x, where the two are copies of one float.
  if (!HasSeveral && OfZeros == OfOnes &&
      !Values.recorder().node(nodeOf(Only)).isLost()) {
    Result.Labels[Byte] = 0;
    return;
  }
  bool KeepsRest =
      !HasSeveral && (OfZeros & 0x7f) == 0 && (OfOnes & 0x7f) == 0x7f;
  bool Flips = OfZeros == 0x80 && OfOnes == 0x7f;
  if (KeepsRest && Values.changeSign(Flips ? Opcode::Negate : Opcode::Absolute,
                                     Result, Byte, &Code)) {
    if (OfZeros == 0x80 && !Flips)
      Values.changeSign(Opcode::Negate, Result, Byte, &Code);
    return;
  }
  Numbers::Mixture Parts;
  Values.mix(Parts, HasSeveral ? Labels : std::array<Label, 3>{Only});
  Result.Labels[Byte] = Values.lose(Parts, &Code);
}

void followBitwise(Execution &Run, Numbers &Values) {
  Run.forEachLane([&](size_t Lane) {
    for (size_t Byte = 0; Byte < Run.toBytes(); ++Byte)
      followBitwiseByte(Run, Values, Lane * Run.toBytes() + Byte);
  });
}

/// Shifts by whole bytes move labels. Otherwise each byte of the result is made
/// from two.
void followShift(Execution &Run, Numbers &Values) {
  const Instruction &Code = *Run.Code;
  ShiftKind Way = Code.Means.Shifts;
  bool Rotates = Way == ShiftKind::RotateLeft || Way == ShiftKind::RotateRight;
  bool IsLeft = Way == ShiftKind::Left || Way == ShiftKind::RotateLeft;
  const Operand &Counter = Code.List[Code.input(1)];
  int Bytes = int(Run.toBytes());
  Run.forEachLane([&](size_t Lane) {
    size_t Offset = Lane * Bytes;
    size_t CountOffset = Code.Means.HasCountPerLane ? Offset : 0;
    size_t CountBytes = Code.Means.HasCountPerLane ? Bytes
                        : Counter.Where == Operand::General ||
                                Counter.Where == Operand::Immediate
                            ? 1
                            : 8;
    uint64_t Count = Run.input(1).integer(CountOffset, CountBytes);
    if (!Code.Means.ToBytes)
      Count %= Bytes == 8 ? 64 : 32;
    int Distance = int(Rotates ? Count % (8 * Bytes)
                               : std::min<uint64_t>(Count, 8 * Bytes));
    std::span Source = Run.input(0).labels(Offset, Bytes);
    auto LabelOfBit = [&](int Bit) {
      Bit += IsLeft ? -Distance : Distance;
      Bit = Rotates ? (Bit + 8 * Bytes) % (8 * Bytes) : Bit;
      return Bit < 0                         ? 0
             : Bit < 8 * Bytes               ? Source[Bit / 8]
             : Way == ShiftKind::SignedRight ? Source.back()
                                             : 0;
    };
    for (int Byte = 0; Byte < Bytes; ++Byte) {
      Label &Result = Run.After[0].Labels[Offset + Byte];
      Numbers::Mixture Parts;
      Values.mix(Parts, Run.input(1).labels(CountOffset, CountBytes));
      bool IsSignFill =
          Way == ShiftKind::SignedRight && 8 * Byte + Distance >= 8 * Bytes;
      if (!Parts.Origin && Distance % 8 == 0 && !IsSignFill) {
        Result = LabelOfBit(8 * Byte);
        continue;
      }
      if (Parts.Origin)
        Values.mix(Parts, Source);
      Values.mix(Parts,
                 std::array{LabelOfBit(8 * Byte), LabelOfBit(8 * Byte + 7)});
      Result = Values.lose(Parts, &Code);
    }
  });
}

/// In each 16 bytes, the lanes of one input and then of the other, each
/// saturated to half its size.
void followPack(Execution &Run, Numbers &Values) {
  const Instruction &Code = *Run.Code;
  size_t From = Run.fromBytes();
  size_t To = Run.toBytes();
  size_t Half = std::min<size_t>(Code.VectorBytes, 16) / From;
  bool IsUnsigned = Code.mnemonic().find("packus") != std::string_view::npos;
  Run.forEachLane([&](size_t Lane) {
    const Contents &Source = Run.input(Lane / Half % 2);
    size_t Offset = (Lane / (2 * Half) * Half + Lane % Half) * From;
    if (IsUnsigned && !Source.isFollowed(Offset + To, To) &&
        !Source.integer(Offset + To, To))
      return Run.After[0].copyLabels(Lane * To, Source, Offset, To);
    Numbers::Mixture Parts;
    Values.mix(Parts, Source.labels(Offset, From));
    std::fill_n(&Run.After[0].Labels[Lane * To], To, Values.lose(Parts, &Code));
  });
}

/// An addition in which no two operands have anything in the same byte is how
/// compilers join two floats. Returns false for any other.
static bool joinBytes(Execution &Run, size_t Offset, size_t Bytes) {
  const Instruction &Code = *Run.Code;
  for (size_t Byte = Offset; Byte < Offset + Bytes; ++Byte) {
    int Addends = 0;
    for (size_t Index = Code.Means.Inputs ? Code.input(0) : 0;
         Index < Code.Visible; ++Index) {
      const Contents &Addend = Run.Before[Index];
      if (!Code.List[Index].IsRead ||
          (!Addend.Labels[Byte] && !Addend.Bytes[Byte]))
        continue;
      Run.After[0].Labels[Byte] = Addend.Labels[Byte];
      if (++Addends > 1)
        return false;
    }
  }
  return true;
}

void followInteger(Execution &Run, Numbers &Values) {
  const Instruction &Code = *Run.Code;
  const Meaning &Means = Code.Means;
  auto Lose = [&](Numbers::Mixture Parts) {
    if (Parts.Origin && Means.Does != Kind::Integer)
      Parts.Origin = 0;
    return Values.lose(Parts, &Code);
  };
  if (Means.FromBytes || Means.ToBytes) {
    size_t From = Run.fromBytes();
    size_t To = Run.toBytes();
    return Run.forEachLane([&](size_t Lane) {
      if (Means.Op == Opcode::Add && joinBytes(Run, Lane * To, To))
        return;
      Numbers::Mixture Parts;
      for (size_t Index = 0; Index < Means.Inputs; ++Index)
        if (Code.List[Code.input(Index)].IsRead)
          Values.mix(Parts, Run.input(Index).labels(Lane * From, From));
      std::fill_n(&Run.After[0].Labels[Lane * To], To, Lose(Parts));
    });
  }

  if (Means.Op == Opcode::Add && joinBytes(Run, 0, Code.List[0].Bytes))
    return;
  Numbers::Mixture Parts;
  for (size_t Index = 0; Index < Code.Count; ++Index) {
    const Operand &Source = Code.List[Index];
    // The upper bytes of an address play no part in a shorter sum.
    size_t Bytes = Code.Mnemonic == ZYDIS_MNEMONIC_LEA
                       ? std::min(Source.Bytes, Code.List[0].Bytes)
                       : Source.Bytes;
    if (Source.IsRead)
      Values.mix(Parts, Run.Before[Index].labels(0, Bytes));
  }
  for (size_t Index = 0; Index < Code.Count; ++Index)
    if (Code.List[Index].IsWritten)
      std::fill_n(Run.After[Index].Labels.begin(), Code.List[Index].Bytes,
                  Lose(Parts));
}

} // namespace fprev::trace::x86
