#include "fprev/Model/Groups.h"

#include "fprev/Support/Error.h"

#include <algorithm>

namespace fprev {

static bool isSame(const Group &A, const Group &B) {
  if (A.Found && B.Found)
    return A.Found->Spec == B.Found->Spec;
  return !A.Found && !B.Found && A.Refusal == B.Refusal;
}

static void unite(std::vector<uint32_t> &Into,
                  const std::vector<uint32_t> &More) {
  Into.insert(Into.end(), More.begin(), More.end());
  std::ranges::sort(Into);
  Into.erase(std::ranges::unique(Into).begin(), Into.end());
}

void Groups::add(Group Next) {
  unite(Next.Members, {});
  auto Same = std::ranges::find_if(
      List, [&](const Group &Known) { return isSame(Known, Next); });
  if (Same == List.end()) {
    List.push_back(std::move(Next));
  } else {
    // The outcome must not depend on which variant or shard came first.
    if (Next.Members[0] < Same->Members[0])
      std::swap(*Same, Next);
    unite(Same->Members, Next.Members);
  }
  std::ranges::sort(List, {}, [](const Group &G) { return G.Members[0]; });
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

void Groups::merge(const Groups &Shard) {
  if (Plan.empty() || Plan != Shard.Plan || Settings != Shard.Settings)
    throw RunError("it is not a shard of the same sweep: the sources, the "
                   "options or the variants differ");
  std::vector<int32_t> Known = groupOf();
  for (const Group &Next : Shard.List)
    for (uint32_t Member : Next.Members)
      if (Known[Member] >= 0 && !isSame(List[Known[Member]], Next))
        throw RunError("an earlier file has another result for '" +
                       label(Member) + "'; `fprev diff` compares the two");
  for (const Group &Next : Shard.List)
    add(Next);
  unite(Mismatches, Shard.Mismatches);
  Calls += Shard.Calls;
}

} // namespace fprev
