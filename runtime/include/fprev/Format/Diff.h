#ifndef FPREV_FORMAT_DIFF_H
#define FPREV_FORMAT_DIFF_H

#include "fprev/Model/Groups.h"

namespace fprev {

/// Whether two results give the same bits, and if not, how they differ.
struct Diff {
  bool Same = true;
  /// "order", "fusion", "precision" and so on.
  std::vector<std::string> Aspects;
  /// As `fprev diff` prints it.
  std::string Text;
  std::string Json;
  /// What the verdict rests on, such as a tree that was only sampled.
  std::vector<std::string> Caveats = {};
};

/// Groups are compared member by member, and one result with every member. Two
/// members without a result are never the same.
Diff diff(const Report &First, const Report &Second,
          const std::string &FirstName = "",
          const std::string &SecondName = "");

} // namespace fprev

#endif // FPREV_FORMAT_DIFF_H
