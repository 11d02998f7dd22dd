#include "Trace/Sums/FoldZeros.h"

#include <bit>

namespace fprev::trace {

/// Only what is exact in every type is worked out.
static std::optional<double> fold(const Graph &Traced, const Node &Operation) {
  std::optional<double> A = Traced.constant(Operation.Operands[0]);
  std::optional<double> B = Traced.constant(Operation.Operands[1]);
  switch (Operation.Op) {
  case Opcode::Multiply:
    return A == 0 || B == 0 ? std::optional(0.0) : std::nullopt;
  case Opcode::Divide:
  case Opcode::Convert:
  case Opcode::Negate:
  case Opcode::SquareRoot:
    return A == 0 ? A : std::nullopt;
  case Opcode::Add:
    return A == 0 && (B == 0 || B == 1) ? B
           : B == 0 && A == 1           ? A
                                        : std::nullopt;
  case Opcode::Fma:
    return A == 0 || B == 0 ? Traced.constant(Operation.Operands[2])
                            : std::nullopt;
  default:
    return std::nullopt;
  }
}

void foldZeros(Graph &Traced) {
  for (Node &Operation : Traced.Operations) {
    if (Operation.Op == Opcode::Constant)
      continue;
    if (std::optional<double> Value = fold(Traced, Operation)) {
      auto [Low, High] = std::bit_cast<std::array<uint32_t, 2>>(*Value);
      Operation = {.Op = Opcode::Constant, .Operands = {Low, High}};
    }
  }
}

} // namespace fprev::trace
