// fprev-generated: reveals seeded kernels whose models are known, and kernels
// that have none, and fails on a wrong model or a false cause.

#include "Judge.h"

#include <charconv>
#include <climits>
#include <cstdio>
#include <string_view>

using namespace generated;

namespace {

constexpr const char *Usage = R"(usage: fprev-generated [OPTION]...
  --cases=N                how many case numbers to go through (300)
  --seed=S                 which series of cases (1)
  --first=K                the number of the first case (0)
  --only=K                 only case K, with its tree and the whole answer
  --shard=I/N              only part I of N, from 1
  --kind=NAME              only the cases of one family
  --most-plain-refusals=N  fail if more plain kernels are refused
  --machine-trace          also step through each kernel
  --verbose                print every case as --only does
)";

struct Options {
  unsigned Cases = 300, Seed = 1, First = 0, Shard = 1, Shards = 1;
  unsigned MostPlainRefusals = UINT_MAX;
  std::string_view Kind;
  bool Verbose = false;
};

bool parseNumber(std::string_view Text, unsigned &Value) {
  auto Parsed = std::from_chars(Text.begin(), Text.end(), Value);
  return Parsed.ec == std::errc() && Parsed.ptr == Text.end();
}

bool parseOption(std::string_view Text, Options &Chosen) {
  auto Consume = [&](std::string_view Prefix) {
    bool Matches = Text.starts_with(Prefix);
    Text.remove_prefix(Matches ? Prefix.size() : 0);
    return Matches;
  };
  for (auto [Prefix, Value] :
       {std::pair{"--cases=", &Chosen.Cases},
        {"--seed=", &Chosen.Seed},
        {"--first=", &Chosen.First},
        {"--most-plain-refusals=", &Chosen.MostPlainRefusals}})
    if (Consume(Prefix))
      return parseNumber(Text, *Value);
  if (Consume("--only=")) {
    Chosen.Cases = 1;
    Chosen.Verbose = true;
    return parseNumber(Text, Chosen.First);
  }
  if (Consume("--shard=")) {
    size_t Slash = Text.find('/');
    return Slash != Text.npos &&
           parseNumber(Text.substr(0, Slash), Chosen.Shard) &&
           parseNumber(Text.substr(Slash + 1), Chosen.Shards) &&
           Chosen.Shard >= 1 && Chosen.Shard <= Chosen.Shards;
  }
  if (Consume("--kind=")) {
    Chosen.Kind = Text;
    return true;
  }
  if (Text == "--machine-trace") {
    Tracing = fprev::MachineTrace::Auto;
    return true;
  }
  Chosen.Verbose = true;
  return Text == "--verbose";
}

struct Tally {
  unsigned Cases = 0, Plain = 0, PlainRefused = 0;
  unsigned Outcomes[Verdict::WrongModel + 1] = {};

  void add(const Case &Test, Verdict::Outcome Kind) {
    ++Cases;
    ++Outcomes[Kind];
    Plain += Test.IsPlain;
    PlainRefused += Test.IsPlain &&
                    (Kind == Verdict::Refused || Kind == Verdict::FalseCause);
  }
  void print(const char *Name) const {
    std::printf("%-17s %6u %6u %8u %6u %12u %6u %14u\n", Name, Cases,
                Outcomes[Verdict::RightModel], Outcomes[Verdict::Refused],
                Outcomes[Verdict::WrongModel], Outcomes[Verdict::FalseCause],
                Plain, PlainRefused);
  }
};

void printCase(uint64_t Index, const Family &From, const Case &Test,
               const Verdict &Judged, bool Verbose) {
  constexpr const char *OutcomeNames[] = {"right model", "refused",
                                          "FALSE CAUSE: ", "WRONG MODEL: "};
  std::printf("case %s %s: n = %d, %s to %s, %s%s: %s%s\n",
              std::to_string(Index).c_str(), From.Name.c_str(), Test.Terms,
              Layouts[Test.InputType].Name, Layouts[Test.ResultType].Name,
              Test.Description.c_str(), Test.IsPlain ? " (plain)" : "",
              OutcomeNames[Judged.Kind],
              Judged.Kind > Verdict::Refused ? Judged.Fault.c_str() : "");
  if (Verbose) {
    for (const Row &Truth : Test.Rows)
      if (!Truth.Expr.empty())
        std::printf("truth (* is fused): %s\n", Truth.AnnotatedExpr.c_str());
    std::printf("answer: %s\n", Judged.Answer.c_str());
  }
  std::fflush(stdout);
}

} // namespace

int main(int Count, char **Arguments) {
  Options Chosen;
  for (int I = 1; I < Count; ++I) {
    if (!parseOption(Arguments[I], Chosen)) {
      std::fprintf(stderr, "bad option: %s\n%s", Arguments[I], Usage);
      return 2;
    }
  }
  std::vector<Family> Families = validFamilies();
  for (Family &Each : impostorFamilies())
    Families.push_back(std::move(Each));
  // The families take turns, so that even a short run has all of them.
  std::vector<size_t> Round;
  for (size_t I = 0; I < Families.size(); ++I)
    Round.insert(Round.end(), Families[I].Share, I);

  Tally Total;
  std::vector<Tally> Tallies(Families.size());
  for (uint64_t Offset = 0; Offset < Chosen.Cases; ++Offset) {
    uint64_t Index = Chosen.First + Offset;
    size_t Turn = Round[Index % Round.size()];
    // A shard takes whole rounds, so that it too has every family.
    if (Index / Round.size() % Chosen.Shards != Chosen.Shard - 1 ||
        (!Chosen.Kind.empty() && Chosen.Kind != Families[Turn].Name))
      continue;
    Random Rng(Chosen.Seed, Index);
    Case Test = Families[Turn].Make(Rng);
    Verdict Judged = judge(Test, Rng);
    Total.add(Test, Judged.Kind);
    Tallies[Turn].add(Test, Judged.Kind);
    if (Chosen.Verbose || Judged.Kind > Verdict::Refused)
      printCase(Index, Families[Turn], Test, Judged, Chosen.Verbose);
  }
  if (Total.Cases == 0) {
    std::fputs("the options select no case. The families are:\n", stderr);
    for (const Family &Each : Families)
      std::fprintf(stderr, "  %s\n", Each.Name.c_str());
    return 2;
  }

  std::printf("\n%-17s %6s %6s %8s %6s %12s %6s %14s\n", "family", "cases",
              "right", "refused", "wrong", "false cause", "plain",
              "plain refused");
  for (size_t I = 0; I < Families.size(); ++I)
    if (Tallies[I].Cases)
      Tallies[I].print(Families[I].Name.c_str());
  Total.print("all");
  bool RefusesTooMany = Total.PlainRefused > Chosen.MostPlainRefusals;
  if (RefusesTooMany)
    std::printf("more than %u plain kernels were refused\n",
                Chosen.MostPlainRefusals);
  return RefusesTooMany || Total.Outcomes[Verdict::WrongModel] ||
         Total.Outcomes[Verdict::FalseCause];
}
