#ifndef FPREV_FORMAT_WORDS_SUBTREE_H
#define FPREV_FORMAT_WORDS_SUBTREE_H

#include "Model/Compare.h"

namespace fprev {

/// The subtree of \p M at \p Top, with the arithmetic that \p Difference is
/// about. A long expression loses its middle.
std::string describeSide(const Model &M, NodeId Top,
                         const Divergence &Difference);

} // namespace fprev

#endif // FPREV_FORMAT_WORDS_SUBTREE_H
