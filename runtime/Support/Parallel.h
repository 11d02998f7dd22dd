#ifndef FPREV_SUPPORT_PARALLEL_H
#define FPREV_SUPPORT_PARALLEL_H

#include <cstddef>
#include <functional>

namespace fprev {

/// The cores that this process may use.
unsigned availableCores();

/// Calls \p Work on each number below \p Count, in up to \p Jobs threads, and
/// waits. After an exception no more calls start, and the first is rethrown.
void parallelFor(size_t Count, unsigned Jobs,
                 const std::function<void(size_t Index)> &Work);

} // namespace fprev

#endif // FPREV_SUPPORT_PARALLEL_H
