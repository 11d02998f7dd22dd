#ifndef FPREV_CROSSCHECK_TRACER_H
#define FPREV_CROSSCHECK_TRACER_H

#include "Target/WorkerKernel.h"

namespace fprev {

/// One way of watching what a kernel computes: a second witness beside the
/// probes.
class Tracer {
public:
  virtual ~Tracer() = default;

  /// The model of what it saw. With \p StandsAlone, no probes will check it.
  virtual Result trace(const WorkerOptions &Worker, bool StandsAlone) const = 0;

  /// Whether it runs the very object that is probed, and not a build of its
  /// own.
  virtual bool usesProbedObject() const = 0;

  /// Looks for the cause of the mismatch that Probed.Check reports.
  virtual void explainMismatch(Result & /*Probed*/, const Model & /*Traced*/,
                               const WorkerOptions & /*Worker*/) const {}

  /// Gives \p Probed a status and source lines. Throws a NoTreeError if the
  /// trace saw something that no fixed tree does. One that only cannot read the
  /// terms, or that failed, makes the status `unavailable`. \p Started gives a
  /// trace that is already under way.
  void crosscheck(Result &Probed, const WorkerOptions &Worker,
                  const std::function<const Result &()> &Started = {}) const;
  /// The same for the first output of each group.
  void crosscheck(Groups &All, const WorkerOptions &Worker) const;
};

/// Traces the CUDA kernel in an object as the simulator runs it.
class PtxTracer : public Tracer {
public:
  explicit PtxTracer(std::filesystem::path Object)
      : Object(std::move(Object)) {}
  Result trace(const WorkerOptions &Worker, bool StandsAlone) const override;
  bool usesProbedObject() const override { return true; }

private:
  std::filesystem::path Object;
};

/// Cross-checks what was probed in \p Object, if there is a tracer that needs
/// no more than that object.
void crosscheckObject(Report &Probed, const std::filesystem::path &Object,
                      const WorkerOptions &Worker);

} // namespace fprev

#endif // FPREV_CROSSCHECK_TRACER_H
