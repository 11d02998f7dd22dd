#include "Format/Differ.h"

#include "Format/Words/Caveats.h"
#include "Format/Words/ModelWords.h"
#include "Format/Words/OriginWords.h"
#include "Format/Words/Screen.h"
#include "Model/SameBits.h"

#include <fmt/format.h>

namespace fprev {

namespace {

/// A member of a sweep or of a map. Entry is null if it is not there.
struct Member {
  const Group *Entry = nullptr;
  const Groups *Map = nullptr;

  bool hasResult() const { return Entry && Entry->Found; }
  auto operator<=>(const Member &) const = default;
};

/// The labels of the members that are not the same in two reports.
struct MemberTally {
  size_t Total = 0;
  std::vector<std::string> Differing;
  /// With no result in either, for some output at least.
  std::vector<std::string> Refused;
};

enum class Likeness : uint8_t { Same, Different, NotKnown };

} // namespace

static std::map<std::string, Member> byLabel(const Groups &Grouped) {
  std::map<std::string, Member> Members;
  for (const Group &Each : Grouped.list())
    for (uint32_t Index : Each.Members)
      Members[Grouped.label(Index)] = {&Each, Grouped.mapOf(Index)};
  return Members;
}

/// Where only one has a map, the other has one output, which is compared.
static const Group *entryToCompare(Member Own, Member Other) {
  if (!Own.Map || Other.Map || !Other.hasResult())
    return Own.Entry;
  Position Output = Other.Entry->Found->From.Output;
  bool IsInside =
      Output.Row < Own.Map->Size.Row && Output.Column < Own.Map->Size.Column;
  return IsInside ? &groupAt(*Own.Map, Output) : nullptr;
}

static Likeness likenessOf(Member A, Member B) {
  if (A.Map && B.Map) {
    SharedOutputs Shared = compareOutputs(*A.Map, *B.Map);
    return !Shared.Differing.empty() || A.Map->Size != B.Map->Size
               ? Likeness::Different
           : Shared.Refused.empty() ? Likeness::Same
                                    : Likeness::NotKnown;
  }
  Member First{entryToCompare(A, B)};
  Member Second{entryToCompare(B, A)};
  if (First.hasResult() && Second.hasResult())
    return giveSameBits(*First.Entry->Found, *Second.Entry->Found)
               ? Likeness::Same
               : Likeness::Different;
  return First.Entry && Second.Entry && !First.hasResult() &&
                 !Second.hasResult()
             ? Likeness::NotKnown
             : Likeness::Different;
}

static MemberTally tallyMembers(const Groups &First, const Groups &Second) {
  std::map<std::string, Member> Others = byLabel(Second);
  std::map<std::pair<Member, Member>, Likeness> Known;
  std::vector<int32_t> GroupOf = First.groupOf();
  MemberTally Count;
  for (uint32_t Index = 0; Index < First.size(); ++Index) {
    if (GroupOf[Index] < 0)
      continue;
    ++Count.Total;
    auto Other = Others.extract(First.label(Index));
    Member A{&First.list()[GroupOf[Index]], First.mapOf(Index)};
    Member B = Other ? Other.mapped() : Member();
    auto [Pair, IsNew] = Known.try_emplace({A, B});
    if (IsNew)
      Pair->second = likenessOf(A, B);
    if (Pair->second != Likeness::Same)
      (Pair->second == Likeness::Different ? Count.Differing : Count.Refused)
          .push_back(First.label(Index));
  }
  for (const std::string &Label : std::views::keys(Others))
    Count.Differing.push_back(Label);
  Count.Total += Others.size();
  return Count;
}

/// The groups that have a result.
static std::vector<const Group *> entriesOf(const Groups &Grouped) {
  std::vector<const Group *> Entries;
  for (const Group &Each : Grouped.list())
    if (Each.Found)
      Entries.push_back(&Each);
  return Entries;
}

void Differ::addCaveats(const Groups &First, const Groups &Second) {
  auto Add = [&](const char *Side, const Groups &Own, const Groups &Other) {
    std::vector<const Group *> Others = entriesOf(Other);
    auto Conditioned = std::ranges::find_if(Others, [](const Group *Each) {
      return !Each->Found->Conditions.empty();
    });
    for (const Group *Each : entriesOf(Own)) {
      addCaveats(Side, caveatsFor(*Each));
      if (Conditioned != Others.end())
        addCaveats(Side,
                   caveatsForUntried(*Each->Found, *(*Conditioned)->Found));
      if (const Origin &From = Each->Found->From;
          Own.Over == Groups::Kind::Settings && !Own.mapOf(Each->Members[0]) &&
          From.Size != Position{1, 1})
        addCaveats(
            Side, {fmt::format("it has output {} only, so no other is compared",
                               outputLabel(From))});
    }
  };
  Add("A", First, Second);
  Add("B", Second, First);
}

void Differ::showLabels(const std::string &Summary,
                        std::span<const std::string> Labels) {
  Text += field("members",
                fmt::format("{}: {}", Summary,
                            fmt::join(Labels | std::views::take(64), " | ")));
}

void Differ::showTally(std::span<const std::string> Differing,
                       std::span<const std::string> Refused,
                       const std::string &Total) {
  if (!Differing.empty())
    showLabels(fmt::format("{} of {} differ", Differing.size(), Total),
               Differing);
  if (!Refused.empty())
    showLabels(
        fmt::format("{} of {} cannot be compared, with no tree in either",
                    Refused.size(), Total),
        Refused);
}

void Differ::showUnequal(const Group *First, const Group *Second) {
  Same = false;
  if (First && Second && First->Found && Second->Found)
    return compare(*First->Found, *Second->Found);
  auto Describe = [](const Group *Each) {
    return !Each         ? "not there"
           : Each->Found ? describeOrder(Each->Found->Spec.tree())
                         : Each->Refusal;
  };
  bool AreRefused = First && Second && !First->Found && !Second->Found;
  showPair(AreRefused ? "not known" : "different", Describe(First),
           Describe(Second));
}

void Differ::showMembers(const Groups &First, const Groups &Second,
                         const std::string &Label) {
  Member A = byLabel(First)[Label];
  Member B = byLabel(Second)[Label];
  Text += field("the first", Label);
  if (A.Map && B.Map)
    compareMaps(*A.Map, *B.Map);
  else
    showUnequal(entryToCompare(A, B), entryToCompare(B, A));
}

void Differ::compareMembers(const Groups &First, const Groups &Second) {
  addCaveats(First, Second);
  auto [Total, Differing, Refused] = tallyMembers(First, Second);
  // A kernel may well have no tree at a length that it was not written for.
  std::vector<std::string> AtRemainder;
  if (First.Remainder && Second.Remainder &&
      First.RemainderTerms == Second.RemainderTerms)
    AtRemainder = tallyMembers(*First.Remainder, *Second.Remainder).Differing;

  showTally(Differing, Refused, std::to_string(Total));
  if (!Differing.empty() || !Refused.empty()) {
    showMembers(First, Second, (Differing.empty() ? Refused : Differing)[0]);
  } else if (!AtRemainder.empty()) {
    Differing = AtRemainder;
    showLabels(
        fmt::format("all agree at the default n, but {} of {} differ at n = {}",
                    Differing.size(), Total, First.RemainderTerms),
        Differing);
    showMembers(*First.Remainder, *Second.Remainder, Differing[0]);
  } else {
    Text += field("same", fmt::format("each of {} gives the same bits in both",
                                      counted(Total, "member")));
  }
  Details["members"] = Differing;
  Details["not_compared"] = Refused;
}

/// The outputs of \p Own that lie outside \p Other.
static std::vector<std::string> outputsBeyond(const Groups &Own,
                                              const Groups &Other) {
  std::vector<std::string> Labels;
  for (uint32_t Index = 0; Index < Own.size(); ++Index)
    if (Index / Own.Size.Column >= Other.Size.Row ||
        Index % Own.Size.Column >= Other.Size.Column)
      Labels.push_back(Own.label(Index));
  return Labels;
}

void Differ::compareMaps(const Groups &First, const Groups &Second) {
  addCaveats(First, Second);
  SharedOutputs Shared = compareOutputs(First, Second);
  auto LabelsOf = [&](std::span<const Position> Outputs) {
    std::vector<std::string> Labels;
    for (Position Output : Outputs)
      Labels.push_back(First.labelAt(Output));
    return Labels;
  };
  std::vector<std::string> Differing = LabelsOf(Shared.Differing);
  std::vector<std::string> Refused = LabelsOf(Shared.Refused);
  bool HaveOneShape = First.Size == Second.Size;
  std::string Total =
      fmt::format("{}{}", Shared.Count, HaveOneShape ? "" : " shared outputs");
  showTally(Differing, Refused, Total);
  if (Differing.empty() && Refused.empty())
    Text += field(
        "same",
        HaveOneShape
            ? fmt::format("each of {} gives the same bits in both",
                          counted(Shared.Count, "member"))
            : fmt::format(
                  "every output that both have gives the same bits: {} of them",
                  Shared.Count));
  Details["shared_outputs"] = {{"count", Shared.Count},
                               {"same", Differing.empty() && Refused.empty()}};

  for (auto [Side, Labels] :
       {std::pair("only in A", outputsBeyond(First, Second)),
        std::pair("only in B", outputsBeyond(Second, First))}) {
    if (!Labels.empty())
      Text +=
          field(Side, fmt::format("{}, from {} on",
                                  counted(Labels.size(), "output"), Labels[0]));
    Differing.insert(Differing.end(), Labels.begin(), Labels.end());
  }
  Same &= HaveOneShape;
  Details["members"] = Differing;
  Details["not_compared"] = Refused;
  if (const auto &Unequal =
          Shared.Differing.empty() ? Shared.Refused : Shared.Differing;
      !Unequal.empty()) {
    Text += field("the first", "output " + First.labelAt(Unequal[0]));
    showUnequal(&groupAt(First, Unequal[0]), &groupAt(Second, Unequal[0]));
  }
}

} // namespace fprev
