#include "Format/Differ.h"

#include "Format/Words/Caveats.h"
#include "Format/Words/ModelWords.h"
#include "Format/Words/OriginWords.h"
#include "Format/Words/Screen.h"
#include "Format/Words/Subtree.h"
#include "Model/SameBits.h"
#include "Model/Sites.h"
#include "Witness/Witness.h"

#include <fmt/format.h>

namespace fprev {

void Differ::showPair(const char *Label, const std::string &First,
                      const std::string &Second, int Lines) {
  Text += field(Label, "A: " + First, Lines) + field("", "B: " + Second, Lines);
}

void Differ::addCaveats(const char *Side,
                        const std::vector<std::string> &Phrases) {
  for (const std::string &Phrase : Phrases)
    Caveats.insert(fmt::format("{}: {}", Side, Phrase));
}

void Differ::name(const char *Side, const std::string &Name,
                  const Report &Reported) {
  const auto *One = std::get_if<Result>(&Reported);
  std::vector<std::string> Phrases =
      One ? describeOrigin(*One) : describeOrigin(std::get<Groups>(Reported));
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
  std::optional<Witness> Example = findWitness(First, Second);
  if (!Example) {
    Text += field("input", "none was found on which the values differ");
    return;
  }
  FloatType Type = std::min(First.Input, Second.Input);
  std::vector<std::string> Phrases;
  Json Terms = Json::array();
  for (const auto &[Leaf, X, Y] : Example->In) {
    Phrases.push_back(fmt::format("x[{}] = {}", Leaf, Real(X).toString(Type)));
    Terms.push_back({{"index", Leaf}, {"x", X}});
    if (usesY(First.Term)) {
      Phrases.push_back(
          fmt::format("y[{}] = {}", Leaf, Real(Y).toString(Type)));
      Terms.back()["y"] = Y;
    }
  }
  if (Example->In.size() < First.tree().leaves())
    Phrases.emplace_back("all others 0");
  auto Spell = [](const Real &Value, const Model &M) {
    return fmt::format("{} ({:a})", Value.toString(M.Output.To),
                       Value.toDouble());
  };
  Text += field("input", fmt::format("{}", fmt::join(Phrases, ", ")), 6);
  showPair("gives", Spell(Example->First, First),
           Spell(Example->Second, Second));
  Details["witness"] = {{"terms", Terms},
                        {"a", Example->First.toDouble()},
                        {"b", Example->Second.toDouble()}};
}

static std::string describeConditions(const Result &Revealed) {
  return Revealed.Conditions.empty()
             ? "the kernel keeps to its tree for every special value tried"
             : fmt::format("{}", fmt::join(Revealed.Conditions, "; "));
}

void Differ::showSame(const Result &First, const Result &Second) {
  bool HasConditions = !First.Conditions.empty() || !Second.Conditions.empty();
  bool IsOneOutput =
      First.From.Size != Position{1, 1} || Second.From.Size != Position{1, 1};
  Text += field(
      "same", fmt::format("the same order and arithmetic, so the same bits{}{}",
                          HasConditions ? " for ordinary values" : "",
                          IsOneOutput ? " in this one output" : ""));
  if (First.Spec.KeepsNegativeZero != Second.Spec.KeepsNegativeZero)
    Text +=
        field("except", fmt::format("that terms that are all -0 give -0 "
                                    "in {} alone",
                                    First.Spec.KeepsNegativeZero ? 'A' : 'B'));
  if (First.Basis.SpecialInputs && Second.Basis.SpecialInputs)
    for (const std::string &Condition : First.Conditions)
      Text += field("in both", Condition);
}

void Differ::compare(const Result &First, const Result &Second) {
  const Model &A = First.Spec;
  const Model &B = Second.Spec;
  addCaveats("A", caveatsFor(First));
  addCaveats("B", caveatsFor(Second));
  addCaveats("A", caveatsForUntried(First, Second));
  addCaveats("B", caveatsForUntried(Second, First));
  Aspects = differingAspects(First, Second);
  if (Aspects.empty())
    return showSame(First, Second);
  Same = false;
  Text += field("different", "in " + conjoined(Aspects));
  if (First.Conditions != Second.Conditions &&
      differInSpecialValues(First, Second))
    showPair("conditions", describeConditions(First),
             describeConditions(Second), 9);
  if (Aspects[0] == "special values")
    return;
  if (A.tree() != B.tree())
    showPair("order", describeOrder(A.tree()), describeOrder(B.tree()));
  if (describeArithmetic(A) != describeArithmetic(B))
    showPair("arithmetic", describeArithmetic(First),
             describeArithmetic(Second));
  if (!areComparable(A, B))
    return;
  showSubtrees(First, Second);
  showWitness(A, B);
}

Diff Differ::finish() {
  Json Object = {{"format", "fprev-diff"},
                 {"version", FormatVersion},
                 {"same", Same},
                 {"aspects", Aspects},
                 {"caveats", Caveats}};
  Object.update(Details);
  for (const std::string &Caveat : Caveats)
    Text += field("caveat", Caveat);
  return {Same,
          Aspects,
          Text,
          dumpJson(Object) + '\n',
          {Caveats.begin(), Caveats.end()}};
}

/// \p Like with \p Common, one result or a map, for every one of its members.
static Groups spread(const Report &Common, Groups Like) {
  Group All;
  Groups::Maps Maps;
  const auto *Map = std::get_if<Groups>(&Common);
  auto Shared = Map ? std::make_shared<const Groups>(*Map) : nullptr;
  for (const Group &Each : Like.list()) {
    for (uint32_t Member : Each.Members) {
      if (Map)
        Maps.emplace(Member, Shared);
      else
        All.Members.push_back(Member);
    }
  }
  Like.clear();
  Like.Remainder = nullptr;
  Like.addMaps(Maps);
  if (!All.Members.empty()) {
    All.Found = std::get<Result>(Common);
    Like.add(std::move(All));
  }
  return Like;
}

namespace {
/// Each is a member of the next.
enum class Extent : uint8_t { OneResult, Map, Sweep };
} // namespace

static Extent extentOf(const Report &Reported) {
  const auto *Many = std::get_if<Groups>(&Reported);
  return !Many                                  ? Extent::OneResult
         : Many->Over == Groups::Kind::Settings ? Extent::Sweep
                                                : Extent::Map;
}

Diff diff(const Report &First, const Report &Second,
          const std::string &FirstName, const std::string &SecondName) {
  Differ Work;
  Work.name("A", FirstName, First);
  Work.name("B", SecondName, Second);
  const auto *A = std::get_if<Groups>(&First);
  const auto *B = std::get_if<Groups>(&Second);
  if (extentOf(First) > extentOf(Second))
    Work.compareMembers(*A, spread(Second, *A));
  else if (extentOf(First) < extentOf(Second))
    Work.compareMembers(spread(First, *B), *B);
  else if (extentOf(First) == Extent::Sweep)
    Work.compareMembers(*A, *B);
  else if (extentOf(First) == Extent::Map)
    Work.compareMaps(*A, *B);
  else
    Work.compare(std::get<Result>(First), std::get<Result>(Second));
  return Work.finish();
}

} // namespace fprev
