// How the worker starts and ends a trace.

#ifndef FPREV_ABI_TRACEINTERFACE_H
#define FPREV_ABI_TRACEINTERFACE_H

#include "fprev/Model/FloatType.h"
#include "fprev/Reveal/Step.h"

#include <cstddef>

namespace fprev::trace {

/// Marks each term of one row and one column as a source. `Y` may be null.
inline constexpr const char *BeginSymbol = "fprev_trace_begin";
using BeginFn = void (*)(const void *X, const void *Y, const Geometry *Where);

/// Returns the graph behind the result at `Out`, and its size in `Bytes`.
inline constexpr const char *EndSymbol = "fprev_trace_end";
using EndFn = const void *(*)(const void *Out, size_t ResultBytes,
                              size_t *Bytes);

/// An instruction is one step. An input or a recorded operation costs as much
/// as this many.
inline constexpr uint64_t StepsPerNode = 2;

/// How to trace the machine code of one call.
struct MachineTraceSettings {
  /// Past this many, the rest of the call runs freely, and the graph has no
  /// result.
  uint64_t MostSteps = UINT64_MAX;
  /// Decides when threads take turns.
  uint64_t Seed = 0;
  FloatType Input = FloatType::F32;
  FloatType Result = FloatType::F32;
  /// Of the roundings that would explain a conversion in integer arithmetic,
  /// the one to try first.
  Rounding Likeliest = {};
  /// Runs every instruction in place. That is slow, and is there for tests.
  bool TrapsEachStep = false;
};

struct StepListener {
  /// Told the steps so far, ten times a second, in a signal handler.
  void (*Report)(uint64_t Steps) = nullptr;
};

/// One call to trace: where the terms of one output and that output are, and
/// how to make the call.
struct MachineCall {
  MachineTraceSettings Settings;
  const void *X = nullptr;
  const void *Y = nullptr;
  const void *Out = nullptr;
  const Geometry *Where = nullptr;
  void (*Call)(void *Context) = nullptr;
  void *Context = nullptr;
  StepListener Listener = {};
};

/// The library that traces machine code, beside the worker.
inline constexpr const char *MachineLibrary = "$ORIGIN/libfprev-machine.so";
/// Returns the graph, and its size in `Bytes`. On failure it returns a message,
/// and 0 for the size.
inline constexpr const char *MachineSymbol = "fprev_trace_machine_code";
using MachineFn = const void *(*)(const MachineCall *Traced, size_t *Bytes);

} // namespace fprev::trace

#endif // FPREV_ABI_TRACEINTERFACE_H
