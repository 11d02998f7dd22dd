#ifndef FPREV_LIB_STUDY_IRTRACER_H
#define FPREV_LIB_STUDY_IRTRACER_H

#include "Crosscheck/Tracer.h"
#include "Study/TracedBuild.h"

#include <future>

namespace fprev {

/// Traces the optimised IR of a build.
class IrTracer : public Tracer {
public:
  /// Starts to compile, on another thread. \p Options are those of the probes.
  IrTracer(const Build &Kernel, RevealOptions Options);

  Result trace(const WorkerOptions &Worker, bool StandsAlone) const override;
  bool usesProbedObject() const override { return false; }

  /// A difference is put down to the code generator only by experiment. The
  /// traced IR is compiled twice: as it is, it must give the probed object's
  /// code or else its model, and with no freedom left, the traced model.
  void explainMismatch(Result &Probed, const Model &Traced,
                       const WorkerOptions &Worker) const override;

private:
  struct Instrumented {
    TracedBuild Ir;
    std::string Object;
  };
  std::shared_future<Instrumented> Built;
  RevealOptions Options;
};

} // namespace fprev

#endif // FPREV_LIB_STUDY_IRTRACER_H
