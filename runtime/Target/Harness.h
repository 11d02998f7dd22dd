// What a kernel object exports. Objects outlive the release that built them, so
// these names and types never change; new facts go into the description.

#ifndef FPREV_TARGET_HARNESS_H
#define FPREV_TARGET_HARNESS_H

namespace fprev::harness {

inline constexpr int Version = 1;

/// A NUL-terminated JSON object; see KernelInfo.
inline constexpr const char *DescriptionSymbol = "fprev_harness_description";

/// Calls the kernel once. `Out` is zeroed beforehand and receives the result.
/// `Rows` and `Columns` give the shape of the output, which is 1 by 1.
inline constexpr const char *CallSymbol = "fprev_harness_call";
using CallFn = void (*)(void *X, void *Y, void *Out, long Terms, long Rows,
                        long Columns);

} // namespace fprev::harness

#endif // FPREV_TARGET_HARNESS_H
