#ifndef FPREV_MODEL_GROUPS_H
#define FPREV_MODEL_GROUPS_H

#include "fprev/Model/Result.h"

#include <map>
#include <memory>
#include <variant>

namespace fprev {

/// Members that share a result, or a reason to have none.
struct Group {
  std::vector<uint32_t> Members;
  /// The first member's.
  std::optional<Result> Found;
  std::string Refusal = {};
  /// The refusal is a RunError's, and says nothing about the kernel.
  bool CouldNotRun = false;
  /// What limits the claim that the members are the same, such as that one of
  /// them was only sampled. A phrase each, sorted.
  std::vector<std::string> Caveats = {};
};

/// The results of a sweep, or of all the outputs of one kernel, sorted by the
/// bits that they give.
class Groups {
public:
  /// In order of their first members. A member that is in none was left to
  /// another shard.
  std::span<const Group> list() const { return List; }
  /// Merges \p Next into the group with the same result or refusal, if any.
  void add(Group Next);

  /// For a sweep of a kernel with many outputs: all of them, for each setting.
  using Maps = std::map<uint32_t, std::shared_ptr<const Groups>>;
  const Maps &maps() const { return OutputMaps; }
  /// Adds settings by their maps, each of which has a result. Two settings
  /// share a group only if they agree at every output that both have. The
  /// group's result is that of the first output which has one.
  void addMaps(const Maps &More);
  /// The map of \p Setting, or null.
  const Groups *mapOf(uint32_t Setting) const;

  /// \p Change must leave each model as it is.
  template <typename Fn> void forEachResult(Fn Change) {
    for (Group &Each : List)
      if (Each.Found)
        Change(*Each.Found);
  }
  void clear() {
    List.clear();
    OutputMaps.clear();
  }
  /// For each member its index in list(), or -1.
  std::vector<int32_t> groupOf() const;

  /// Adds the members of another shard. Throws a RunError if it is of another
  /// sweep, or has another result for a member that is already here.
  void merge(const Groups &Shard);

  uint32_t size() const {
    return Over == Kind::Settings ? Settings.size() : Size.Row * Size.Column;
  }
  /// A setting, or an output as --output spells it.
  std::string label(uint32_t Member) const;
  std::string labelAt(Position Output) const {
    return label(Output.Row * Size.Column + Output.Column);
  }

  /// Ranks are outputs too, with a column for each rank.
  enum class Kind : uint8_t { Settings, Outputs, Ranks };
  Kind Over = Kind::Settings;
  /// Of the output. Members are numbered row by row.
  Position Size;

  /// What sets each member apart, as options. Every shard lists them all.
  std::vector<std::string> Settings;
  /// What the members have in common, as a command line.
  std::string Common;
  /// The same in all shards of one sweep.
  std::string Plan;
  /// The members whose cross-check ended in a mismatch.
  std::vector<uint32_t> Mismatches;
  uint64_t Calls = 0;
  /// For a sweep at the default n: the same sweep at RemainderTerms, where a
  /// vector loop has a remainder. Null if that was not tried.
  std::shared_ptr<const Groups> Remainder;
  uint32_t RemainderTerms = 0;

private:
  std::vector<Group> List;
  Maps OutputMaps;
};

/// What a command finds, and a JSON file holds.
using Report = std::variant<Result, Groups>;

} // namespace fprev

#endif // FPREV_MODEL_GROUPS_H
