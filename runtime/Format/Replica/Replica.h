#ifndef FPREV_FORMAT_REPLICA_REPLICA_H
#define FPREV_FORMAT_REPLICA_REPLICA_H

#include "fprev/Model/Result.h"

namespace fprev {

/// A C function that gives the bits of the model.
std::string writeReplica(const Result &Revealed);

} // namespace fprev

#endif // FPREV_FORMAT_REPLICA_REPLICA_H
