// The instructions that a batch of calls is made of. The worker includes this
// header and is built for other CPUs, so it depends on nothing.

#ifndef FPREV_REVEAL_STEP_H
#define FPREV_REVEAL_STEP_H

#include <cstdint>

namespace fprev {

/// A kernel with many outputs has many rows of x and columns of y. Steps act on
/// the selected row and column, which at first are those of output 0,0.
struct Step {
  enum Operation : uint32_t {
    Set,   ///< x[Index] = X and y[Index] = Y, until the end of the batch.
    Patch, ///< The same, for one call. Only a Spread may come between.
    Load,  ///< All of x, then all of y, from offset X of the batch's data.
    Call,  ///< Calls the kernel, and yields the selected output.

    Repeat, ///< Copies the last step's Set to Index more terms, X apart.
    Select, ///< Selects row X and column Y.
    Spread, ///< Copies the selected row and column over all the others.
    Read,   ///< Yields the selected output of the last call.
    Fold,   ///< Mixes each output of the last call into a hash of its own.
    Hashes, ///< Yields those hashes, row by row.
  };
  Operation Op = Call;
  uint32_t Index = 0;
  uint64_t X = 0;
  uint64_t Y = 0;
};

/// Where a kernel's values lie in memory.
struct Geometry {
  uint64_t Terms = 0;
  uint64_t Rows = 1;
  uint64_t Columns = 1;
  /// Elements from one term to the next, and from one column of the output to
  /// the next. Other rows fill the gaps, as along an inner axis of an array.
  uint64_t XStride = 1;
  uint64_t YStride = 1;
  uint64_t OutStride = 1;
  uint64_t Operands = 1;
  uint64_t ElementBytes = 4;
  uint64_t ResultBytes = 4;
  /// From one output to the next. An x87 value has padding.
  uint64_t ResultSpacing = 4;

  uint64_t inputBytes(uint64_t Operand) const {
    uint64_t Lines = Operand >= Operands ? 0 : Operand ? Columns : Rows;
    return Lines * Terms * ElementBytes;
  }
  uint64_t outputBytes() const { return Rows * Columns * ResultSpacing; }
};

} // namespace fprev

#endif // FPREV_REVEAL_STEP_H
