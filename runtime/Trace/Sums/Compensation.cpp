#include "Trace/Sums/Compensation.h"

#include "Support/Random.h"

#include <bit>
#include <cmath>

namespace fprev::trace {

namespace {
/// An operation as a sum of multiples of its operands, and maybe of one term.
struct Combination {
  std::array<double, 3> Factors = {};
  /// It makes a product of its first two operands, or something else that is
  /// no sum of them.
  bool HasTerm = false;
};
} // namespace

static Combination combinationAt(const Graph &Traced, uint32_t Id) {
  const Node &Operation = Traced.Operations[Id];
  if (Operation.Op == Opcode::Constant)
    return {{}, Traced.constant(Id) != 0};
  std::optional<double> A = Traced.constant(Operation.Operands[0]);
  std::optional<double> B = Traced.constant(Operation.Operands[1]);
  double Addend = Operation.Op == Opcode::Fma ? 1 : 0;
  switch (Operation.Op) {
  case Opcode::Add:
    return {{1, 1}};
  case Opcode::Subtract:
    return {{1, -1}};
  case Opcode::Negate:
    return {{-1}};
  case Opcode::Convert:
    return {{1}};
  case Opcode::Multiply:
  case Opcode::Fma:
    return {{B.value_or(0), A.value_or(0), Addend}, !A && !B};
  case Opcode::Divide:
    return {{B ? 1 / *B : 0}, !B};
  default:
    return {{}, true};
  }
}

/// For each node, how many times its value counts in the result. A product or
/// a magnitude is a term, and what it is made of counts nothing.
static std::vector<double> findWeights(const Graph &Traced) {
  std::vector<double> Weights(Traced.Operations.size());
  Weights[Traced.Root] = 1;
  for (uint32_t Id = Traced.Root; Id > 0; --Id) {
    const Node &Operation = Traced.Operations[Id];
    // A norm takes the root of the whole sum.
    std::array Factors = Operation.Op == Opcode::SquareRoot
                             ? std::array<double, 3>{1}
                             : combinationAt(Traced, Id).Factors;
    for (size_t Index = 0; Index < 3; ++Index)
      if (Factors[Index] != 0)
        Weights[Operation.Operands[Index]] += Factors[Index] * Weights[Id];
  }
  return Weights;
}

/// For each node, its value without rounding, were every term a random integer.
/// The arithmetic wraps, and 0 means that everything cancels.
static std::vector<uint64_t> findExactValues(const Graph &Traced) {
  std::vector<uint64_t> Values(Traced.Root + 1);
  for (uint32_t Id = 1; Id <= Traced.Root; ++Id) {
    const Node &Operation = Traced.Operations[Id];
    auto [A, B, C] = Operation.Operands;
    auto [Factors, HasTerm] = combinationAt(Traced, Id);
    uint64_t &Value = Values[Id];
    if (HasTerm)
      Value = Operation.Op == Opcode::Multiply || Operation.Op == Opcode::Fma
                  ? Values[A] * Values[B]
              : Operation.Op == Opcode::Constant ? mixBits(A, B)
                                                 : mixBits(Id) | 1;
    for (size_t Index = 0; Index < 3; ++Index) {
      double Size = std::abs(Factors[Index]);
      uint64_t Factor =
          Size == 1 ? 1 : mixBits(std::bit_cast<uint64_t>(Size)) | 1;
      if (Size != 0)
        Value += (Factors[Index] < 0 ? -Factor : Factor) *
                 Values[Operation.Operands[Index]];
    }
  }
  return Values;
}

std::optional<Compensation> findCompensation(const Graph &Traced) {
  std::vector<bool> Reaches = Traced.reachesResult();
  std::vector<double> Weights = findWeights(Traced);
  std::vector<uint64_t> Exact = findExactValues(Traced);
  // A node that only feeds a term has no weight either, and is no part of this.
  std::vector<bool> IsAdded(Reaches.size());
  IsAdded[Traced.Root] = true;
  for (uint32_t Id = Traced.Root; Id > 0; --Id) {
    const Node &Operation = Traced.Operations[Id];
    if (Reaches[Id] && Operation.isLost())
      return std::nullopt;
    for (size_t Index = 0; IsAdded[Id] && Index < 3; ++Index)
      if (combinationAt(Traced, Id).Factors[Index] != 0 ||
          (Operation.Op == Opcode::SquareRoot && Index == 0))
        IsAdded[Operation.Operands[Index]] = true;
  }

  Compensation Step;
  for (uint32_t Id = 1; Id <= Traced.Root; ++Id) {
    const Node &Operation = Traced.Operations[Id];
    auto [A, B, C] = Operation.Operands;
    bool Joins = Operation.Op >= Opcode::Add && Operation.Op <= Opcode::Fma &&
                 IsAdded[Id] && Exact[A] && Exact[B];
    if (Joins && !Step.Rounds && Weights[Id] == 0 && Exact[Id])
      Step.Rounds = Id;
    // x - x is no error, and is how code tests for infinity.
    if (Joins && Step.Rounds && Weights[Id] != 0 && !Exact[Id] && A != B) {
      Step.Recovers = Id;
      return Step;
    }
  }
  return std::nullopt;
}

} // namespace fprev::trace
