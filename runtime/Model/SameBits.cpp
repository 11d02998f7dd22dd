#include "Model/SameBits.h"
#include "Model/Compare.h"

#include <algorithm>
#include <cassert>

namespace fprev {

bool differInSpecialValues(const Result &First, const Result &Second) {
  return First.Basis.SpecialInputs && Second.Basis.SpecialInputs &&
         First.ConditionDigest != Second.ConditionDigest;
}

static Model normalized(Model M) {
  M.normalize();
  return M;
}

bool giveSameBits(const Result &First, const Result &Second) {
  const Model &A = First.Spec;
  const Model &B = Second.Spec;
  // A stored model keeps its hash, and so the form that it was stored in.
  return !differInSpecialValues(First, Second) && A.tree() == B.tree() &&
         (A == B || normalized(A) == normalized(B));
}

std::vector<std::string> differingAspects(const Result &First,
                                          const Result &Second) {
  std::vector<std::string> Aspects =
      differingAspects(normalized(First.Spec), normalized(Second.Spec));
  // Each digest is of departures from its own model.
  if (Aspects.empty() && differInSpecialValues(First, Second))
    Aspects.emplace_back("special values");
  return Aspects;
}

SharedOutputs compareOutputs(const Groups &First, const Groups &Second) {
  assert(First.Over != Groups::Kind::Settings &&
         Second.Over != Groups::Kind::Settings && "both are maps of outputs");
  std::vector<int32_t> FirstCells = First.groupOf();
  std::vector<int32_t> SecondCells = Second.groupOf();
  std::map<std::pair<const Group *, const Group *>, bool> AreSame;
  SharedOutputs Shared;
  for (uint32_t Row = 0; Row < std::min(First.Size.Row, Second.Size.Row);
       ++Row) {
    for (uint32_t Column = 0;
         Column < std::min(First.Size.Column, Second.Size.Column); ++Column) {
      const Group &A =
          First.list()[FirstCells[Row * First.Size.Column + Column]];
      const Group &B =
          Second.list()[SecondCells[Row * Second.Size.Column + Column]];
      auto [Known, IsNew] = AreSame.try_emplace({&A, &B}, false);
      if (IsNew && A.Found && B.Found)
        Known->second = giveSameBits(*A.Found, *B.Found);
      ++Shared.Count;
      if (!Known->second)
        (A.Found || B.Found ? Shared.Differing : Shared.Refused)
            .push_back({Row, Column});
    }
  }
  return Shared;
}

const Group &groupAt(const Groups &Map, Position Output) {
  int32_t Index =
      Map.groupOf().at(Output.Row * Map.Size.Column + Output.Column);
  assert(Index >= 0 && "a map has every output");
  return Map.list()[Index];
}

} // namespace fprev
