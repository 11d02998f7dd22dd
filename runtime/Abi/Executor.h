// The worker includes this header, so it depends only on others like it.

#ifndef FPREV_ABI_EXECUTOR_H
#define FPREV_ABI_EXECUTOR_H

#include "Support/Random.h"
#include "fprev/Reveal/Step.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstring>
#include <span>
#include <vector>

namespace fprev {

/// Carries out steps on a kernel's inputs and output.
class Executor {
public:
  /// One output, in its low bytes, or one hash.
  using Value = std::array<uint64_t, 2>;

  /// The inputs start at zero. \p Y is unused if there is one operand.
  Executor(const Geometry &Where, void *X, void *Y, void *Out)
      : Where(Where), Inputs{{{static_cast<std::byte *>(X), Where.XStride},
                              {static_cast<std::byte *>(Y), Where.YStride}}},
        Out(static_cast<std::byte *>(Out)) {
    for (size_t Operand = 0; Operand < Where.Operands; ++Operand)
      std::memset(Inputs[Operand].Base, 0, Where.inputBytes(Operand));
  }

  /// A patch costs O(1): it keeps the value that it replaced in its own step,
  /// which is why \p Steps is consumed.
  template <typename CallFn, typename YieldFn>
  void run(std::span<Step> Steps, std::span<const std::byte> Data, CallFn Call,
           YieldFn Yield) {
    switch (Where.ElementBytes) {
    case 1:
      return runAs<uint8_t>(Steps, Data, Call, Yield);
    case 2:
      return runAs<uint16_t>(Steps, Data, Call, Yield);
    case 4:
      return runAs<uint32_t>(Steps, Data, Call, Yield);
    default:
      return runAs<uint64_t>(Steps, Data, Call, Yield);
    }
  }

  /// Where the selected row or column starts, and the selected output, in
  /// bytes.
  size_t inputOffset(size_t Operand) const {
    return Inputs[Operand].Start * Where.ElementBytes;
  }
  size_t outputOffset() const { return Selected * Where.ResultSpacing; }

private:
  struct Input {
    std::byte *Base;
    uint64_t Stride;
    uint64_t Start = 0;

    template <typename T> T &at(uint64_t Term) const {
      return reinterpret_cast<T *>(Base)[Start + Term * Stride];
    }
  };

  static uint64_t startOf(uint64_t Line, uint64_t Length, uint64_t Stride) {
    return Line / Stride * Length * Stride + Line % Stride;
  }
  uint64_t outputAt(uint64_t Row, uint64_t Column) const {
    return startOf(Row, Where.Columns, Where.OutStride) +
           Column * Where.OutStride;
  }
  void select(uint64_t Row, uint64_t Column) {
    Inputs[0].Start = startOf(Row, Where.Terms, Where.XStride);
    Inputs[1].Start = startOf(Column, Where.Terms, Where.YStride);
    Selected = outputAt(Row, Column);
  }
  Value read(uint64_t Index) const {
    const std::byte *From = Out + Index * Where.ResultSpacing;
    if (uint32_t Single = 0; Where.ResultBytes == sizeof(Single)) {
      std::memcpy(&Single, From, sizeof(Single));
      return {Single, 0};
    }
    Value Output{};
    std::memcpy(Output.data(), From, Where.ResultBytes);
    return Output;
  }

  template <typename T> void exchange(Step &S) const {
    for (size_t Operand = 0; Operand < Where.Operands; ++Operand) {
      T &Element = Inputs[Operand].at<T>(S.Index);
      uint64_t &Other = Operand ? S.Y : S.X;
      T Old = Element;
      Element = T(Other);
      Other = Old;
    }
  }

  template <typename T>
  void repeat(uint64_t From, uint64_t Count, uint64_t Gap) const {
    for (const Input &To : std::span(Inputs).first(Where.Operands)) {
      T Element = To.at<T>(From);
      for (uint64_t Copy = 1; Copy <= Count; ++Copy)
        To.at<T>(From + Copy * Gap) = Element;
    }
  }

  template <typename T> void load(const std::byte *From) const {
    for (const Input &To : std::span(Inputs).first(Where.Operands)) {
      if (To.Stride == 1)
        std::memcpy(&To.at<T>(0), From, Where.Terms * sizeof(T));
      for (uint64_t Term = 0; To.Stride > 1 && Term < Where.Terms; ++Term)
        std::memcpy(&To.at<T>(Term), From + Term * sizeof(T), sizeof(T));
      From += Where.Terms * sizeof(T);
    }
  }

  template <typename T> void spread() const {
    for (size_t Operand = 0; Operand < Where.Operands; ++Operand) {
      const Input &From = Inputs[Operand];
      // One block holds Stride rows. The others are copies of the selected
      // one's.
      size_t Block = Where.Terms * From.Stride;
      T *Own = reinterpret_cast<T *>(From.Base) + From.Start / Block * Block;
      for (uint64_t Term = 0; From.Stride > 1 && Term < Where.Terms; ++Term)
        std::fill_n(Own + Term * From.Stride, From.Stride, T(From.at<T>(Term)));
      for (size_t Byte = 0; Byte < Where.inputBytes(Operand);
           Byte += Block * sizeof(T))
        std::memmove(From.Base + Byte, Own, Block * sizeof(T));
    }
  }

  void fold() {
    Hashes.resize(Where.Rows * Where.Columns);
    // Models leave out the sign of a zero.
    Value Sign{};
    Sign[Where.ResultBytes > 8] = uint64_t(1)
                                  << (8 * Where.ResultBytes - 1) % 64;
    for (size_t Index = 0; Index < Hashes.size(); ++Index) {
      auto [Low, High] = read(Index);
      bool IsZero = Low == Sign[0] && High == Sign[1];
      Hashes[Index] =
          mixBits(Hashes[Index] + 1) + (IsZero ? 0 : Low + mixBits(High));
    }
  }

  template <typename T, typename CallFn, typename YieldFn>
  void runAs(std::span<Step> Steps, std::span<const std::byte> Data,
             CallFn &Call, YieldFn &Yield) {
    for (size_t I = 0; I < Steps.size(); ++I) {
      switch (Step &Next = Steps[I]; Next.Op) {
      case Step::Set:
      case Step::Patch:
        exchange<T>(Next);
        break;
      case Step::Repeat:
        repeat<T>(Steps[I - 1].Index, Next.Index, Next.X);
        break;
      case Step::Load:
        load<T>(&Data[Next.X]);
        break;
      case Step::Call:
        std::memset(Out, 0, Where.outputBytes());
        Call();
        for (size_t J = I - (I > 0 && Steps[I - 1].Op == Step::Spread);
             J > 0 && Steps[J - 1].Op == Step::Patch; --J)
          exchange<T>(Steps[J - 1]);
        [[fallthrough]];
      case Step::Read:
        Yield(read(Selected));
        break;
      case Step::Select:
        select(Next.X, Next.Y);
        break;
      case Step::Spread:
        spread<T>();
        break;
      case Step::Fold:
        fold();
        break;
      case Step::Hashes:
        for (uint64_t Row = 0; Row < Where.Rows; ++Row)
          for (uint64_t Column = 0; Column < Where.Columns; ++Column)
            Yield(Value{Hashes.at(outputAt(Row, Column))});
        break;
      }
    }
  }

  Geometry Where;
  std::array<Input, 2> Inputs;
  std::byte *Out;
  uint64_t Selected = 0;
  std::vector<uint64_t> Hashes;
};

} // namespace fprev

#endif // FPREV_ABI_EXECUTOR_H
