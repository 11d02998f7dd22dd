#ifndef FPREV_GPU_SIMULATOR_TRACER_H
#define FPREV_GPU_SIMULATOR_TRACER_H

#include "Gpu/Simulator/Scalar.h"
#include "Trace/Recorder/Recorder.h"

namespace fprev::gpu {

/// Records where the values of a simulated call come from. Registers lie in the
/// host's memory like all else, so the recorder's shadow of it serves for both.
class Tracer {
public:
  using Labels = std::array<trace::Label, 8>;
  using Inputs = std::array<const uint64_t *, 4>;

  /// See Abi/TraceInterface.h.
  Tracer(const void *X, const void *Y, const Geometry &Where);
  std::vector<std::byte> finish(const void *Out, size_t ResultBytes);

  /// Called before the bytes are copied.
  void copy(void *To, const void *From, size_t Bytes);
  /// What is there owes nothing to the inputs.
  void forget(const void *Address, size_t Bytes);
  /// Called once a kernel has written a value that the host may read.
  void noteResult(const void *Address, size_t Bytes);

  /// Applies \p Operation to \p In, as Scalar.h does.
  void apply(const Program &Code, Op Operation, const Instruction &Inst,
             const Inputs &In, uint64_t &Out);
  /// \p Inst has written \p Out, in a way that cannot be followed.
  void lose(const Program &Code, const Instruction &Inst, const uint64_t &Out);
  /// The path may depend on \p Value.
  void noteUse(const uint64_t &Value);

  /// Called once \p D holds what a Tensor Core made of \p A, \p B and \p C.
  void multiply(const Program &Code, const Instruction &Inst,
                std::span<const uint64_t *const> A,
                std::span<const uint64_t *const> B, const uint64_t &C,
                const uint64_t &D);

private:
  Labels read(const void *Address, size_t Bytes = 8);
  const char *site(const Program &Code, const Instruction &Inst);
  Labels compute(const char *Site, Op Operation, const Instruction &Inst,
                 const std::array<Labels, 4> &In, const Values &Data);

  trace::Recorder Record;
  std::unordered_map<const Instruction *, std::string> Sites;
  /// By size and bits, the last such value that was written.
  std::map<std::pair<size_t, uint64_t>, Labels> Results;
};

} // namespace fprev::gpu

#endif // FPREV_GPU_SIMULATOR_TRACER_H
