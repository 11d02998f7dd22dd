// The instructions that a batch of calls is made of. The worker includes this
// header and is built for other CPUs, so it depends on nothing.

#ifndef FPREV_REVEAL_STEP_H
#define FPREV_REVEAL_STEP_H

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

namespace fprev {

struct Step {
  enum Operation : uint32_t {
    Set,   ///< x[Index] = X and y[Index] = Y, until the end of the batch.
    Patch, ///< The same, until the end of the next call.
    Load,  ///< All of x, then all of y, from offset X of the batch's data.
    Call,
  };
  Operation Op = Call;
  uint32_t Index = 0;
  uint64_t X = 0;
  uint64_t Y = 0;
};

/// The inputs of a kernel, as bytes. Y is empty if it has only one.
struct InputArrays {
  std::span<std::byte> X;
  std::span<std::byte> Y;
  size_t ElementBytes = 0;

  /// Exchanges the elements at S.Index with the values in \p S.
  void exchange(Step &S) const {
    switch (ElementBytes) {
    case 1:
      return exchangeAs<uint8_t>(S);
    case 2:
      return exchangeAs<uint16_t>(S);
    case 4:
      return exchangeAs<uint32_t>(S);
    default:
      return exchangeAs<uint64_t>(S);
    }
  }

private:
  template <typename T> void exchangeAs(Step &S) const {
    auto Swap = [&](std::span<std::byte> Array, uint64_t &Value) {
      T Old;
      auto New = T(Value);
      std::memcpy(&Old, &Array[S.Index * sizeof(T)], sizeof(T));
      std::memcpy(&Array[S.Index * sizeof(T)], &New, sizeof(T));
      Value = Old;
    };
    Swap(X, S.X);
    if (!Y.empty())
      Swap(Y, S.Y);
  }
};

/// Runs \p Steps on inputs that start at zero. A patch costs O(1): it keeps the
/// value that it replaced in its own step, which is why \p Steps is consumed.
template <typename CallFn>
void runSteps(std::span<Step> Steps, std::span<const std::byte> Data,
              const InputArrays &Inputs, CallFn Call) {
  for (std::span<std::byte> Array : {Inputs.X, Inputs.Y})
    if (!Array.empty())
      std::memset(Array.data(), 0, Array.size());
  for (size_t I = 0; I < Steps.size(); ++I) {
    Step &Next = Steps[I];
    if (Next.Op == Step::Load) {
      std::memcpy(Inputs.X.data(), &Data[Next.X], Inputs.X.size());
      if (!Inputs.Y.empty())
        std::memcpy(Inputs.Y.data(), &Data[Next.X + Inputs.X.size()],
                    Inputs.Y.size());
    } else if (Next.Op != Step::Call) {
      Inputs.exchange(Next);
    } else {
      Call();
      for (size_t J = I; J > 0 && Steps[J - 1].Op == Step::Patch; --J)
        Inputs.exchange(Steps[J - 1]);
    }
  }
}

} // namespace fprev

#endif // FPREV_REVEAL_STEP_H
