#include "Gpu/Simulator/TensorCore.h"

#include <algorithm>
#include <cmath>

namespace fprev::gpu {

std::optional<TensorCore> TensorCore::find(const GpuModel &Gpu, Family Issued,
                                           FloatType Input, FloatType Result,
                                           unsigned Depth) {
  int Generation = Gpu.Capability >= 90 ? 2 : Gpu.Capability >= 80;
  bool IsByte = Input <= FloatType::E4M3;
  bool IsHalf = Result == FloatType::F16;
  if (Input > FloatType::TF32 || (!IsHalf && Result != FloatType::F32) ||
      (Generation == 0 && Input != FloatType::F16) ||
      (IsByte && Gpu.Capability < 89) ||
      (Issued == Wgmma && Gpu.Capability != 90))
    return std::nullopt;

  TensorCore Core;
  Core.Width = 23 + Generation;
  Core.FloorDepth = IsHalf       ? 19 + Generation
                    : Generation ? 131 + Generation
                                 : UINT8_MAX;
  Core.Out = {Result, IsHalf ? Direction::NearestEven : Direction::TowardZero};
  Core.IsWidened = IsByte && Generation == 2 && Issued != Wgmma;
  unsigned Products = 4U << Generation;
  if (Input == FloatType::TF32) {
    Products = Issued == Wmma ? 4 : Products / 2;
  } else if (IsByte && !Core.IsWidened) {
    Products *= 2;
    Core.Width = 13;
    Core.Out.To = IsHalf ? Result : FloatType::E8M13;
  }
  for (unsigned K = 0; K < Depth; ++K) {
    size_t Block = Core.IsWidened ? K % 4 / 2 : K / Products;
    Core.Blocks.resize(std::max(Core.Blocks.size(), Block + 1));
    Core.Blocks[Block].push_back(K);
  }
  return Core;
}

static int exponentIn(FloatType Type, const Real &Value) {
  return std::max(Value.exponent(), traits(Type).MinExponent);
}

TensorCore::Factor TensorCore::decode(FloatType Type, uint64_t Encoding) const {
  // The bits of a float that tf32 lacks are ignored.
  Real Value = Real::decode(storedAs(Type), Encoding)
                   .rounded({Type, Direction::TowardZero});
  return {Value.toDouble(),
          exponentIn(IsWidened ? FloatType::F16 : Type, Value)};
}

/// Every product is exact in a double, and so is the sum of the cut terms.
Real TensorCore::fuse(std::span<const unsigned> Block,
                      std::span<const Factor> A, std::span<const Factor> B,
                      const Real &C) const {
  int Largest =
      C.isZero() ? -FloorDepth : std::max(-FloorDepth, exponentIn(Out.To, C));
  double Plain = C.toDouble();
  bool HasProduct = false;
  for (unsigned K : Block) {
    double Product = A[K].Value * B[K].Value;
    Plain += Product;
    HasProduct |= Product != 0;
    if (Product != 0)
      Largest = std::max(Largest, A[K].Exponent + B[K].Exponent);
  }
  if (!std::isfinite(Plain) || (!HasProduct && C.isZero()))
    return Plain == 0 ? Real() : Real(Plain);

  double Scale = std::ldexp(1, Width - Largest);
  auto Units = int64_t(C.toDouble() * Scale);
  for (unsigned K : Block)
    Units += int64_t(A[K].Value * B[K].Value * Scale);
  Real Sum = Real::fromInteger(Units < 0, std::abs(Units), Largest - Width);
  if (Sum.isZero() || Sum.exponent() > traits(Out.To).MaxExponent)
    return Sum.rounded(Out.To);
  Sum = Sum.rounded(Out);
  return Sum.isZero() ? Real() : Sum;
}

uint64_t TensorCore::run(std::span<const Factor> A, std::span<const Factor> B,
                         uint64_t C) const {
  Real Incoming = Real::decode(storedAs(Out.To), C);
  Real Sum = IsWidened ? Real() : Incoming;
  for (const std::vector<unsigned> &Block : Blocks)
    Sum = fuse(Block, A, B, Sum);
  return uint64_t((IsWidened ? Sum + Incoming : Sum).encode(storedAs(Out.To)));
}

} // namespace fprev::gpu
