#ifndef FPREV_FORMAT_EXPR_H
#define FPREV_FORMAT_EXPR_H

#include "fprev/Model/Tree.h"

#include <string>

namespace fprev {

/// The shape alone, as in `((0+1)+2)`, of the whole tree or a subtree.
std::string toExpr(const Tree &Shape, NodeId Top = NoNode);

/// The inverse of toExpr. Children may come in any order.
Tree parseExpr(std::string_view Text);

} // namespace fprev

#endif // FPREV_FORMAT_EXPR_H
