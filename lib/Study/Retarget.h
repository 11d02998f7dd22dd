#ifndef FPREV_LIB_STUDY_RETARGET_H
#define FPREV_LIB_STUDY_RETARGET_H

#include "llvm/Support/Error.h"

namespace llvm {
class Module;
} // namespace llvm

namespace fprev {

/// Makes settled IR compile for this CPU, whichever it was meant for. Vectors
/// are split as needed, and the meaning stays the same. All the supported
/// targets are 64-bit and little-endian, and lay out structures alike.
llvm::Error retargetToHost(llvm::Module &M);

} // namespace fprev

#endif // FPREV_LIB_STUDY_RETARGET_H
