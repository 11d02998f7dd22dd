#ifndef FPREV_LIB_DRIVER_OUTPUT_H
#define FPREV_LIB_DRIVER_OUTPUT_H

#include "Driver/CompilerArguments.h"

namespace fprev {

/// Fails if -o names an input, a source or a saved result. Returns a warning if
/// the user seems to expect an object file or a program there.
std::optional<std::string> checkOutput(const CompilerArguments &Inputs);

} // namespace fprev

#endif // FPREV_LIB_DRIVER_OUTPUT_H
