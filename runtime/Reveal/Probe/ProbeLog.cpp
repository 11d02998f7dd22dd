#include "Reveal/Probe/ProbeLog.h"

#include "fprev/Model/Real.h"

#include <cstring>
#include <fmt/format.h>

namespace fprev {

static std::string describeValue(FloatType Type, Bits Encoded) {
  return Real::decode(Type, Encoded).toString(Type);
}

static std::string describeWrite(const Signature &Sig, const Step &Write) {
  std::string Text =
      fmt::format("x[{}] = {}", Write.Index, describeValue(Sig.Input, Write.X));
  if (Sig.HasY)
    Text += fmt::format(", y[{}] = {}", Write.Index,
                        describeValue(Sig.Input, Write.Y));
  return Text;
}

/// The input at \p Data. Of a long one, only the start.
static std::string describeLoad(const Signature &Sig, const std::byte *Data) {
  constexpr uint32_t MostShown = 64;
  size_t Bytes = traits(Sig.Input).Bytes;
  std::vector<std::string> Arrays;
  for (char Name : std::string_view(Sig.HasY ? "xy" : "x")) {
    std::vector<std::string> Values;
    for (uint32_t I = 0; I < std::min(Sig.Terms, MostShown); ++I) {
      Bits Encoded = 0;
      std::memcpy(&Encoded, Data + I * Bytes, Bytes);
      Values.push_back(describeValue(Sig.Input, Encoded));
    }
    if (Sig.Terms > MostShown)
      Values.emplace_back("...");
    Arrays.push_back(fmt::format("{} = [{}]", Name, fmt::join(Values, " ")));
    Data += Sig.Terms * Bytes;
  }
  return fmt::format("{}", fmt::join(Arrays, ", "));
}

std::string describeProbes(const Signature &Sig, const Batch &Calls,
                           std::span<const Bits> Results, uint64_t First,
                           std::string_view Phase) {
  std::string Text;
  std::vector<std::string> Inputs;
  size_t Yielded = 0;
  auto NextResult = [&] {
    return Yielded < Results.size()
               ? describeValue(Sig.Result, Results[Yielded++])
               : "no answer";
  };
  for (const Step &Next : Calls.Steps) {
    switch (Next.Op) {
    case Step::Set:
      Text +=
          fmt::format("probe [{}] set {}\n", Phase, describeWrite(Sig, Next));
      break;
    case Step::Repeat:
      Text.insert(Text.size() - 1,
                  fmt::format(", and {} more, {} apart", Next.Index, Next.X));
      break;
    case Step::Patch:
      Inputs.push_back(describeWrite(Sig, Next));
      break;
    case Step::Load:
      Inputs.push_back(describeLoad(Sig, &Calls.Data[Next.X]));
      break;
    case Step::Select:
      Inputs.push_back(fmt::format("at output {},{}", Next.X, Next.Y));
      break;
    case Step::Spread:
      Inputs.emplace_back("copied to all outputs");
      break;
    case Step::Call:
    case Step::Read:
      Text += fmt::format("probe {} [{}] {} -> {}\n",
                          Next.Op == Step::Call ? ++First : First, Phase,
                          fmt::join(Inputs, ", "), NextResult());
      Inputs.clear();
      break;
    case Step::Fold:
    case Step::Hashes:
      break;
    }
  }
  return Text;
}

} // namespace fprev
