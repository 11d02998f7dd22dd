// The algorithms of Xie, Gao, Wang and Xue, "Revealing Floating-Point
// Accumulation Orders in Software/Hardware Implementations", USENIX ATC 2025.
// They make the calls that the paper's make, but keep their own stacks.

#ifndef FPREV_REVEAL_SHAPE_PAPER_H
#define FPREV_REVEAL_SHAPE_PAPER_H

#include "Reveal/Probe/Oracle.h"
#include "Reveal/Probe/Prober.h"
#include "Reveal/Probe/TermEncoding.h"

namespace fprev {

/// There are 208,012 orders to try at this size, and four times as many for
/// each further term.
inline constexpr uint32_t MaxNaiveTerms = 13;
/// Algorithm 2 holds all n(n-1)/2 answers in memory.
inline constexpr uint32_t MaxBasicTerms = 16384;

/// Section 3.3: tries each way to bracket the terms on random inputs.
Tree naiveSolution(Prober &Probe, const TermEncoding &Encoding,
                   ExponentRange Range);

/// Algorithm 2.
Tree basicFPRev(Oracle &Probes, Prober &Probe);

/// Algorithm 4, or Algorithm 3 if not \p Multiway.
Tree onDemandFPRev(Oracle &Probes, Prober &Probe, bool Multiway);

/// Algorithm 5.
Tree modifiedFPRev(Oracle &Probes, Prober &Probe);

} // namespace fprev

#endif // FPREV_REVEAL_SHAPE_PAPER_H
