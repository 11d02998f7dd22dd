// What passes between a WorkerKernel and its worker, over the worker's standard
// input and output, or over a socket if a launcher is in the way. Both ends are
// 64-bit and little-endian.

#ifndef FPREV_ABI_PROTOCOL_H
#define FPREV_ABI_PROTOCOL_H

#include "fprev/Reveal/Step.h"

#include <cstdint>

namespace fprev::protocol {

/// In the worker's environment, the abstract name of that socket.
inline constexpr const char *SocketVariable = "FPREV_SOCKET";

struct Request {
  enum Kind : uint64_t {
    /// A Layout follows. No reply.
    Configure,
    /// Steps, then Bytes of data follow. Replies with Results until all are in.
    Run,
    /// As Run, for one call of an instrumented kernel. A Trace reply follows.
    RunTraced,
    /// The same for a trace of the machine code, whose settings come last.
    /// Stepping replies come before the Results.
    RunStepped,
  };
  Kind Message = Run;
  uint64_t Steps = 0;
  uint64_t Bytes = 0;
};

struct Layout : Geometry {
  uint64_t OffsetBytes = 0;
  /// The kernel writes to its inputs, so each call gets a fresh copy.
  uint64_t Writable = 0;
  /// The byte that fills the margins between an input and its guard pages.
  uint64_t Margin = 0;
};

struct Reply {
  enum Kind : uint64_t {
    /// The object has loaded. Its description follows.
    Ready = 0x7665727066,
    /// It could not be loaded or run. A message follows.
    Failed,
    /// 16 bytes follow for each value that has been yielded.
    Results,
    /// A Fault follows, and the worker ends.
    Faulted,
    /// The graph of the traced call follows; see Trace/Graph/Graph.h.
    Trace,
    /// The kernel went wrong. A byte of Cause and a message follow, and the
    /// worker ends.
    Stopped,
    /// The steps that a machine trace has taken so far follow, in 8 bytes.
    Stepping,
  };
  Kind Message = Ready;
  uint64_t Bytes = 0;
};

/// A memory access that hit the pages of an input, or the guards around them.
struct Fault {
  /// 0 is x, 1 is y, and 2 is the output.
  uint64_t Operand = 0;
  /// From the start of the input.
  int64_t Byte = 0;
  /// The page was readable, so the access was a write.
  uint64_t IsWrite = 0;
};

} // namespace fprev::protocol

#endif // FPREV_ABI_PROTOCOL_H
