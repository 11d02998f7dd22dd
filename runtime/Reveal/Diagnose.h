// Once a kernel has failed to fit a tree, these look for the reason. A cause is
// named only if an experiment shows it, and rules out what resembles it.

#ifndef FPREV_REVEAL_DIAGNOSE_H
#define FPREV_REVEAL_DIAGNOSE_H

#include "Reveal/Probe/Masks.h"

#include <optional>

namespace fprev {

/// An ordinary term that does not come out as it went in, even alone, in words.
/// The experiments below mean nothing for such a kernel: one that clamps its
/// terms, for one, lets a small term through two large ones.
std::optional<std::string> findAlteredTerm(Prober &Probe,
                                           const TermEncoding &Encoding);

/// Throws a NoTreeError if three terms are always just added, but not always in
/// one order.
void diagnoseOrder(Prober &Probe, const TermEncoding &Encoding);

/// Throws a NoTreeError if rounding errors are compensated, or the accumulator
/// is too wide to lose anything. The terms have to cancel.
void diagnoseAccuracy(Prober &Probe, const TermEncoding &Encoding,
                      const MaskPlan &Plan);

} // namespace fprev

#endif // FPREV_REVEAL_DIAGNOSE_H
