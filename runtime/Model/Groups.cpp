#include "fprev/Model/Groups.h"

#include "Model/SameBits.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <cassert>

namespace fprev {

/// Whether one entry can stand for both. Refusals share an entry only to be
/// listed together: nothing says that their bits are the same.
static bool canShareEntry(const Group &A, const Group &B) {
  if (A.Found && B.Found)
    return A.Found->Spec == B.Found->Spec &&
           A.Found->ConditionDigest == B.Found->ConditionDigest;
  return !A.Found && !B.Found && A.Refusal == B.Refusal;
}

template <typename T>
static void unite(std::vector<T> &Into, const std::vector<T> &More) {
  Into.insert(Into.end(), More.begin(), More.end());
  std::ranges::sort(Into);
  Into.erase(std::ranges::unique(Into).begin(), Into.end());
}

static void absorb(Group &Into, Group Next) {
  // The outcome must not depend on which variant or shard came first.
  if (Next.Members[0] < Into.Members[0])
    std::swap(Into, Next);
  unite(Into.Members, Next.Members);
  unite(Into.Caveats, Next.Caveats);
  if (Into.Found &&
      Into.Found->Spec.KeepsNegativeZero != Next.Found->Spec.KeepsNegativeZero)
    unite(Into.Caveats,
          {"terms that are all -0 give -0 in only some of these"});
}

static void sortByFirstMember(std::vector<Group> &List) {
  std::ranges::sort(List, {}, [](const Group &G) { return G.Members[0]; });
}

void Groups::add(Group Next) {
  unite(Next.Members, {});
  unite(Next.Caveats, {});
  auto Same = std::ranges::find_if(List, [&](const Group &Known) {
    return !mapOf(Known.Members[0]) && canShareEntry(Known, Next);
  });
  if (Same == List.end())
    List.push_back(std::move(Next));
  else
    absorb(*Same, std::move(Next));
  sortByFirstMember(List);
}

const Groups *Groups::mapOf(uint32_t Setting) const {
  auto Entry = OutputMaps.find(Setting);
  return Entry == OutputMaps.end() ? nullptr : Entry->second.get();
}

/// A group of one setting, whose outputs are \p Map.
static Group entryForMap(uint32_t Setting, const Groups &Map) {
  Group Entry{{Setting}};
  for (const Group &Outputs : Map.list()) {
    if (!Entry.Found)
      Entry.Found = Outputs.Found;
    unite(Entry.Caveats, Outputs.Caveats);
  }
  assert(Entry.Found && "a map without a result is a refusal");
  return Entry;
}

// Agreeing is not transitive: one row may agree with the first of two rows and
// with the first of four, whose second rows differ. So a setting joins the
// first group with all of whose members it agrees, and settings are taken in
// order.
void Groups::addMaps(const Maps &More) {
  assert((More.empty() || Over == Kind::Settings) &&
         "only a setting has a map");
  OutputMaps.insert(More.begin(), More.end());
  std::erase_if(List,
                [&](const Group &Each) { return mapOf(Each.Members[0]); });
  // One map of each shape stands for a group's members.
  std::vector<std::pair<Group, std::map<Position, const Groups *>>> Regrouped;
  for (const auto &[Setting, Stored] : OutputMaps) {
    const Groups &Map = *Stored;
    auto Home = std::ranges::find_if(Regrouped, [&](const auto &Known) {
      return std::ranges::all_of(Known.second, [&](const auto &Other) {
        return compareOutputs(*Other.second, Map).Differing.empty();
      });
    });
    if (Home == Regrouped.end())
      Home = Regrouped.insert(Home, {entryForMap(Setting, Map), {}});
    else
      absorb(Home->first, entryForMap(Setting, Map));
    Home->second.emplace(Map.Size, &Map);
  }
  for (auto &[Entry, Shapes] : Regrouped)
    List.push_back(std::move(Entry));
  sortByFirstMember(List);
}

std::string Groups::label(uint32_t Member) const {
  if (Over == Kind::Settings)
    return Settings[Member];
  if (Size.Column == 1 || (Over == Kind::Ranks && Size.Row == 1))
    return std::to_string(Member);
  return std::to_string(Member / Size.Column) + ',' +
         std::to_string(Member % Size.Column);
}

std::vector<int32_t> Groups::groupOf() const {
  std::vector<int32_t> Indices(size(), -1);
  for (size_t Index = 0; Index < List.size(); ++Index)
    for (uint32_t Member : List[Index].Members)
      Indices[Member] = int32_t(Index);
  return Indices;
}

// It calls itself for the remainder, which has none of its own.
// NOLINTNEXTLINE(misc-no-recursion)
void Groups::merge(const Groups &Shard) {
  if (Plan.empty() || Plan != Shard.Plan || Settings != Shard.Settings)
    throw RunError("it is not a shard of the same sweep: the sources, the "
                   "options or the variants differ");
  std::vector<int32_t> Known = groupOf();
  auto Contradicts = [&](const Group &Next, uint32_t Member) {
    if (mapOf(Member) && Shard.mapOf(Member))
      return !compareOutputs(*mapOf(Member), *Shard.mapOf(Member))
                  .Differing.empty();
    return mapOf(Member) || Shard.mapOf(Member) ||
           !canShareEntry(List[Known[Member]], Next);
  };
  for (const Group &Next : Shard.List)
    for (uint32_t Member : Next.Members)
      if (Known[Member] >= 0 && Contradicts(Next, Member))
        throw RunError("an earlier file has another result for '" +
                       label(Member) + "'; `fprev diff` compares the two");
  if (Remainder && Shard.Remainder) {
    auto Both = std::make_shared<Groups>(*Remainder);
    Both->merge(*Shard.Remainder);
    Remainder = Both;
  } else if (Shard.Remainder) {
    Remainder = Shard.Remainder;
    RemainderTerms = Shard.RemainderTerms;
  }
  for (const Group &Next : Shard.List)
    if (!Shard.mapOf(Next.Members[0]))
      add(Next);
  addMaps(Shard.OutputMaps);
  unite(Mismatches, Shard.Mismatches);
  Calls += Shard.Calls;
}

} // namespace fprev
