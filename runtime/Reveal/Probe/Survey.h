// The first probes: is this a sum at all, of what, and does each term count
// exactly once? The paper's masks assume all three.

#ifndef FPREV_REVEAL_PROBE_SURVEY_H
#define FPREV_REVEAL_PROBE_SURVEY_H

#include "Reveal/Probe/Prober.h"
#include "Reveal/Probe/TermEncoding.h"

namespace fprev {

/// Finds what the kernel sums, or throws a NoTreeError that says what it does.
TermEncoding surveyTerms(Prober &Probe);

/// Throws if a term is skipped or repeated. Unlike the survey, tries each one.
void checkEveryTerm(Prober &Probe, TermEncoding Encoding);

/// How many elements affect the result of a kernel that takes no length.
uint32_t findExtent(Prober &Probe);

} // namespace fprev

#endif // FPREV_REVEAL_PROBE_SURVEY_H
