#include "Reveal/Probe/Masks.h"

#include "Support/Random.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>
#include <fmt/core.h>

namespace fprev {

double MaskPlan::unit() const { return std::ldexp(1, Range.Low); }
double MaskPlan::mask() const { return std::ldexp(1.5, Range.High); }

/// A type of each exponent range, the widest first.
static constexpr std::array Ranges = {FloatType::F64, FloatType::F32,
                                      FloatType::F16, FloatType::E4M3};

/// Binades that let M swamp MaxTerms units in the widest accumulator.
static constexpr int AmpleSpan = precision(FloatType::F128) + 26;
/// The logarithm of the most units that M has to swamp: twice MaxTerms.
static constexpr int MostSwampedLog = 25;

std::vector<std::array<NodeId, 3>> sampleTriples(uint32_t Terms) {
  std::vector<std::array<NodeId, 3>> Triples;
  auto Add = [&](NodeId A, NodeId B, NodeId C) {
    std::array Triple{A, B, C};
    if (A < B && B < C && C < Terms && !std::ranges::count(Triples, Triple))
      Triples.push_back(Triple);
  };
  Add(0, 1, 2);
  Add(0, Terms / 2, Terms - 1);
  Add(Terms - 3, Terms - 2, Terms - 1);
  Add(0, 8, 16);
  Add(0, 64, 128);
  Add(1, Terms / 3 + 1, Terms / 2 + 2);
  return Triples;
}

std::array<bool, 3> survivals(Prober &Probe, const TermEncoding &Encoding,
                              const std::array<NodeId, 3> &Triple, double First,
                              double Second, double Third) {
  std::vector<SparseInput> Inputs;
  for (int Place = 0; Place < 3; ++Place)
    Inputs.push_back({Encoding.make(Triple[(Place + 1) % 3], First),
                      Encoding.make(Triple[(Place + 2) % 3], Second),
                      Encoding.make(Triple[Place], Third)});
  std::vector<Real> Outputs = Probe.run(Inputs);
  std::array<bool, 3> Survives{};
  for (int Place = 0; Place < 3; ++Place)
    Survives[Place] = Encoding.shows(Outputs[Place].toDouble(), Third);
  return Survives;
}

/// Whether no node is of a type with a smaller range than 2^High needs.
bool MaskPlanner::carries(int High) {
  int Beyond = 0;
  for (FloatType Type : Ranges)
    if (traits(Type).MaxExponent < High)
      Beyond = std::max(Beyond, traits(Type).MaxExponent + 1);
  // Alternating signs keep the total within any result type.
  std::vector<SparseInput> Inputs(2);
  for (NodeId Leaf = 0; Leaf < (Probe.terms() & ~1U); ++Leaf)
    Inputs[0].push_back(
        Encoding.make(Leaf, std::ldexp(Leaf % 2 ? -1 : 1, Beyond)));
  Inputs[1] = {Encoding.make(0, std::ldexp(1.5, High)),
               Encoding.make(Probe.terms() - 1, std::ldexp(-1.5, High))};
  if (Probe.terms() == 1)
    Inputs = {{Encoding.make(0, std::ldexp(1, Beyond))}, {}};
  if (High < Beyond + 2 || Beyond == 0)
    Inputs[0].clear();
  return (Inputs[0].empty() || Probe.run(Inputs[0]).isFinite()) &&
         Probe.run(Inputs[1]).isZero();
}

uint32_t MaskPlanner::measureSwamping() {
  int Span = Plan.Range.High - Plan.Range.Low;
  std::vector<std::array<NodeId, 3>> Triples = sampleTriples(Probe.terms());
  for (int Log = std::min(Span - 3, MostSwampedLog); Log >= 0; --Log) {
    auto Swamps = [&](const std::array<NodeId, 3> &Triple) {
      return std::ranges::count(survivals(Probe, Encoding, Triple, Plan.mask(),
                                          -Plan.mask(),
                                          std::ldexp(Plan.unit(), Log)),
                                true) <= 1;
    };
    // Half an ulp may be swamped only by the luck of a tie, so stay below it.
    if (std::ranges::all_of(Triples, Swamps))
      return Log == 0 ? 1 : 1U << (Log - 1);
  }
  return Triples.empty() ? MaxTerms : 0;
}

/// Whether about \p Units units add up exactly, close together or far apart.
bool MaskPlanner::counts(uint32_t Units) {
  Random Rng(Units);
  uint32_t N = Probe.terms();
  TermInput Unit = Encoding.make(0, Plan.unit());
  SparseInput In;
  In.reserve(Units);
  assert(Units > 0 && Units <= N && "each unit has a leaf of its own");
  // Three with neighbours, which share a lane or a block, and three spread out.
  constexpr int Trials = 6;
  for (int Trial = 0; Trial < Trials; ++Trial) {
    uint32_t Stride = Trial % 2 ? N / Units : 1;
    NodeId Start = Rng.below(N - (Units - 1) * Stride);
    In.clear();
    for (uint32_t I = 0; I < Units; ++I)
      if (Rng.chance(0.9))
        In.push_back(Encoding.moved(Unit, Start + I * Stride));
    if (!Encoding.shows(Probe.run(In).toDouble(),
                        Plan.unit() * double(In.size())))
      return false;
  }
  return true;
}

/// The capacity of the widest type that counts to less than \p Capacity.
static uint32_t nextCapacity(uint32_t Capacity) {
  uint32_t Next = 1;
  for (FloatType Type : AllFloatTypes)
    if (precision(Type) <= 24 && 1U << precision(Type) < Capacity)
      Next = 1U << precision(Type);
  return Next;
}

/// Makes a plan for masks of 2^High and a unit of at least 2^Floor.
bool MaskPlanner::calibrate(int High, int Floor) {
  // Flush-to-zero, or a scale, can wipe out the smallest units.
  auto Arrives = [&](int Low) {
    std::vector<SparseInput> Inputs;
    for (NodeId Leaf : {0U, Probe.terms() / 2, Probe.terms() - 1})
      Inputs.push_back({Encoding.make(Leaf, std::ldexp(1, Low))});
    return std::ranges::all_of(Probe.run(Inputs), [&](const Real &Output) {
      return Encoding.shows(Output.toDouble(), std::ldexp(1, Low));
    });
  };
  int Low =
      std::max({Floor, Encoding.range().Low, std::min(High - AmpleSpan, 0)});
  while (Low < High && !Arrives(Low))
    ++Low;
  Plan.Range = {Low, High};
  Plan.Swamps = measureSwamping();
  Plan.Capacity = uint32_t(
      std::max(1.0, std::min({double(Plan.Swamps), double(Probe.terms()),
                              Encoding.countLimit()})));
  while (Plan.Capacity > 1 && !counts(Plan.Capacity))
    Plan.Capacity = nextCapacity(Plan.Capacity);
  return Plan.Swamps > 0;
}

MaskPlanner::MaskPlanner(Prober &Probe, const TermEncoding &Encoding)
    : Probe(Probe), Encoding(Encoding) {
  int High = Encoding.range().High;
  int Floor = Encoding.range().Low;
  for (FloatType Type : Ranges) {
    if (traits(Type).MaxExponent >= High)
      continue;
    if (carries(High))
      break;
    High = traits(Type).MaxExponent;
    Floor = traits(Type).tiniestExponent();
  }
  // A product has a range that few accumulators share; its factors' is ample.
  if (traits(Encoding.Sig.Input).MaxExponent >= 127)
    High = std::min(High, traits(Encoding.Sig.Input).MaxExponent);
  calibrate(High, Floor);
}

bool MaskPlanner::fallBack() {
  if (Plan.Capacity > 1) {
    // Capacity 1 also copes with directed rounding, which no mask survives.
    // Below what a bf16 counts, a pass resolves too little to be worth a try.
    constexpr uint32_t LeastUseful = 1U << precision(FloatType::BF16);
    uint32_t Next = nextCapacity(Plan.Capacity);
    Plan.Capacity = Next >= LeastUseful ? Next : 1;
    return true;
  }
  for (FloatType Type : Ranges)
    if (traits(Type).MaxExponent < Plan.Range.High &&
        calibrate(traits(Type).MaxExponent, traits(Type).tiniestExponent()))
      return true;
  return false;
}

uint32_t MaskOracle::count(double Output, const Question &Asked,
                           size_t Live) const {
  double Units = std::round(Encoding.sumOf(Output) / Plan.unit());
  bool Exact = Encoding.shows(Output, Units * Plan.unit());
  // Rounding toward infinity turns a swamped unit into an ulp of M, not into 0.
  if (Live == 1 && std::isfinite(Output))
    return Exact && Units == 1;
  // Algorithm 5 goes past the capacity, and reads only the small counts.
  if (Live > size_t(Plan.Capacity) + 2 && Units >= 0)
    return uint32_t(std::min(Units, double(Live)));
  if (!Exact || Units < 0 || Units > double(Live))
    throw Disagreement(fmt::format(
        "with terms {} and {} set to +-{:g} and {} terms set to {:g}, the "
        "result {:g} is no count of those terms",
        Asked.I, Asked.J, Plan.mask(), Live, Plan.unit(), Output));
  return uint32_t(Units);
}

MaskOracle::SignedSteps MaskOracle::prepare(Step::Operation Op,
                                            double Value) const {
  TermInput Term = Encoding.make(0, Encoding.isNegated(0) ? -Value : Value);
  return {Probe.step(Op, Term), Probe.step(Op, {0, -Term.X, Term.Y})};
}

void MaskOracle::put(Batch &To, const SignedSteps &Value, NodeId Leaf) const {
  To.Steps.push_back(Value[Encoding.isNegated(Leaf)]);
  To.Steps.back().Index = Leaf;
}

void MaskOracle::putUnits(Batch &To, std::span<const NodeId> Live) const {
  if (Live.empty())
    return;
  SignedSteps Unit = prepare(Step::Set, Plan.unit());
  for (size_t Start = 0, End = 0; Start < Live.size(); Start = End) {
    put(To, Unit, Live[Start]);
    End = Start + 1;
    if (End == Live.size() || Live[End] < Live[Start] ||
        !Encoding.Negated.empty())
      continue;
    uint32_t Gap = Live[End] - Live[Start];
    while (End < Live.size() && Live[End] - Live[End - 1] == Gap)
      ++End;
    To.Steps.push_back({Step::Repeat, uint32_t(End - Start - 1), Gap});
  }
}

uint32_t MaskOracle::width() const {
  // Sums of masks have to be exact, and the least mask has to swamp all units.
  int Exact = int(std::bit_width(Plan.Capacity)) - 3;
  int Swamped = (int(std::bit_width(Plan.Swamps)) - 1) / 2;
  return std::max(std::min(Exact, Swamped), 1);
}

bool MaskOracle::allMeetFirst(std::span<const Question> Questions,
                              std::span<const uint32_t> Sizes) {
  std::vector<std::array<SignedSteps, 3>> Values;
  for (int Bit = 0; Bit < int(width()); ++Bit)
    Values.push_back({prepare(Step::Patch, std::ldexp(Plan.mask(), -Bit)),
                      prepare(Step::Patch, std::ldexp(-Plan.mask(), -Bit)),
                      prepare(Step::Patch, std::ldexp(Plan.unit(), Bit))});
  Batch Calls;
  Calls.Steps.reserve(3 * Questions.size() + Sizes.size());
  auto Next = Questions.begin();
  for (uint32_t Size : Sizes) {
    assert(Size <= Values.size() && "each question of a call has its own bit");
    for (uint32_t Bit = 0; Bit < Size; ++Bit, ++Next) {
      put(Calls, Values[Bit][0], Next->I);
      put(Calls, Values[Bit][1], Next->J);
      put(Calls, Values[Bit][2], Next->Extra);
    }
    Prober::addCall(Calls);
  }
  return std::ranges::equal(Probe.runEncoded(std::move(Calls)), Sizes,
                            [&](Bits Output, uint32_t Size) {
                              return Encoding.shows(Probe.toDouble(Output),
                                                    Plan.unit() *
                                                        ((1U << Size) - 1));
                            });
}

std::vector<uint32_t> MaskOracle::ask(std::span<const NodeId> Live,
                                      std::span<const Question> Questions) {
  SignedSteps ExtraUnit = prepare(Step::Patch, Plan.unit());
  SignedSteps Plus = prepare(Step::Patch, Plan.mask());
  SignedSteps Minus = prepare(Step::Patch, -Plan.mask());

  // That is 6 MB of steps, however many questions there are.
  constexpr size_t CallsPerBatch = 1 << 16;
  std::vector<uint32_t> Counts;
  Counts.reserve(Questions.size());
  while (!Questions.empty()) {
    auto Part = Questions.first(std::min(Questions.size(), CallsPerBatch));
    Questions = Questions.subspan(Part.size());
    Batch Calls;
    Calls.Steps.reserve(4 * Part.size());
    putUnits(Calls, Live);
    for (const Question &Asked : Part) {
      assert(Asked.I != Asked.J && "the masks are on two leaves");
      if (Asked.Extra != NoNode)
        put(Calls, ExtraUnit, Asked.Extra);
      put(Calls, Plus, Asked.I);
      put(Calls, Minus, Asked.J);
      Prober::addCall(Calls);
    }
    std::span<const Bits> Outputs = Probe.runEncoded(std::move(Calls));
    for (size_t I = 0; I < Part.size(); ++I)
      Counts.push_back(count(Probe.toDouble(Outputs[I]), Part[I],
                             Live.size() + (Part[I].Extra != NoNode)));
  }
  return Counts;
}

} // namespace fprev
