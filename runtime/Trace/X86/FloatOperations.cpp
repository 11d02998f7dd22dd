// What SSE, AVX and x87 arithmetic does with followed values.

#include "Trace/X86/Execution.h"

#include <cassert>

namespace fprev::trace::x86 {

static constexpr uint32_t SubnormalsAreZero = 1 << 6;
static constexpr uint32_t FlushToZero = 1 << 15;

namespace {

/// The arithmetic of one instruction, under the modes that apply to it.
class FloatUnit {
public:
  FloatUnit(Execution &Run, Numbers &Values);

  /// Lane \p Lane of input \p Index.
  Number read(size_t Index, size_t Lane) const {
    return read(Index, Lane, Means.From);
  }
  Number read(size_t Index, size_t Lane, FloatType Type) const {
    return asInput(Values.read(Type, Run.input(Index),
                               Lane * traits(Type).Bytes, Run.Code),
                   Type);
  }
  bool flushesInputs() const { return FlushesInputs; }
  Number asInput(const Number &Value, FloatType Type) const {
    return FlushesInputs ? Values.flushed(Value, Type, Run.Code) : Value;
  }
  Number compute(Opcode Op, std::initializer_list<Number> Operands) const {
    return Values.compute(Op, Out, Operands, Run.Code);
  }
  Number negated(const Number &Value) const {
    return Values.compute(Opcode::Negate, {Means.From}, {Value}, Run.Code);
  }
  void write(size_t Lane, const Number &Value) const {
    Values.write(Value, Means.To, Run.After[0], Lane * Means.ToBytes, Run.Code);
  }

private:
  Execution &Run;
  Numbers &Values;
  const Meaning &Means;
  Rounding Out;
  bool FlushesInputs;
};

} // namespace

/// MXCSR's flush modes do not apply to f16. bf16 has modes of its own.
FloatUnit::FloatUnit(Execution &Run, Numbers &Values)
    : Run(Run), Values(Values), Means(Run.Code->Means),
      Out{Means.To, Run.Code->Rounds.value_or(directionIn(Run.Mxcsr)),
          Run.Mxcsr & FlushToZero && Means.To != FloatType::F16},
      FlushesInputs(Run.Mxcsr & SubnormalsAreZero &&
                    Means.From != FloatType::F16) {
  if (Means.To == FloatType::BF16 || Means.Does == Kind::BfloatDotProduct) {
    Out = {Means.To, Direction::NearestEven, true};
    FlushesInputs = true;
  }
}

static bool isAnyLaneFollowed(const Execution &Run, size_t Lane) {
  size_t Bytes = Run.fromBytes();
  for (size_t Index = 0; Index < Run.Code->Means.Inputs; ++Index)
    if (Run.input(Index).isFollowed(Lane * Bytes, Bytes))
      return true;
  return false;
}

void followArithmetic(Execution &Run, Numbers &Values) {
  const Meaning &Means = Run.Code->Means;
  FloatUnit Unit(Run, Values);
  size_t InputLanes = Run.Code->VectorBytes / Means.FromBytes;
  Run.forEachLane([&](size_t Lane) {
    if (!isAnyLaneFollowed(Run, Means.JoinsInputs ? Lane % InputLanes : Lane))
      return;
    if (Means.JoinsInputs)
      return Unit.write(Lane,
                        Unit.compute(Means.Op, {Unit.read(Lane < InputLanes,
                                                          Lane % InputLanes)}));
    Number A = Unit.read(Means.Order[0], Lane);
    if (Means.Inputs == 1)
      return Unit.write(Lane, Unit.compute(Means.Op, {A}));
    Number B = Unit.read(Means.Order[1], Lane);
    bool Subtracts = Means.SubtractingLanes >> Lane % 2 & 1;
    if (Means.Inputs == 2)
      return Unit.write(
          Lane, Unit.compute(Subtracts ? Opcode::Subtract : Means.Op, {A, B}));
    Number C = Unit.read(Means.Order[2], Lane);
    Unit.write(Lane, Unit.compute(Opcode::Fma,
                                  {Means.NegatesProduct ? Unit.negated(A) : A,
                                   B, Subtracts ? Unit.negated(C) : C}));
  });
}

/// In each 16 bytes, haddps a, b gives a0+a1, a2+a3, b0+b1, b2+b3.
void followHorizontal(Execution &Run, Numbers &Values) {
  FloatUnit Unit(Run, Values);
  size_t Group = 16 / Run.fromBytes();
  Run.forEachLane([&](size_t Lane) {
    size_t Input = Lane % Group >= Group / 2;
    size_t First = Lane - Lane % Group + 2 * Lane % Group;
    Unit.write(Lane,
               Unit.compute(Run.Code->Means.Op, {Unit.read(Input, First),
                                                 Unit.read(Input, First + 1)}));
  });
}

/// In each 16 bytes, dpps adds the products as (0+1)+(2+3). The upper four bits
/// of the immediate choose the products, and the lower the lanes that get it.
void followDotProduct(Execution &Run, Numbers &Values) {
  FloatUnit Unit(Run, Values);
  size_t Group = 16 / Run.fromBytes();
  unsigned Chosen = Run.Code->Immediate;
  Number Sum;
  Run.forEachLane([&](size_t Lane) {
    auto Product = [&](size_t Term) {
      return Chosen >> (4 + Term) & 1
                 ? Unit.compute(Opcode::Multiply, {Unit.read(0, Lane + Term),
                                                   Unit.read(1, Lane + Term)})
                 : Number();
    };
    auto Add = [&](const Number &A, const Number &B) {
      FloatType Type = Run.Code->Means.To;
      return Unit.compute(Opcode::Add,
                          {Unit.asInput(A, Type), Unit.asInput(B, Type)});
    };
    auto Pair = [&](size_t First) {
      return Add(Product(First), Product(First + 1));
    };
    if (Lane % Group == 0)
      Sum = Group == 2 ? Pair(0) : Add(Pair(0), Pair(2));
    if (Chosen >> Lane % Group & 1)
      Unit.write(Lane, Sum);
  });
}

/// Each lane of vdpbf16ps is two fused multiply-adds, the upper pair first.
void followBfloatDotProduct(Execution &Run, Numbers &Values) {
  FloatUnit Unit(Run, Values);
  Run.forEachLane([&](size_t Lane) {
    Number Sum = Unit.read(0, Lane);
    for (size_t Half : {2 * Lane + 1, 2 * Lane})
      Sum =
          Unit.compute(Opcode::Fma, {Unit.read(1, Half, FloatType::BF16),
                                     Unit.read(2, Half, FloatType::BF16), Sum});
    Unit.write(Lane, Sum);
  });
}

/// The result is one of the inputs, and the second if they are equal.
void followExtremum(Execution &Run, Numbers &Values) {
  FloatUnit Unit(Run, Values);
  size_t Bytes = Run.fromBytes();
  Run.forEachLane([&](size_t Lane) {
    if (!isAnyLaneFollowed(Run, Lane))
      return;
    size_t Offset = Lane * Bytes;
    uint64_t Result = Run.After[0].integer(Offset, Bytes);
    bool IsSecond = Result == Run.input(1).integer(Offset, Bytes);
    if (Unit.flushesInputs()) {
      Number Second = Unit.read(1, Lane);
      IsSecond |= Result == Second.Value.encode(Run.Code->Means.To);
      Unit.write(Lane, IsSecond ? Second : Unit.read(0, Lane));
    } else {
      Run.After[0].copyLabels(Offset, Run.input(IsSecond), Offset, Bytes);
    }
    Values.decide(Run.Code, IsSecond);
  });
}

static FloatType x87Type(const Operand &Of) {
  return Of.Bytes == 4   ? FloatType::F32
         : Of.Bytes == 8 ? FloatType::F64
                         : FloatType::F80;
}

static Number readX87(const Execution &Run, size_t Index, Numbers &Values) {
  const Operand &Source = Run.Code->List[Index];
  const Contents &Held = Run.Before[Index];
  if (Source.isRegister() || !Run.Code->mnemonic().starts_with("fi"))
    return Values.read(x87Type(Source), Held, 0, Run.Code);
  uint64_t Integer = Held.integer(0, Source.Bytes);
  return {Run.isFollowed(Index) ? Values.recorder().lost(Run.Code) : 0,
          Real(Source.Bytes == 2 ? int16_t(Integer) : int32_t(Integer))};
}

/// The operand that is written is also the first input. Arithmetic rounds as
/// the control word says, and a store to the type in memory.
void followX87(Execution &Run, Numbers &Values) {
  const Instruction &Code = *Run.Code;
  const Meaning &Means = Code.Means;
  size_t Target = !Code.List[0].IsWritten;
  size_t Other = Code.Count == 1 ? 0 : 1 - Target;
  FloatType Stored = x87Type(Code.List[Target]);
  if (Means.Op == Opcode::Convert && Stored == x87Type(Code.List[Other]))
    return Run.After[Target].copyLabels(0, Run.Before[Other], 0, X87Bytes);

  constexpr std::array Precisions = {FloatType::F32, FloatType::F80,
                                     FloatType::F64, FloatType::F80};
  bool UsesPrecision = Means.Inputs == 2 || Means.Op == Opcode::SquareRoot;
  Rounding Out{UsesPrecision ? Precisions[Run.X87Control >> 8 & 3] : Stored,
               X86Directions[Run.X87Control >> 10 & 3]};
  Number Result = readX87(Run, Other, Values);
  if (Means.Inputs == 2) {
    std::array Both{readX87(Run, Target, Values), Result};
    Result = Values.compute(
        Means.Op, Out, {Both[Means.Order[0]], Both[Means.Order[1]]}, &Code);
  } else {
    Result = Values.compute(Means.Op, Out, {Result}, &Code);
  }
  Values.write(Result, Stored, Run.After[Target], 0, &Code);
}

} // namespace fprev::trace::x86
