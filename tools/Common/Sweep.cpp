#include "Common/Sweep.h"

#include "Common/ProgressLine.h"
#include "Common/Tool.h"
#include "Format/Words/Caveats.h"
#include "Support/Files.h"
#include "Support/Interrupt.h"
#include "Support/Parallel.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <fmt/core.h>
#include <mutex>

namespace fprev {

void Sweep::add(const std::string &Name, Choice Next) {
  auto Match = std::ranges::find(Axes, Name, &Axis::Name);
  if (Match == Axes.end())
    Match = Axes.insert(Match, {Name});
  if (!std::ranges::count(Match->Choices, Next.Label, &Choice::Label))
    Match->Choices.push_back(std::move(Next));
}

void Sweep::addFlags(const std::string &Text) {
  Arguments Flags = splitCommand(Text);
  add("flags", {Flags.empty() ? "(no more flags)" : quoteCommand(Flags),
                [=](Variant &To) { To.Flags = Flags; }});
}

void Sweep::addBuiltIn(const Arguments &Variants) {
  if (WantsBuiltIn)
    for (const std::string &Flags : Variants)
      addFlags(Flags);
}

/// Splits at commas, except those that follow a backslash.
static std::vector<std::string> splitValues(std::string_view Text) {
  std::vector<std::string> Values(1);
  for (size_t I = 0; I < Text.size(); ++I) {
    if (Text[I] == ',')
      Values.emplace_back();
    else
      Values.back() += Text[I += Text.substr(I).starts_with("\\,")];
  }
  return Values;
}

void Sweep::addValues(const std::string &Text, bool Compiles) {
  size_t Equals = Text.find('=');
  if (Equals == std::string::npos)
    throw RunError("'" + Text + "' has no values; write NAME=A,B,...");
  std::string Name = Text.substr(0, Equals);
  for (const std::string &Value : splitValues(Text.substr(Equals + 1))) {
    Choice Next{Name + "=" + quoteCommand({Value})};
    if (Name == "n") {
      Next.Apply = [N = parseTerms(Value)](Variant &To) {
        To.Worker.Terms = N;
      };
    } else if (Name == "offset") {
      Next.Apply = [K = parseOffset(Value)](Variant &To) {
        To.Worker.Offset = K;
      };
    } else if (Name == "shape") {
      Next.Apply = [Size = parseShape(Value)](Variant &To) {
        To.Worker.Size = Size;
      };
    } else if (Name == "cc" && Compiles) {
      Next.Apply = [=](Variant &To) { To.Compiler = Value; };
    } else if (Name == "device") {
      Next.Apply = [Chosen = parseDevice(Value)](Variant &To) {
        To.Worker.Device = Chosen;
      };
    } else if (Name == "run-with") {
      Next.Apply = [Words = splitCommand(Value)](Variant &To) {
        To.Worker.Launcher = Words;
      };
    } else if (Name.starts_with("env:") && Name.size() > 4) {
      Next.Label.erase(0, 4);
      Next.Apply = [Pair = Name.substr(4) + "=" + Value](Variant &To) {
        To.Worker.Environment.push_back(Pair);
      };
    } else {
      throw RunError("'" + Name + "' is not one of n, offset, shape, " +
                     (Compiles ? "cc, " : "") +
                     "device, run-with, env:VARIABLE");
    }
    add(Name, std::move(Next));
  }
}

void Sweep::addTo(OptionParser &Parser, bool Compiles) {
  using Text = const std::string &;
  if (Compiles) {
    Parser.add("--sweep", "[='FLAGS']",
               "one variant with these flags added; bare, a built-in set",
               [this](Text Value) { addFlags(Value); });
    Parser.addBare([this](Text) { WantsBuiltIn = true; });
  }
  Parser.add("--vary", "NAME=A,B,...",
             std::string("a variant for each of n, offset, shape, ") +
                 (Compiles ? "cc, " : "") + "device, run-with or env:VARIABLE",
             [this, Compiles](Text Value) { addValues(Value, Compiles); });
  Parser.add("--shard", "I/N",
             "only part I of N; `fprev show` merges the parts",
             [this](Text Value) {
               size_t Slash = Value.find('/');
               if (Slash == std::string::npos)
                 throw RunError("'" + Value + "' is not like 2/8");
               Shards = parseCount(Value.substr(Slash + 1), 1, 1 << 20);
               Shard = parseCount(Value.substr(0, Slash), 0, Shards);
             });
}

bool Sweep::isAskedFor() const {
  bool Any = WantsBuiltIn || !Axes.empty();
  if (Shards && !Any)
    throw RunError("--shard needs --sweep or --vary");
  return Any;
}

std::vector<Variant> Sweep::variantsOf(const Variant &Base) const {
  constexpr size_t MostVariants = 1 << 20;
  std::vector<Variant> All{Base};
  for (const Axis &Each : Axes) {
    if (All.size() * Each.Choices.size() > MostVariants)
      throw RunError("the sweep has more variants than the limit of " +
                     std::to_string(MostVariants));
    std::vector<Variant> Longer;
    for (const Variant &Start : All) {
      for (const Choice &Next : Each.Choices) {
        Variant &Extended = Longer.emplace_back(Start);
        Next.Apply(Extended);
        Extended.Label += (Extended.Label.empty() ? "" : " ") + Next.Label;
      }
    }
    All = std::move(Longer);
  }
  return All;
}

/// \p Map with its caveats written out, for its setting's group to inherit.
static Groups withCaveats(const Groups &Map) {
  Groups Copy = Map;
  Copy.clear();
  for (Group Each : Map.list()) {
    Each.Caveats = caveatsFor(Each);
    Copy.add(std::move(Each));
  }
  return Copy;
}

/// Adds the variants with these \p Indices to \p Grouped.
static void revealVariants(std::span<const Variant> All,
                           std::span<const uint32_t> Indices, unsigned Jobs,
                           const Sweep::RevealFn &Reveal, Groups &Grouped) {
  std::mutex Adding;
  Groups::Maps Maps;
  ProgressLine Line("settings");
  uint64_t Done = 0;
  Line.update({"sweep", 0, Indices.size()});
  parallelFor(Indices.size(), Jobs, [&](size_t Position) {
    uint32_t Index = Indices[Position];
    Group Next{{Index}};
    std::optional<Report> Revealed;
    try {
      Revealed = Reveal(All[Index], Index);
    } catch (const NoTreeError &Refusal) {
      Next.Refusal = Refusal.what();
    } catch (const std::exception &Failure) {
      Next.Refusal = Failure.what();
      Next.CouldNotRun = true;
    }
    checkInterrupt();
    std::scoped_lock Lock(Adding);
    bool Mismatches = false;
    if (auto *Map = Revealed ? std::get_if<Groups>(&*Revealed) : nullptr) {
      Grouped.Calls += Map->Calls;
      Mismatches = !Map->Mismatches.empty();
      Maps.emplace(Index, std::make_shared<Groups>(withCaveats(*Map)));
    } else {
      if (Revealed) {
        Next.Found = std::get<Result>(std::move(*Revealed));
        Next.Caveats = caveatsFor(*Next.Found);
        Grouped.Calls += Next.Found->Basis.Calls;
        Mismatches = Next.Found->hasMismatch();
      }
      Grouped.add(std::move(Next));
    }
    if (Mismatches)
      Grouped.Mismatches.push_back(Index);
    ++Done;
    Line.update({"sweep", Done, Indices.size() - Done});
  });
  Grouped.addMaps(Maps);
  std::ranges::sort(Grouped.Mismatches);
}

Groups Sweep::run(const Variant &Base, std::string Common,
                  const std::string &Identity, unsigned Jobs,
                  const RevealFn &Reveal) const {
  std::vector<Variant> All = variantsOf(Base);
  Groups Grouped;
  Grouped.Common = std::move(Common);
  const WorkerOptions &Worker = Base.Worker;
  Position Size = Worker.Size.value_or(Position());
  Grouped.Plan = digest(fmt::format(
      "{} {} {} {}x{} {},{} {}", Identity, Worker.Terms.value_or(0),
      Worker.Offset, Size.Row, Size.Column, Worker.Output.Row,
      Worker.Output.Column, Worker.Stored.value_or(Storage()).describe()));
  // Shard N is also shard 0, so job arrays may count from either.
  std::vector<uint32_t> Mine;
  for (uint32_t Index = 0; Index < All.size(); ++Index) {
    Grouped.Settings.push_back(All[Index].Label);
    if (!Shards || (Index + 1) % Shards == Shard % Shards)
      Mine.push_back(Index);
  }

  Groups Remainder = Grouped;
  revealVariants(All, Mine, Jobs, Reveal, Grouped);
  if (All.size() < 2 || Worker.Terms || Worker.HasRanks ||
      std::ranges::count(Axes, "n", &Axis::Name))
    return Grouped;

  // Any two may agree once the shards are merged, so all are tried.
  Mine.clear();
  for (const Group &Each : Grouped.list()) {
    if (!Each.Found || Each.Found->n() != DefaultTerms)
      continue;
    Mine.insert(Mine.end(), Each.Members.begin(), Each.Members.end());
    // Every vector loop runs, and leaves the longest remainder that it can. A
    // matrix grows with n in each direction, so it is kept smaller.
    Grouped.RemainderTerms = Each.Found->From.Size == Position{1, 1} ? 255 : 47;
  }
  if (Mine.empty())
    return Grouped;
  for (Variant &Each : All) {
    Each.Worker.Terms = Grouped.RemainderTerms;
    Each.IsRepeat = true;
  }
  revealVariants(All, Mine, Jobs, Reveal, Remainder);
  // A kernel of a fixed length has no other.
  if (std::ranges::all_of(Remainder.list(), &Group::CouldNotRun))
    Grouped.RemainderTerms = 0;
  else
    Grouped.Remainder = std::make_shared<Groups>(std::move(Remainder));
  return Grouped;
}

} // namespace fprev
