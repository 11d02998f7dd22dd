#ifndef FPREV_TOOLS_WORKER_GUARDEDINPUT_H
#define FPREV_TOOLS_WORKER_GUARDEDINPUT_H

#include "Abi/Protocol.h"

#include <cstddef>
#include <optional>
#include <stdexcept>

namespace fprev {

/// The worker's own failure, and the only exception that it may catch. It has
/// a private copy of the C++ runtime, which cannot unwind what a kernel throws.
class WorkerError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// One input of the kernel, or as operand 2 its output, between pages that
/// fault when touched.
///
/// The kernel sees a read-only view of memory that the worker writes through a
/// second mapping. A probe then changes two elements and copies nothing.
class GuardedInput {
public:
  /// Throws a WorkerError if the memory cannot be had.
  GuardedInput(const protocol::Layout &Layout, size_t Operand);
  ~GuardedInput();
  GuardedInput(const GuardedInput &) = delete;
  GuardedInput &operator=(const GuardedInput &) = delete;

  /// What the worker writes.
  std::byte *master() const { return Master + Start; }
  /// What the kernel is given. Call it before each call of the kernel.
  void *prepare() const;

  /// Describes an access to \p Address, if that is in or near this input.
  std::optional<protocol::Fault> explain(const void *Address) const;

private:
  /// On each side.
  size_t GuardBytes;
  /// The kernel gets a fresh copy for each call.
  bool IsCopied;
  size_t Start = 0;
  size_t MappedBytes = 0;
  std::byte *Master = nullptr;
  std::byte *View = nullptr;
};

} // namespace fprev

#endif // FPREV_TOOLS_WORKER_GUARDEDINPUT_H
