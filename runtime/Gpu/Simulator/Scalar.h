// What the instructions that involve only one lane's registers compute.

#ifndef FPREV_GPU_SIMULATOR_SCALAR_H
#define FPREV_GPU_SIMULATOR_SCALAR_H

#include "Gpu/Simulator/Program.h"

namespace fprev::gpu {

using Values = std::array<uint64_t, 4>;

constexpr uint64_t lowBits(unsigned Count) {
  return Count >= 64 ? ~0ULL : (1ULL << Count) - 1;
}

/// \p Value as a \p Read, widened to 64 bits.
inline uint64_t extend(uint64_t Value, Type Read) {
  unsigned Spare = (64 - 8 * Read.size()) % 64;
  return Read.Kind == Type::Signed ? uint64_t(int64_t(Value << Spare) >> Spare)
                                   : Value << Spare >> Spare;
}

/// What a comparison with the outcome \p Relation gives.
uint64_t comparisonResult(const Instruction &Inst, Outcome Relation,
                          uint64_t Predicate);

/// These apply \p Operation, with the types and modifiers of \p Inst.
using Evaluator = uint64_t (*)(Op Operation, const Instruction &Inst,
                               const Values &In);
uint64_t moveBytes(Op Operation, const Instruction &Inst, const Values &In);
uint64_t computeInteger(Op Operation, const Instruction &Inst,
                        const Values &In);
uint64_t computeFloat(Op Operation, const Instruction &Inst, const Values &In);

inline Evaluator evaluatorFor(Op Operation, const Instruction &Inst) {
  if (Operation <= Op::Permute)
    return moveBytes;
  bool IsFloat = Inst.From.Kind == Type::Float ||
                 (Operation == Op::Convert && Inst.To.Kind == Type::Float);
  return IsFloat ? computeFloat : computeInteger;
}

} // namespace fprev::gpu

#endif // FPREV_GPU_SIMULATOR_SCALAR_H
