#ifndef FPREV_MODEL_FINALSTEP_H
#define FPREV_MODEL_FINALSTEP_H

#include "fprev/Model/Model.h"
#include "fprev/Model/Real.h"

namespace fprev {

/// What \p Step makes of \p Value, before the step's own rounding.
inline Real applyUnrounded(const FinalStep &Step, const Real &Value) {
  if (Step.Op == FinalStep::SquareRoot)
    return Value.sqrt();
  return Step.Op == FinalStep::Divide ? Value / Real(Step.Constant)
                                      : Value * Real(Step.Constant);
}

} // namespace fprev

#endif // FPREV_MODEL_FINALSTEP_H
