#ifndef FPREV_TARGET_FUNCTIONKERNEL_H
#define FPREV_TARGET_FUNCTIONKERNEL_H

#include "fprev/Reveal/Reveal.h"

#include <concepts>
#include <cstring>
#include <limits>

namespace fprev {

/// A function in this process. Nothing shields the caller from its crashes, and
/// its exceptions pass through.
class FunctionKernel : public Kernel {
public:
  /// Reads the inputs, which start at 64-byte boundaries, and must not change
  /// them. Y is null unless the signature has it.
  using Function = std::function<Bits(const void *X, const void *Y)>;

  FunctionKernel(const Signature &Sig, Function Call)
      : Sig(Sig), Call(std::move(Call)) {}

  Signature signature() const override { return Sig; }
  std::vector<Bits> run(const Batch &Calls, const Heartbeat &Beat) override;
  Recording traceMachineCode(const Batch &Calls,
                             const trace::MachineTraceSettings &Settings,
                             const Heartbeat &Beat) override;

private:
  Signature Sig;
  Function Call;
};

template <std::floating_point T> constexpr FloatType floatTypeOf() {
  for (FloatType Type : AllFloatTypes)
    if (precision(Type) == std::numeric_limits<T>::digits)
      return Type;
  return FloatType::Exact;
}

/// Reveals `Call(x)` or `Call(x, y)`, which takes a `std::span<const T>` of
/// \p Terms elements for each input and returns a floating-point value.
template <std::floating_point T, typename Fn>
Result reveal(Fn Call, uint32_t Terms, const RevealOptions &Options = {}) {
  static_assert(sizeof(T) <= sizeof(double), "inputs are at most 64 bits wide");
  using Input = std::span<const T>;
  constexpr bool HasY = !std::invocable<Fn &, Input>;
  auto Invoke = [&](const void *X, [[maybe_unused]] const void *Y) {
    if constexpr (HasY)
      return Call(Input(static_cast<const T *>(X), Terms),
                  Input(static_cast<const T *>(Y), Terms));
    else
      return Call(Input(static_cast<const T *>(X), Terms));
  };
  constexpr FloatType Output =
      floatTypeOf<decltype(Invoke(nullptr, nullptr))>();
  FunctionKernel Target({Terms, HasY, floatTypeOf<T>(), Output},
                        [&](const void *X, const void *Y) {
                          auto Value = Invoke(X, Y);
                          Bits Encoded = 0;
                          std::memcpy(&Encoded, &Value, traits(Output).Bytes);
                          return Encoded;
                        });
  return reveal(Target, Options);
}

} // namespace fprev

#endif // FPREV_TARGET_FUNCTIONKERNEL_H
