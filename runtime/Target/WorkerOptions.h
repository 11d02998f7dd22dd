#ifndef FPREV_TARGET_WORKEROPTIONS_H
#define FPREV_TARGET_WORKEROPTIONS_H

#include "Abi/Storage.h"
#include "Support/Process.h"
#include "fprev/Model/Result.h"

#include <optional>

namespace fprev {

inline constexpr uint32_t DefaultTerms = 32;

struct WorkerOptions {
  /// By default, what the kernel or its object says, or else DefaultTerms.
  std::optional<uint32_t> Terms;
  /// Elements between a 64-byte boundary and the start of each input.
  uint32_t Offset = 0;
  /// Seconds, for one call.
  double Timeout = 10;
  /// A command to run the worker under, such as an emulator.
  Arguments Launcher = {};
  /// NAME=VALUE pairs for the worker.
  Arguments Environment = {};

  /// The size of the output, for a kernel that has many.
  std::optional<Position> Size = {};
  Position Output = {};
  /// By default, found by trying each.
  std::optional<Storage> Stored = {};

  /// For an object that stands for a library; see Abi/Harness.h.
  Arguments ObjectArguments = {};
  /// The launcher starts many workers, of which one reports back.
  bool HasRanks = false;
  /// The most workers that share a long batch, if the kernel has one thread.
  unsigned Jobs = 1;
  /// For CUDA: `gpu[:K]`, which is the default, or `sim:MODEL`.
  std::string Device = {};
  /// False if the user has turned the machine trace off, for experiments too.
  bool MayStep = true;
};

} // namespace fprev

#endif // FPREV_TARGET_WORKEROPTIONS_H
