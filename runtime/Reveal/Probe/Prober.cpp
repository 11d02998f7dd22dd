#include "Reveal/Probe/Prober.h"

#include "Model/FastEvaluator.h"
#include "Reveal/Probe/ProbeLog.h"
#include "Reveal/Probe/SparseInputs.h"
#include "Support/DebugLog.h"
#include "Support/Interrupt.h"

#include <bit>
#include <cassert>
#include <cstring>

namespace fprev {

static uint64_t encodeOne(FloatType Type, double Value) {
  if (Type == FloatType::F64)
    return std::bit_cast<uint64_t>(Value);
  // The host converts faster, but it may have been told to flush subnormals.
  if (Type == FloatType::F32 &&
      (std::abs(Value) >= 0x1p-126 || std::bit_cast<uint64_t>(Value) == 0))
    return std::bit_cast<uint32_t>(float(Value));
  return Real(Value).encode(Type);
}

Step Prober::step(Step::Operation Op, const TermInput &Term) const {
  assert(Term.Leaf < Sig.Terms && "a probe stays within the input");
  return {Op, Term.Leaf, encodeOne(Sig.Input, Term.X),
          Sig.HasY ? encodeOne(Sig.Input, Term.Y) : 0};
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

template <typename T>
static void convert(std::span<const double> Values, std::byte *To) {
  for (size_t I = 0; I < Values.size(); ++I) {
    auto Value = T(Values[I]);
    std::memcpy(To + I * sizeof(T), &Value, sizeof(T));
  }
}

void Prober::encode(const DenseInput &In, NodeId Begin, NodeId End,
                    std::byte *To) const {
  static_assert(std::endian::native == std::endian::little);
  size_t Bytes = traits(Sig.Input).Bytes;
  To += Begin * Bytes;
  for (const std::vector<double> *Array : {&In.X, &In.Y}) {
    if (Array->empty())
      return;
    auto Values = std::span(*Array).subspan(Begin, End - Begin);
    if (Sig.Input == FloatType::F64)
      convert<double>(Values, To);
    else if (Sig.Input == FloatType::F32 && hostIsStandard())
      convert<float>(Values, To);
    else
      for (size_t I = 0; I < Values.size(); ++I) {
        uint64_t Encoded = encodeOne(Sig.Input, Values[I]);
        std::memcpy(To + I * Bytes, &Encoded, Bytes);
      }
    To += Bytes * Sig.Terms;
  }
}

void Prober::load(Batch &To, const DenseInput &In) const {
  size_t Start = To.Data.size();
  To.Data.resize(Start + denseBytes());
  encode(In, 0, Sig.Terms, &To.Data[Start]);
  To.Steps.push_back({Step::Load, 0, Start});
}

std::span<const Bits> Prober::runEncoded(Batch Next) {
  if (Next.Calls == 0)
    return {};
  ExpectedCalls = std::max(ExpectedCalls, Calls + Next.Calls);
  Kernel::Heartbeat Beat = [&](size_t Done) {
    IsInKernel = false;
    checkInterrupt();
    if (OnProgress)
      OnProgress({Phase, Calls + Done, ExpectedCalls - Calls - Done});
    IsInKernel = true;
  };
  Beat(0);
  auto Log = [&](std::span<const Bits> Results) {
    if (isLogged(DebugTopic::Probes))
      debugLog(describeProbes(Sig, Next, Results, Calls, Phase));
  };
  try {
    LastResults = Target.run(Next, Beat);
  } catch (const NoTreeError &) {
    Log({});
    throw;
  }
  Log(LastResults);
  IsInKernel = false;
  assert(LastResults.size() >= Next.Calls && "each call yields a result");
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

Real Prober::run(const SparseInput &In) {
  // A step is larger than the element that it writes.
  if (In.size() < 64 + Sig.Terms / 4)
    return run(std::span(&In, 1))[0];
  Batch Call;
  add(Call, toDense(In, Sig.Terms, Sig.HasY));
  return run(std::move(Call))[0];
}

bool Prober::survives(const std::function<void()> &Work) try {
  Work();
  return true;
} catch (const std::exception &) {
  // A shared call holds other probes too, so its failure is not this work's.
  if (!std::exchange(IsInKernel, false) || Sig.SharesCalls)
    throw;
  checkInterrupt();
  ++Calls;
  return false;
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
