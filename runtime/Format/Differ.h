// Puts a comparison into words and JSON. Diff.cpp does so for two results, and
// GroupsDiff.cpp for groups of them.

#ifndef FPREV_FORMAT_DIFFER_H
#define FPREV_FORMAT_DIFFER_H

#include "Format/JsonFields.h"
#include "fprev/Format/Diff.h"

#include <set>

namespace fprev {

class Differ {
public:
  /// Says what \p Side, A or B, is.
  void name(const char *Side, const std::string &Name, const Report &Reported);
  void compare(const Result &First, const Result &Second);
  void compareMaps(const Groups &First, const Groups &Second);
  void compareMembers(const Groups &First, const Groups &Second);
  Diff finish();

private:
  void showSame(const Result &First, const Result &Second);
  void showSubtrees(const Result &First, const Result &Second);
  void showWitness(const Model &First, const Model &Second);
  void showPair(const char *Label, const std::string &First,
                const std::string &Second, int Lines = 3);
  /// Either may be null, for a member that is not there.
  void showUnequal(const Group *First, const Group *Second);
  void showMembers(const Groups &First, const Groups &Second,
                   const std::string &Label);
  void showLabels(const std::string &Summary,
                  std::span<const std::string> Labels);
  void showTally(std::span<const std::string> Differing,
                 std::span<const std::string> Refused,
                 const std::string &Total);
  void addCaveats(const char *Side, const std::vector<std::string> &Phrases);
  void addCaveats(const Groups &First, const Groups &Second);

  bool Same = true;
  std::vector<std::string> Aspects;
  std::set<std::string> Caveats;
  std::string Text;
  Json Details = Json::object();
};

} // namespace fprev

#endif // FPREV_FORMAT_DIFFER_H
