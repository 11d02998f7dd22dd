#include "Format/Words/Caveats.h"

#include "fprev/Format/Warnings.h"

#include <fmt/core.h>
#include <set>

namespace fprev {

std::vector<std::string> caveatsFor(const Result &Revealed) {
  const Evidence &Basis = Revealed.Basis;
  std::vector<std::string> Caveats;
  if (!Basis.Probed)
    Caveats.push_back(fmt::format("traced only: this is the {}'s tree",
                                  Revealed.From.tracedCode()));
  if (Basis.Unprobed)
    Caveats.emplace_back("sampled, not proved node by node: see --prove");
  if (Basis.SharedAmong)
    Caveats.emplace_back("probes were shared among outputs: see --prove");
  if (Revealed.From.isSimulated())
    Caveats.emplace_back("simulated: the PTX was run on the CPU, not on a GPU");
  if (Revealed.hasMismatch())
    Caveats.emplace_back("the trace does not match the probes");
  for (const std::string &Warning : warningsFor(Revealed))
    Caveats.push_back("warning: " + Warning);
  return Caveats;
}

std::vector<std::string> caveatsForUntried(const Result &Revealed,
                                           const Result &Other) {
  if (Revealed.Basis.SpecialInputs || Other.Conditions.empty())
    return {};
  return {"not tried on special values, so it is not known whether it shares "
          "this with the other: " +
          Other.Conditions[0]};
}

std::vector<std::string> caveatsFor(const Group &Members) {
  std::set All(Members.Caveats.begin(), Members.Caveats.end());
  if (Members.Found)
    for (std::string &Caveat : caveatsFor(*Members.Found))
      All.insert(std::move(Caveat));
  return {All.begin(), All.end()};
}

} // namespace fprev
