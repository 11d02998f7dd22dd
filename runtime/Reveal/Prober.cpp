#include "fprev/Reveal/Prober.h"

#include "fprev/Support/Interrupt.h"

#include <bit>
#include <cstring>

namespace fprev {

static uint64_t encode(FloatType Type, double Value) {
  if (Type == FloatType::F64)
    return std::bit_cast<uint64_t>(Value);
  // The host converts faster, but it may have been told to flush subnormals.
  if (Type == FloatType::F32 && std::abs(Value) >= 0x1p-126)
    return std::bit_cast<uint32_t>(float(Value));
  return Real(Value).encode(Type);
}

Step Prober::step(Step::Operation Op, const TermInput &Term) const {
  return {Op, Term.Leaf, encode(Sig.Input, Term.X),
          Sig.HasY ? encode(Sig.Input, Term.Y) : 0};
}

void Prober::addCall(Batch &To) {
  To.Steps.push_back({Step::Call});
  ++To.Calls;
}

void Prober::add(Batch &To, const SparseInput &In) const {
  for (const TermInput &Term : In)
    To.Steps.push_back(step(Step::Patch, Term));
  addCall(To);
}

void Prober::add(Batch &To, const DenseInput &In) const {
  load(To, In);
  addCall(To);
}

void Prober::load(Batch &To, const DenseInput &In) const {
  static_assert(std::endian::native == std::endian::little);
  size_t Start = To.Data.size();
  size_t Bytes = traits(Sig.Input).Bytes;
  size_t End = Start + Bytes * Sig.Terms * (Sig.HasY ? 2 : 1);
  // Writing eight bytes each time is fastest; the next element covers the rest.
  To.Data.resize(End + sizeof(uint64_t));
  std::byte *Next = &To.Data[Start];
  for (const std::vector<double> *Values : {&In.X, &In.Y}) {
    for (double Value : *Values) {
      uint64_t Encoded = encode(Sig.Input, Value);
      std::memcpy(Next, &Encoded, sizeof(Encoded));
      Next += Bytes;
    }
  }
  To.Data.resize(End);
  To.Steps.push_back({Step::Load, 0, Start});
}

std::span<const Bits> Prober::runEncoded(Batch Next) {
  if (Next.Calls == 0)
    return {};
  ExpectedCalls = std::max(ExpectedCalls, Calls + Next.Calls);
  Kernel::Heartbeat Beat = [&](size_t Done) {
    checkInterrupt();
    if (OnProgress)
      OnProgress({Phase, Calls + Done, ExpectedCalls - Calls - Done});
  };
  Beat(0);
  LastResults = Target.run(Next, Beat);
  Last = std::move(Next);
  Calls += Last.Calls;
  return LastResults;
}

std::vector<Real> Prober::run(Batch Next) {
  std::vector<Real> Values;
  for (Bits Encoded : runEncoded(std::move(Next)))
    Values.push_back(Real::decode(Sig.Result, Encoded));
  return Values;
}

std::vector<Real> Prober::run(std::span<const SparseInput> Inputs) {
  Batch Next;
  for (const SparseInput &In : Inputs)
    add(Next, In);
  return run(std::move(Next));
}

double Prober::toDouble(Bits Encoded) const {
  if (Sig.Result == FloatType::F64)
    return std::bit_cast<double>(uint64_t(Encoded));
  if (Sig.Result == FloatType::F32 && (Encoded & 0x7f800000))
    return std::bit_cast<float>(uint32_t(Encoded));
  return Real::decode(Sig.Result, Encoded).toDouble();
}

std::optional<std::pair<Real, Real>> Prober::repeatLastBatch() {
  std::vector<Bits> Before = LastResults;
  std::vector<Real> After = run(Last);
  for (size_t I = 0; I < After.size(); ++I)
    if (Real First = Real::decode(Sig.Result, Before[I]); First != After[I])
      return std::pair(First, After[I]);
  return std::nullopt;
}

} // namespace fprev
