#ifndef FPREV_FORMAT_WORDS_MODELWORDS_H
#define FPREV_FORMAT_WORDS_MODELWORDS_H

#include "fprev/Model/Result.h"

namespace fprev {

/// The order in words: sequential, lanes, pairwise, blocks, tails.
std::string describeOrder(const Tree &Shape);

/// The precision, rounding and fusion of a whole model, in words.
std::string describeArithmetic(const Model &M, bool MayUseFma = true);
/// The same, but a product that a wider type held exactly is not said to be
/// fused, where the machine trace saw no such instruction.
std::string describeArithmetic(const Result &Revealed);

/// The same for one node, in a word or a few: `f32`, `fused`.
std::string describeNode(const Model &M, NodeId Node);

/// "1 term", "2 terms".
std::string counted(uint64_t Count, std::string_view Noun);

} // namespace fprev

#endif // FPREV_FORMAT_WORDS_MODELWORDS_H
