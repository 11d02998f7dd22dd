#ifndef FPREV_MODEL_GROUPS_H
#define FPREV_MODEL_GROUPS_H

#include "fprev/Model/Result.h"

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
  /// \p Change must leave each model as it is.
  template <typename Fn> void forEachResult(Fn Change) {
    for (Group &Each : List)
      if (Each.Found)
        Change(*Each.Found);
  }
  void clear() { List.clear(); }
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

private:
  std::vector<Group> List;
};

/// What a command finds, and a JSON file holds.
using Report = std::variant<Result, Groups>;

} // namespace fprev

#endif // FPREV_MODEL_GROUPS_H
