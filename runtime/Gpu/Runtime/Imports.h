#ifndef FPREV_GPU_RUNTIME_IMPORTS_H
#define FPREV_GPU_RUNTIME_IMPORTS_H

#include <string>

namespace fprev::gpu {

/// Given a function's name. It may not return.
using RefusalFn = void (*)(const std::string &Call);

/// Redirects each function that the loaded object at \p Path takes from one of
/// NVIDIA's libraries to \p Refuse. Without a GPU they would return an error,
/// which a kernel may ignore. A call that is never made does no harm.
void refuseImports(const char *Path, RefusalFn Refuse);

/// " at FILE:LINE" for the call from that object which is under way, if known.
std::string callSite();

} // namespace fprev::gpu

#endif // FPREV_GPU_RUNTIME_IMPORTS_H
