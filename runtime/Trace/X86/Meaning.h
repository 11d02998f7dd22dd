#ifndef FPREV_TRACE_X86_MEANING_H
#define FPREV_TRACE_X86_MEANING_H

#include "Abi/TraceHooks.h"

#include <string_view>

namespace fprev::trace::x86 {

/// The ways in which an instruction treats the values that it is given.
enum class Kind : uint8_t {
  /// All that it writes is lost, if it reads anything that is followed.
  Unknown,
  /// It moves no value, as a prefetch does.
  Nothing,
  Jump,

  // These move bytes.
  Copy,
  /// Any move to or from a vector or mask register; see ShuffleLearner.
  Shuffle,
  Select,
  Exchange,
  CompareExchange,
  CopyString,
  FillString,
  Gather,
  Scatter,
  ZeroVectors,
  SaveState,
  RestoreState,

  // These treat floats as integers.
  Bitwise,
  Shift,
  Pack,
  Integer,

  /// It makes flags or a mask, which are not followed.
  Compare,
  /// Each lane of the result is lost, if that lane of an input is followed.
  Opaque,
  /// A minimum or a maximum.
  Extremum,
  /// One operation on each lane, such as addps, vfmadd231ps or cvtps2pd.
  Arithmetic,
  Horizontal,
  DotProduct,
  BfloatDotProduct,
  X87,
};

enum class ShiftKind : uint8_t {
  Left,
  Right,
  SignedRight,
  RotateLeft,
  RotateRight,
};

/// What a mnemonic does. Most fields matter only to a few kinds.
struct Meaning {
  Kind Does = Kind::Unknown;
  /// It computes from this many operands, which are its last.
  uint8_t Inputs = 0;
  /// Of a lane. 0 for a general register, which is one lane.
  uint8_t FromBytes = 0;
  uint8_t ToBytes = 0;
  /// It has one lane, and the rest of the result is copied.
  bool IsScalar = false;

  Opcode Op = Opcode::Copy;
  FloatType From = FloatType::Exact;
  FloatType To = FloatType::Exact;
  /// Which input is each of the operation's operands.
  std::array<uint8_t, 3> Order = {0, 1, 2};
  /// Bit 0 is for the even lanes and bit 1 for the odd: they subtract.
  uint8_t SubtractingLanes = 0;
  bool NegatesProduct = false;
  /// The lower half of the result comes from the last input, and the upper
  /// half from the one before.
  bool JoinsInputs = false;

  /// Bit 4a + 2b + c is the result for the bits a, b and c of the last three
  /// inputs.
  uint8_t TruthTable = 0;
  ShiftKind Shifts = ShiftKind::Left;
  bool HasCountPerLane = false;
  /// For a shuffle, the operand that says what goes where, or -1. If it holds
  /// an index for each lane, ToBytes is set.
  int Selector = -1;
  /// Its result does not depend on a register that is both of its inputs.
  bool CancelsItself = false;
};

/// A Selector that decoding replaces by that operand's index.
inline constexpr int LastOperand = INT8_MAX;

inline constexpr uint8_t AndTable = 0b1000'1000;
inline constexpr uint8_t AndNotTable = 0b0010'0010;
inline constexpr uint8_t OrTable = 0b1110'1110;
inline constexpr uint8_t XorTable = 0b0110'0110;

/// The meaning of \p Mnemonic, as Zydis spells it.
Meaning meaningOf(std::string_view Mnemonic, bool HasImmediate);

} // namespace fprev::trace::x86

#endif // FPREV_TRACE_X86_MEANING_H
