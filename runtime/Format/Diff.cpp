#include "fprev/Format/Diff.h"

#include "fprev/Format/JsonFields.h"
#include "fprev/Format/Pattern.h"
#include "fprev/Format/Screen.h"
#include "fprev/Format/Subtree.h"
#include "fprev/Format/Writers.h"
#include "fprev/Reveal/Witness.h"

#include <fmt/format.h>
#include <map>

namespace fprev {

namespace {

class Differ {
public:
  void compare(const Result &First, const Result &Second);
  void compare(const Groups &First, const Groups &Second);
  void name(const char *Side, const std::string &Name, const Report &Found);
  Diff finish();

private:
  void showSubtrees(const Result &First, const Result &Second);
  void showWitness(const Model &First, const Model &Second);
  void showPair(const char *Label, const std::string &First,
                const std::string &Second) {
    Text += field(Label, "A: " + First) + field("", "B: " + Second);
  }

  bool Same = true;
  std::vector<std::string> Aspects;
  std::string Text;
  Json Details = Json::object();
};

} // namespace

void Differ::name(const char *Side, const std::string &Name,
                  const Report &Found) {
  const auto *One = std::get_if<Result>(&Found);
  std::vector<std::string> Phrases =
      One ? describeOrigin(*One) : describeOrigin(std::get<Groups>(Found));
  Phrases.insert(Phrases.begin(), Name);
  if (One && !One->Basis.Probed)
    Phrases.push_back(fmt::format("(the {}'s tree, not the machine code's)",
                                  One->From.briefTracedCode()));
  std::erase(Phrases, "");
  Text += listField(Side, Phrases, "   ");
}

void Differ::showSubtrees(const Result &First, const Result &Second) {
  Divergence At = findDivergence(First.Spec, Second.Spec);
  if (!At.InOrder && At.Culprit == NoNode)
    return;
  std::string A = describeSide(First.Spec, At.First, At);
  std::string B = describeSide(Second.Spec, At.Second, At);
  showPair("subtree", A, B);
  const Site *Where = First.Sources.at(At.First);
  Where = Where ? Where : Second.Sources.at(At.Second);
  std::string Location = Where ? describeSite(*Where) : "";
  Text += field("at", Location);
  Details["subtree"] = {{"a", A}, {"b", B}, {"location", Location}};
}

void Differ::showWitness(const Model &First, const Model &Second) {
  std::optional<Witness> Found = findWitness(First, Second);
  if (!Found) {
    Text += field("input", "none was found on which the values differ");
    return;
  }
  FloatType Type = std::min(First.Input, Second.Input);
  std::vector<std::string> Phrases;
  Json Terms = Json::array();
  for (const auto &[Leaf, X, Y] : Found->In) {
    Phrases.push_back(fmt::format("x[{}] = {}", Leaf, Real(X).toString(Type)));
    Terms.push_back({{"index", Leaf}, {"x", X}});
    if (usesY(First.Term)) {
      Phrases.push_back(
          fmt::format("y[{}] = {}", Leaf, Real(Y).toString(Type)));
      Terms.back()["y"] = Y;
    }
  }
  if (Found->In.size() < First.tree().leaves())
    Phrases.emplace_back("all others 0");
  auto Spell = [](const Real &Value, const Model &M) {
    return fmt::format("{} ({:a})", Value.toString(M.Output.To),
                       Value.toDouble());
  };
  Text += field("input", fmt::format("{}", fmt::join(Phrases, ", ")), 6);
  showPair("gives", Spell(Found->First, First), Spell(Found->Second, Second));
  Details["witness"] = {{"terms", Terms},
                        {"a", Found->First.toDouble()},
                        {"b", Found->Second.toDouble()}};
}

void Differ::compare(const Result &First, const Result &Second) {
  const Model &A = First.Spec;
  const Model &B = Second.Spec;
  Aspects = differingAspects(A, B);
  if (Aspects.empty()) {
    Text += field("same", "the same order and arithmetic, so the same bits");
    if (A.KeepsNegativeZero != B.KeepsNegativeZero)
      Text += field("except", fmt::format("that terms that are all -0 give -0 "
                                          "in {} alone",
                                          A.KeepsNegativeZero ? 'A' : 'B'));
    return;
  }
  Same = false;
  Text += field("different", "in " + conjoined(Aspects));
  if (A.tree() != B.tree())
    showPair("order", describeOrder(A.tree()), describeOrder(B.tree()));
  if (describeArithmetic(A) != describeArithmetic(B))
    showPair("arithmetic", describeArithmetic(A), describeArithmetic(B));
  if (!areComparable(A, B))
    return;
  showSubtrees(First, Second);
  showWitness(A, B);
}

/// The group of each member that has one, by its label.
static std::map<std::string, const Group *> byLabel(const Groups &Found) {
  std::map<std::string, const Group *> Members;
  for (const Group &Each : Found.list())
    for (uint32_t Member : Each.Members)
      Members[Found.label(Member)] = &Each;
  return Members;
}

void Differ::compare(const Groups &First, const Groups &Second) {
  std::map<std::string, const Group *> Others = byLabel(Second);
  std::vector<std::string> Differing;
  std::pair<const Group *, const Group *> Example;
  std::map<std::pair<const Group *, const Group *>, bool> Equal;
  std::vector<int32_t> GroupOf = First.groupOf();
  size_t Total = 0;
  for (uint32_t Member = 0; Member < First.size(); ++Member) {
    if (GroupOf[Member] < 0)
      continue;
    ++Total;
    auto Other = Others.extract(First.label(Member));
    const Group *A = &First.list()[GroupOf[Member]];
    const Group *B = Other ? Other.mapped() : nullptr;
    auto [Known, IsNew] = Equal.try_emplace({A, B}, false);
    // Two failures to run say nothing about the kernel.
    if (IsNew && B)
      Known->second =
          A->Found && B->Found
              ? A->Found->Spec == B->Found->Spec
              : !A->Found && !B->Found && !A->CouldNotRun && !B->CouldNotRun;
    if (Known->second)
      continue;
    if (Differing.empty())
      Example = {A, B};
    Differing.push_back(First.label(Member));
  }
  for (const auto &[Label, Each] : Others) {
    if (Differing.empty())
      Example = {nullptr, Each};
    Differing.push_back(Label);
    ++Total;
  }
  Details["members"] = Differing;
  if (Differing.empty()) {
    Text += field("same", fmt::format("each of {} gives the same bits in both",
                                      counted(Total, "member")));
    return;
  }

  Text +=
      field("members",
            fmt::format("{} of {} differ: {}", Differing.size(), Total,
                        fmt::join(Differing | std::views::take(64), " | "))) +
      field("the first", Differing[0]);
  auto [A, B] = Example;
  if (A && B && A->Found && B->Found)
    return compare(*A->Found, *B->Found);
  auto Describe = [](const Group *Each) {
    return !Each         ? "not there"
           : Each->Found ? describeOrder(Each->Found->Spec.tree())
                         : Each->Refusal;
  };
  Same = false;
  showPair("different", Describe(A), Describe(B));
}

Diff Differ::finish() {
  Json Object = {{"format", "fprev-diff"},
                 {"version", FormatVersion},
                 {"same", Same},
                 {"aspects", Aspects}};
  Object.update(Details);
  return {Same, Aspects, Text, dumpJson(Object) + '\n'};
}

/// \p One as the result of every member of \p Like.
static Groups spread(const Result &One, Groups Like) {
  Group All{{}, One};
  for (const Group &Each : Like.list())
    All.Members.insert(All.Members.end(), Each.Members.begin(),
                       Each.Members.end());
  Like.clear();
  if (!All.Members.empty())
    Like.add(std::move(All));
  return Like;
}

Diff diff(const Report &First, const Report &Second,
          const std::string &FirstName, const std::string &SecondName) {
  Differ Work;
  Work.name("A", FirstName, First);
  Work.name("B", SecondName, Second);
  const auto *A = std::get_if<Groups>(&First);
  const auto *B = std::get_if<Groups>(&Second);
  if (A && B)
    Work.compare(*A, *B);
  else if (A)
    Work.compare(*A, spread(std::get<Result>(Second), *A));
  else if (B)
    Work.compare(spread(std::get<Result>(First), *B), *B);
  else
    Work.compare(std::get<Result>(First), std::get<Result>(Second));
  return Work.finish();
}

} // namespace fprev
