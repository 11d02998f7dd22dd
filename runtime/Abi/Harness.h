// What a kernel object exports. Objects outlive the release that built them, so
// these names and types never change; new facts go into the description.

#ifndef FPREV_ABI_HARNESS_H
#define FPREV_ABI_HARNESS_H

namespace fprev::harness {

inline constexpr int Version = 1;

/// A NUL-terminated JSON object; see KernelInfo.
inline constexpr const char *DescriptionSymbol = "fprev_harness_description";

/// Calls the kernel once. `Out` is zeroed beforehand and receives the result.
/// `Rows` and `Columns` give the shape of the output.
inline constexpr const char *CallSymbol = "fprev_harness_call";
using CallFn = void (*)(void *X, void *Y, void *Out, long Terms, long Rows,
                        long Columns);

/// In place of a description, an object that stands for a library has this. It
/// is called once, with the worker's arguments, and returns the description. On
/// failure it returns null and sets `Error`.
inline constexpr const char *OpenSymbol = "fprev_harness_open";
using OpenFn = const char *(*)(char **Words, const char **Error);

/// Ends a call that cannot go on, and does not return. `Why` is a Cause, or
/// CannotRun. With a Cause, the message may be packed RefusalParts.
using StopFn = void (*)(int Why, const char *Message);
inline constexpr int CannotRun = -1;
/// Optional. Called first of all.
inline constexpr const char *AttachSymbol = "fprev_harness_attach";
using AttachFn = void (*)(StopFn Stop);

/// Optional. Called when the tool has hung up.
inline constexpr const char *CloseSymbol = "fprev_harness_close";
using CloseFn = void (*)();

} // namespace fprev::harness

#endif // FPREV_ABI_HARNESS_H
