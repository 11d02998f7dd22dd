#ifndef FPREV_FORMAT_WARNINGS_H
#define FPREV_FORMAT_WARNINGS_H

#include "fprev/Model/Result.h"

namespace fprev {

/// What a user should know about \p M beyond its order, one sentence each.
std::vector<std::string> warningsFor(const Model &M);
/// The same, with what limits a result on a GPU or a simulated one.
std::vector<std::string> warningsFor(const Result &Revealed);

} // namespace fprev

#endif // FPREV_FORMAT_WARNINGS_H
