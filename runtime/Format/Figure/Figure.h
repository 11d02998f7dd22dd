// A tree cut down to what fits a page, and laid out.
//
// Graphviz is not used here. It ranks leaves by depth and so loses the row of
// indices that makes an order readable, it takes minutes on a loop of a few
// thousand terms, and a tree with its leaves in one row needs no search.

#ifndef FPREV_FORMAT_FIGURE_FIGURE_H
#define FPREV_FORMAT_FIGURE_FIGURE_H

#include "fprev/Model/Model.h"

namespace fprev {

struct Mark {
  enum Kind : uint8_t {
    Leaf,
    Sum,
    /// A subtree that is not opened.
    Closed,
    /// Sums of one running total that are left out.
    Skipped,
  };
  Kind Role = Leaf;
  NodeId Node = NoNode;
  /// For Closed and Skipped, how many terms it stands for.
  uint32_t Terms = 0;
  std::vector<size_t> Children = {};
  /// In columns from the left, and in levels from the row of leaves.
  double Column = 0;
  uint32_t Level = 0;
};

struct Figure {
  /// The root first, and each mark before its children.
  std::vector<Mark> Marks;
  double Columns = 0;
};

Figure layOut(const Model &M);

} // namespace fprev

#endif // FPREV_FORMAT_FIGURE_FIGURE_H
