#include "Reveal/CheckedKernel.h"

#include "Reveal/Probe/TermEncoding.h"
#include "fprev/Target/BufferKernel.h"

#include <cassert>
#include <cstring>

namespace fprev {

/// What \p M gives for the encoded x and y in \p Input, or nothing if a term is
/// special.
static std::optional<Real> evaluateOrdinary(const Model &M,
                                            std::span<const std::byte> Input) {
  size_t Bytes = traits(M.Input).Bytes;
  NodeId Terms = M.tree().leaves();
  auto Element = [&](size_t Index) {
    Bits Encoded = 0;
    std::memcpy(&Encoded, &Input[Index * Bytes], Bytes);
    return Encoded ? Real::decode(M.Input, Encoded).toDouble() : 0;
  };
  auto [Low, High] = ordinaryRange(M);
  SparseInput In;
  for (NodeId Leaf = 0; Leaf < Terms; ++Leaf) {
    TermInput Next{Leaf, Element(Leaf), Element(Terms + Leaf)};
    if (Next.X == 0 && Next.Y == 0)
      continue;
    Real Term = evaluateTerm(M.Term, {}, Next.X, Next.Y);
    if (!Term.isFinite() ||
        (!Term.isZero() && (Term.exponent() < Low || Term.exponent() > High)))
      return std::nullopt;
    In.push_back(Next);
  }
  return evaluate(M, In);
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
  BufferKernel(Sig, Where, Input.data(), &Input[Input.size() / 2], &Unused,
               [&] {
                 std::optional<Real> Expected =
                     AllMatched ? evaluateOrdinary(M, Input) : std::nullopt;
                 AllMatched &= !Expected ||
                               *Expected == Real::decode(Sig.Result, *Output);
                 ++Output;
               })
      .run(Calls, {});
  return Outputs;
}

} // namespace fprev
