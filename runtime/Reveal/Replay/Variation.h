// Whether one input always gives one result.

#ifndef FPREV_REVEAL_REPLAY_VARIATION_H
#define FPREV_REVEAL_REPLAY_VARIATION_H

#include "Reveal/Replay/Replays.h"
#include "Support/Random.h"

namespace fprev {

/// An input whose result is nothing but rounding, over that many binades.
DenseInput makeCancellingInput(const Signature &Sig, Random &Rng, int Binades);

/// Throws a NoTreeError if the input of \p Earlier now gives another result.
void checkRepeats(Prober &Probe, const Miss &Earlier);

/// Throws a NoTreeError if it finds any input whose result varies. It repeats
/// the last batch first, so call it straight after a failure. \p Subtracted
/// says, if that is known, which terms need the other sign to cancel.
void diagnoseVariation(Prober &Probe, const std::vector<bool> &Subtracted = {});

} // namespace fprev

#endif // FPREV_REVEAL_REPLAY_VARIATION_H
