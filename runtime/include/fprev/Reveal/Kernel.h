#ifndef FPREV_REVEAL_KERNEL_H
#define FPREV_REVEAL_KERNEL_H

#include "fprev/Model/Real.h"
#include "fprev/Model/Result.h"
#include "fprev/Reveal/Step.h"

#include <cstddef>
#include <functional>
#include <vector>

namespace fprev {

namespace trace {
struct MachineTraceSettings;
} // namespace trace

struct Signature {
  uint32_t Terms = 0;
  /// Whether there is a second input, as in a dot product.
  bool HasY = false;
  FloatType Input = FloatType::F32;
  FloatType Result = FloatType::F32;
  /// The size of the output. Output r,c sums over row r of x and column c of y.
  Position Size = {1, 1};
  /// The output to reveal.
  Position Output = {};
  /// Many probes go into one call, so rounds cost more than probes do.
  bool SharesCalls = false;
  /// Only probes with the same y do.
  bool SharesY = false;

  uint64_t outputs() const { return uint64_t(Size.Row) * Size.Column; }
  /// With rows, and the output, one after another. Throws a RunError if there
  /// is no such output, or if the matrices would be too large.
  Geometry rowMajor() const;
};

/// Several calls of a kernel. Each batch starts from inputs that are all zero.
struct Batch {
  std::vector<Step> Steps;
  std::vector<std::byte> Data;
  size_t Calls = 0;
  /// The values that it yields besides one for each call.
  size_t Reads = 0;

  /// Batches that, one after another, yield the same. There may be no Reads.
  std::vector<Batch> split(size_t Parts) const;
};

struct Progress {
  std::string_view Phase;
  uint64_t CallsDone = 0;
  uint64_t CallsLeft = 0; ///< An estimate.
  /// CallsDone counts the steps of a machine trace, whose end is not known.
  bool CountsSteps = false;
};

/// A black box that reduces its inputs: all that the algorithms
/// see of a compiled kernel, a library or a lambda.
class Kernel {
public:
  virtual ~Kernel() = default;
  virtual Signature signature() const = 0;

  /// Told how many calls of a long batch have ended. It may throw.
  using Heartbeat = std::function<void(size_t CallsDone)>;

  /// Returns what the steps yield, encoded in the result's type.
  virtual std::vector<Bits> run(const Batch &Calls, const Heartbeat &Beat) = 0;

  /// A hint: from now on, the kernel will probably answer as \p Likely does.
  virtual void suppose(const Model & /*Likely*/) {}

  /// Calls that the kernel has had outside run().
  virtual uint64_t extraCalls() const { return 0; }

  /// Makes the next call the first of a new process, and returns true, if that
  /// can be done quickly.
  virtual bool restart() { return false; }

  /// The result of a call, and the graph that a trace of it recorded.
  using Recording = std::pair<Bits, std::vector<std::byte>>;
  /// Makes the one call in \p Call, and traces its instructions. \p Beat may be
  /// told the steps so far. Throws a RunError if they cannot be traced.
  virtual Recording
  traceMachineCode(const Batch &Call,
                   const trace::MachineTraceSettings &Settings,
                   const Heartbeat &Beat);
};

} // namespace fprev

#endif // FPREV_REVEAL_KERNEL_H
