// What instrumented code calls. The pass takes each hook's name and type from
// this header, so the two cannot drift apart.
//
// Every value in the program has one Handle, whatever its type. A handle stands
// for the provenance of each of the value's bytes, so a float keeps its history
// through integers, vectors, aggregates and memory, and phi, select, arguments
// and returns need only move a 32-bit number.

#ifndef FPREV_ABI_TRACEHOOKS_H
#define FPREV_ABI_TRACEHOOKS_H

#include "fprev/Model/FloatType.h"
#include "fprev/Reveal/Step.h"

#include <cstddef>

namespace fprev::trace {

/// 0 is a value that owes nothing to the inputs.
using Handle = uint32_t;

enum class Opcode : uint8_t {
  Input,
  Constant,
  /// Came from the inputs by a route that the trace cannot follow.
  Lost,
  /// What an instruction should have made, were its register not different.
  Unconfirmed,
  Add,
  Subtract,
  Multiply,
  Divide,
  Fma,
  Negate,
  Absolute,
  SquareRoot,
  Convert,
  /// Two factors, and the product before it in the same fused sum, if any.
  FusedProduct,
  /// The last product, the accumulator, and an Alignment.
  FusedSum,
  /// Two constants: the width, and the depth of the floor.
  Alignment,
  // Integer operations, which never become nodes.
  And,
  Or,
  Xor,
  ShiftLeft,
  ShiftRight,
  SignedShiftRight,
  Resize,
  SignedResize,
  /// Never recorded: what the reader makes of an addition of zero.
  Copy,
};

/// An operation that applies lane by lane. It is passed as one integer.
struct Lanewise {
  Opcode Op = Opcode::Add;
  /// Exact for integers.
  FloatType From = FloatType::Exact;
  FloatType To = FloatType::Exact;
  uint8_t Operands = 0;
  /// Of one lane.
  uint8_t FromBytes = 0;
  uint8_t ToBytes = 0;
  uint16_t Lanes = 1;
};
static_assert(sizeof(Lanewise) == sizeof(uint64_t));

/// A site is a string: the operation, its type, then the file, line and
/// function of each frame, each followed by this separator.
inline constexpr char SiteSeparator = '\x1f';

} // namespace fprev::trace

// NOLINTBEGIN(readability-identifier-naming)
#pragma GCC visibility push(default)
extern "C" {

uint32_t fprev_load(const void *Address, size_t Bytes);
/// Called once the store has been made.
void fprev_store(const void *Address, size_t Bytes, uint32_t Value);
/// Called before the copy is made.
void fprev_copy(const void *To, const void *From, size_t Bytes);
/// Called once `Old` has been reallocated as `New`.
void fprev_relocate(const void *New, const void *Old, size_t Bytes);
/// These make an atomic operation and its hooks one step.
void fprev_lock();
void fprev_unlock();

/// `Values` holds the operands themselves, one after another.
uint32_t fprev_compute(uint64_t Lanewise, const char *Site, uint32_t A,
                       uint32_t B, uint32_t C, const void *Values);
/// Element `Indices[i]` of A followed by B, which have `Count` elements each.
uint32_t fprev_shuffle(uint32_t A, uint32_t B, size_t Count,
                       size_t ElementBytes, const void *Indices,
                       size_t ResultCount);
uint32_t fprev_extract(uint32_t Whole, size_t Bytes, size_t Offset,
                       size_t PartBytes);
uint32_t fprev_insert(uint32_t Whole, size_t Bytes, size_t Offset,
                      size_t PartBytes, uint32_t Part);
/// The result of something unknown. `Any` is its operands' handles, or'ed.
uint32_t fprev_lose(const char *Site, uint32_t Any);
/// The same for a comparison, after which the path may depend on the inputs.
void fprev_compare(uint32_t Any);

/// A call passes handles beside its arguments and result. Each side names the
/// callee, so code that is not instrumented is noticed and never guessed at.
void fprev_call(const void *Callee, const void *Handles, size_t Count);
void fprev_enter(const void *Self, void *Handles, size_t Count);
void fprev_return(const void *Self, uint32_t Value);
/// `Exposed` is not 0 if the callee was given anything traced. `MayRead` is 1
/// if it could have computed its result from memory.
uint32_t fprev_result(const void *Callee, const char *Site, uint32_t Exposed,
                      size_t MayRead);
/// Not 0 if `Address` points at something traced.
uint32_t fprev_peek(const void *Address);

/// See Interface.h.
void fprev_trace_begin(const void *X, const void *Y,
                       const fprev::Geometry *Where);
const void *fprev_trace_end(const void *Out, size_t ResultBytes, size_t *Bytes);
}
#pragma GCC visibility pop
// NOLINTEND(readability-identifier-naming)

#endif // FPREV_ABI_TRACEHOOKS_H
