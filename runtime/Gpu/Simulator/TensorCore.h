// The arithmetic of NVIDIA's Tensor Cores. docs/cuda.md gives the rules, and
// says which of them recorded cases confirm.

#ifndef FPREV_GPU_SIMULATOR_TENSORCORE_H
#define FPREV_GPU_SIMULATOR_TENSORCORE_H

#include "Abi/Device.h"
#include "fprev/Model/Real.h"

#include <span>
#include <vector>

namespace fprev::gpu {

/// How one instruction on one GPU computes an element of A * B + C.
struct TensorCore {
  enum Family : uint8_t { Wmma, Mma, Wgmma };
  /// Returns nothing if the GPU has no such
  /// instruction, or no rule is known for it.
  static std::optional<TensorCore> find(const GpuModel &Gpu, Family Issued,
                                        FloatType Input, FloatType Result,
                                        unsigned Depth);

  struct Factor {
    double Value = 0;
    int Exponent = 0;
  };
  /// An element of A or B, whose own format is \p Type.
  Factor decode(FloatType Type, uint64_t Encoding) const;
  /// A row of A times a column of B, plus C.
  uint64_t run(std::span<const Factor> A, std::span<const Factor> B,
               uint64_t C) const;

  /// The products of each fused sum, in the order that the sums are made.
  std::vector<std::vector<unsigned>> Blocks;
  /// As in an Alignment.
  int Width = 0;
  int FloorDepth = 0;
  Rounding Out;
  /// The factors become f16, and C joins last, by an ordinary addition.
  bool IsWidened = false;

private:
  Real fuse(std::span<const unsigned> Block, std::span<const Factor> A,
            std::span<const Factor> B, const Real &C) const;
};

} // namespace fprev::gpu

#endif // FPREV_GPU_SIMULATOR_TENSORCORE_H
