#include "Reveal/CheckedKernel.h"

#include "Reveal/Probe/SparseInputs.h"
#include "Reveal/Probe/TermEncoding.h"
#include "Reveal/Replay/Conditions.h"
#include "fprev/Target/BufferKernel.h"

#include <cassert>
#include <cstring>

namespace fprev {

/// \p Input is x and then y, encoded.
void CheckedKernel::check(std::span<const std::byte> Input, Bits &Output,
                          bool IsReplay) {
  size_t Bytes = traits(M.Input).Bytes;
  NodeId Terms = M.tree().leaves();
  auto Element = [&](size_t Index) {
    Bits Encoded = 0;
    std::memcpy(&Encoded, &Input[Index * Bytes], Bytes);
    return Encoded ? Real::decode(M.Input, Encoded).toDouble() : 0;
  };
  SparseInput In;
  bool HasHuge = false;
  std::optional<SpecialValue> Scaled;
  for (NodeId Leaf = 0; Leaf < Terms; ++Leaf) {
    TermInput Next{Leaf, Element(Leaf), Element(Terms + Leaf)};
    if (Next.X == 0 && Next.Y == 0)
      continue;
    In.push_back(Next);
    Real Term = evaluateTerm(M.Term, {}, Next.X, Next.Y);
    HasHuge |= !Term.isFinite() || Term.exponent() > LargestOrdinaryExponent;
    if (!Scaled)
      Scaled = findScaledKind(M, Term);
  }
  // Evaluating a sparse input takes time quadratic in its length.
  constexpr size_t FewTerms = 16;
  DenseInput Dense;
  if (In.size() > FewTerms)
    Dense = toDense(In, Terms, usesY(M.Term));
  Real Expected = Dense.X.empty() ? evaluate(M, In) : Evaluate(Dense);
  if (Expected == Real::decode(M.Output.To, Output))
    return;
  if (!HasHuge && !Scaled) {
    AllMatched = false;
    return;
  }
  Output = Expected.encode(M.Output.To);
  if (!HasHuge)
    ScaledKinds.insert(*Scaled);
  ExcusedReplays += IsReplay;
}

std::vector<Bits> CheckedKernel::run(const Batch &Calls,
                                     const Heartbeat &Beat) {
  assert(!Calls.Reads && "only one output is probed");
  std::vector<Bits> Outputs = CountedKernel::run(Calls, Beat);

  Signature Sig = signature();
  Sig.Size = {1, 1};
  Sig.Output = {};
  Geometry Where = Sig.rowMajor();
  std::vector<std::byte> Input(2 * Where.inputBytes(0));
  Bits Unused = 0;
  auto Output = Outputs.begin();
  auto Check = [&] { check(Input, *Output++, !Calls.Data.empty()); };
  BufferKernel(Sig, Where, Input.data(), &Input[Input.size() / 2], &Unused,
               Check)
      .run(Calls, {});
  return Outputs;
}

} // namespace fprev
