#ifndef FPREV_LIB_STUDY_RETARGET_H
#define FPREV_LIB_STUDY_RETARGET_H

#include <map>
#include <string>

namespace llvm {
class Module;
} // namespace llvm

namespace fprev {

/// Makes IR that has one meaning compile for this CPU, whichever it was meant
/// for. Vectors are split as needed, and the meaning stays the same. All the
/// supported targets are 64-bit and little-endian, and lay out structures
/// alike.
///
/// An instruction that this CPU lacks becomes a call of an undefined symbol,
/// and \p StopMessages gets what to say if that call is ever made.
void retargetToHost(llvm::Module &M,
                    std::map<std::string, std::string> &StopMessages);

} // namespace fprev

#endif // FPREV_LIB_STUDY_RETARGET_H
