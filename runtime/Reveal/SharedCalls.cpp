#include "Reveal/SharedCalls.h"

#include "Model/FastEvaluator.h"
#include "Reveal/MachineTracer.h"
#include "Reveal/Outputs.h"
#include "Reveal/Replay/ChooseReplays.h"
#include "Reveal/Revealer.h"
#include "Support/Files.h"
#include "fprev/Target/BufferKernel.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <unordered_map>

namespace fprev {

namespace {

/// An answer that the algorithm has already used was wrong.
struct Surprise {};

class SpeculativeKernel : public Kernel {
public:
  SpeculativeKernel(Prober &Real, std::vector<Position> Lanes, bool SharesY);
  Signature signature() const override { return Sig; }
  std::vector<Bits> run(const Batch &Calls, const Heartbeat &Beat) override;
  void suppose(const Model &Next) override {
    Likely = Next;
    Predict.emplace(Likely);
  }

  /// Runs the probes that have gathered. Throws Surprise if need be.
  void runWaitingProbes();

private:
  struct Answer {
    Bits Value = 0;
    enum : uint8_t { Waiting, Guessed, Known } State = Waiting;
  };
  Answer &enqueue(std::string_view Input);
  bool mergeY(std::string_view Input);
  Bits guess(std::string_view Input) const;

  Prober &Whole;
  std::vector<Position> Lanes;
  Signature Sig;
  size_t ElementBytes;
  Model Likely;
  std::optional<FastEvaluator> Predict;
  /// By the digest of an input, and of a batch whose answers are all known.
  std::unordered_map<std::string, Answer> Answers;
  std::unordered_map<std::string, std::vector<Bits>> Batches;
  /// The next call: an input for each lane, and which elements of y are taken.
  std::vector<std::pair<std::string, Answer *>> Queue;
  std::string CommonY;
  std::vector<bool> Taken;
};

} // namespace

SpeculativeKernel::SpeculativeKernel(Prober &Real, std::vector<Position> Lanes,
                                     bool SharesY)
    : Whole(Real), Lanes(std::move(Lanes)), Sig(Real.signature()),
      ElementBytes(traits(Sig.Input).Bytes), Likely(plainLoop(Sig)),
      Predict(Likely), CommonY(Sig.Terms * ElementBytes, '\0'),
      Taken(Sig.Terms) {
  Sig.Size = {1, 1};
  Sig.Output = {};
  Sig.SharesCalls = true;
  Sig.SharesY = SharesY && Sig.HasY;
}

/// A product whose x is zero does not mind its y, unless the probe says so.
bool SpeculativeKernel::mergeY(std::string_view Input) {
  if (!Sig.SharesY)
    return true;
  auto Element = [&](std::string_view Bytes, size_t Index) {
    uint64_t Value = 0;
    std::memcpy(&Value, &Bytes[Index * ElementBytes], ElementBytes);
    return Value;
  };
  // Zero times a NaN or an infinity is not zero, so every probe minds those.
  auto IsFinite = [&](uint64_t Y) {
    return Real::decode(Sig.Input, Y).isFinite();
  };
  std::vector<uint32_t> Fresh;
  for (uint32_t Term = 0; Term < Sig.Terms; ++Term) {
    uint64_t Y = Element(Input, Sig.Terms + Term);
    if (!Y && !Element(Input, Term) &&
        (!Taken[Term] || IsFinite(Element(CommonY, Term))))
      continue;
    if (!Taken[Term] && !Queue.empty() && !IsFinite(Y))
      return false;
    if (!Taken[Term])
      Fresh.push_back(Term);
    else if (Y != Element(CommonY, Term))
      return false;
  }
  for (uint32_t Term : Fresh) {
    Taken[Term] = true;
    Input.copy(&CommonY[Term * ElementBytes], ElementBytes,
               (Sig.Terms + Term) * ElementBytes);
  }
  return true;
}

SpeculativeKernel::Answer &SpeculativeKernel::enqueue(std::string_view Input) {
  std::string Key = digest(Input);
  if (auto Match = Answers.find(Key); Match != Answers.end())
    return Match->second;
  if (Queue.size() == Lanes.size() || !mergeY(Input)) {
    runWaitingProbes();
    mergeY(Input);
  }
  return *Queue.emplace_back(Input, &Answers[Key]).second;
}

Bits SpeculativeKernel::guess(std::string_view Input) const {
  DenseInput In;
  for (size_t Start = 0; Start < Input.size(); Start += ElementBytes) {
    uint64_t Encoded = 0;
    std::memcpy(&Encoded, &Input[Start], ElementBytes);
    (In.X.size() < Sig.Terms ? In.X : In.Y)
        .push_back(Sig.Input == FloatType::F32
                       ? std::bit_cast<float>(uint32_t(Encoded))
                       : Real::decode(Sig.Input, Encoded).toDouble());
  }
  Real Value = (*Predict)(In);
  return Value.isZero() ? 0 : Value.encode(Sig.Result);
}

void SpeculativeKernel::runWaitingProbes() {
  if (Queue.empty())
    return;
  Batch Call;
  std::vector<Step> Reads;
  for (size_t Lane = 0; Lane < Queue.size(); ++Lane) {
    std::string &Input = Queue[Lane].first;
    if (Sig.SharesY)
      Input.replace(CommonY.size(), CommonY.size(), CommonY);
    Step Select{Step::Select, 0, Lanes[Lane].Row, Lanes[Lane].Column};
    Call.Steps.insert(Call.Steps.end(),
                      {Select, {Step::Load, 0, Call.Data.size()}});
    auto Bytes = std::as_bytes(std::span(Input));
    Call.Data.insert(Call.Data.end(), Bytes.begin(), Bytes.end());
    Reads.insert(Reads.end(), {Select, {Step::Read}});
  }
  Prober::addCall(Call);
  Call.Steps.insert(Call.Steps.end(), Reads.begin(), Reads.end());
  Call.Reads = Queue.size();

  bool Surprised = false;
  auto Next = Whole.runEncoded(std::move(Call)).begin();
  for (Answer *Pending : std::views::values(Queue)) {
    ++Next;
    bool AreNaNs = Real::decode(Sig.Result, Pending->Value).isNaN() &&
                   Real::decode(Sig.Result, *Next).isNaN();
    Surprised |= Pending->State == Answer::Guessed && Pending->Value != *Next &&
                 !AreNaNs;
    *Pending = {*Next, Answer::Known};
  }
  Queue.clear();
  Taken.assign(Sig.Terms, false);
  CommonY.assign(CommonY.size(), '\0');
  if (Surprised)
    throw Surprise();
}

template <typename T> static std::string digestOf(const std::vector<T> &Items) {
  return digest(
      {reinterpret_cast<const char *>(Items.data()), Items.size() * sizeof(T)});
}

std::vector<Bits> SpeculativeKernel::run(const Batch &Calls,
                                         const Heartbeat &) {
  std::string Key = digestOf(Calls.Steps) + digestOf(Calls.Data);
  if (auto Match = Batches.find(Key); Match != Batches.end())
    return Match->second;

  std::string Input(Whole.denseBytes(), '\0');
  Bits Unused = 0;
  std::vector<const Answer *> Asked;
  BufferKernel(Sig, Sig.rowMajor(), Input.data(), &Input[CommonY.size()],
               &Unused, [&] { Asked.push_back(&enqueue(Input)); })
      .run(Calls, {});
  for (auto &[Waiting, Pending] : Queue)
    if (Pending->State == Answer::Waiting)
      *Pending = {guess(Waiting), Answer::Guessed};

  std::vector<Bits> Results;
  bool AllKnown = true;
  for (const Answer *Each : Asked) {
    Results.push_back(Each->Value);
    AllKnown &= Each->State == Answer::Known;
  }
  if (AllKnown)
    Batches[Key] = Results;
  return Results;
}

/// Outputs with the wanted one's hash, that one first, in different rows. With
/// \p OneColumn they are in its column, and otherwise in different ones.
static std::vector<Position> chooseLanes(const Signature &Sig,
                                         std::span<const Bits> Hashes,
                                         bool OneColumn) {
  auto HashAt = [&](Position At) {
    return Hashes[size_t(At.Row) * Sig.Size.Column + At.Column];
  };
  std::vector<Position> Lanes{Sig.Output};
  std::vector<bool> Taken(Sig.Size.Column);
  Taken[Sig.Output.Column] = true;
  for (uint32_t Row = 0; Row < Sig.Size.Row; ++Row) {
    for (uint32_t Column = 0; Column < Sig.Size.Column && Row != Sig.Output.Row;
         ++Column) {
      if ((OneColumn ? Column == Sig.Output.Column : !Taken[Column]) &&
          HashAt({Row, Column}) == HashAt(Sig.Output)) {
        Lanes.push_back({Row, Column});
        Taken[Column] = true;
        break;
      }
    }
  }
  return Lanes;
}

static std::optional<Result> speculate(Prober &Probe,
                                       std::span<const Position> Lanes,
                                       bool SharesY, bool TriesSpecialValues) {
  SpeculativeKernel Target(Probe, {Lanes.begin(), Lanes.end()}, SharesY);
  // Each surprise starts the search again, and a kernel that varies, or has no
  // tree, never stops surprising. Unshared probes find out why.
  constexpr unsigned UsualSurprises = 32;
  for (unsigned Surprises = 0; Surprises < 4 * UsualSurprises + Probe.terms();
       ++Surprises) {
    if (Surprises >= UsualSurprises && Surprises % 4 == 0 &&
        Probe.repeatLastBatch())
      break;
    try {
      std::optional<Result> Revealed;
      try {
        Revealed =
            revealSelected(Target, {.TriesSpecialValues = TriesSpecialValues});
      } catch (const NoTreeError &Refusal) {
        if (isFailureToRun(Refusal.cause()))
          throw;
      }
      Target.runWaitingProbes();
      return Revealed;
    } catch (const Surprise &) {
      continue;
    }
  }
  return std::nullopt;
}

static std::optional<Result> share(Prober &Probe, uint64_t CallsBefore,
                                   const RevealOptions &Options) {
  // With fewer, guessing answers and starting again costs more time than the
  // calls that it saves.
  constexpr size_t FewestLanes = 32;
  constexpr uint32_t FewestTerms = 128;
  // The replays that sort outputs into those that seem alike: five with large
  // terms and one of plain data.
  constexpr std::array<unsigned, 6> Sorting = {0, 1, 2, 3, 4, 6};
  // With fewer left than this, confirming gets a whole budget of its own.
  constexpr uint64_t FewestConfirming = 24;
  // The calls that the manual promises for a large product. Whatever is left of
  // them goes into confirming.
  constexpr uint64_t Budget = 64;
  const Signature &Sig = Probe.signature();
  if (Sig.Size.Row < FewestLanes || Sig.Terms < FewestTerms)
    return std::nullopt;
  std::vector<Bits> Hashes = fingerprint(Probe, plainLoop(Sig), Sorting).Hashes;
  std::vector<Position> Lanes = chooseLanes(Sig, Hashes, /*OneColumn=*/false);
  std::vector<Position> Column = chooseLanes(Sig, Hashes, /*OneColumn=*/true);
  bool SharesY = Column.size() > 2 * Lanes.size();
  if (SharesY)
    Lanes = std::move(Column);
  if (Lanes.size() < FewestLanes)
    return std::nullopt;

  Probe.expect("shared probes", Budget);
  std::optional<Result> Revealed;
  // Unshared probes find out whether a special value made the kernel fail.
  Probe.survives([&] {
    Revealed = speculate(Probe, Lanes, SharesY, Options.TriesSpecialValues);
  });
  if (!Revealed || (Sig.HasY && !isProduct(Revealed->Spec.Term)))
    return std::nullopt;
  uint64_t Spent = CallsBefore + Probe.calls();
  // A machine trace shows the wanted output itself. It takes a call to warm up,
  // one to trace, and the first of a new process.
  uint64_t ForTrace = mayBeTraced(Sig, Options) ? 3 : 0;
  std::vector<unsigned> Confirming = chooseReplays(
      Revealed->Spec,
      Spent + FewestConfirming <= Budget ? Budget - Spent - ForTrace : Budget);
  Fingerprints Prints = fingerprint(Probe, Revealed->Spec, Confirming);
  auto HashAt = [&](Position At) {
    return Prints.Hashes[size_t(At.Row) * Sig.Size.Column + At.Column];
  };
  if (!Prints.Matches || std::ranges::count(Lanes, HashAt(Sig.Output),
                                            HashAt) != std::ssize(Lanes))
    return std::nullopt;
  Revealed->Basis.Calls = 0;
  Revealed->Basis.SharedAmong = Lanes.size();
  Revealed->Basis.SharedReplays = Sorting.size() + Confirming.size();
  return Revealed;
}

std::optional<Result>
revealBySharing(Kernel &Target, const RevealOptions &Options, uint64_t &Calls) {
  Prober Probe(Target, Options.OnProgress, Options.Jobs);
  std::optional<Result> Revealed = share(Probe, Target.extraCalls(), Options);
  Calls += Probe.calls();
  return Revealed;
}

} // namespace fprev
