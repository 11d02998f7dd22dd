#ifndef FPREV_REVEAL_ARITHMETIC_FINISHES_H
#define FPREV_REVEAL_ARITHMETIC_FINISHES_H

#include "Reveal/Probe/TermEncoding.h"

namespace fprev {

/// The ways in which source code commonly arrives at the scale and square root
/// that \p Encoding shows, the simplest first. Every step rounds in \p Mode.
std::vector<std::vector<FinalStep>>
possibleFinishes(const TermEncoding &Encoding, Direction Mode);

} // namespace fprev

#endif // FPREV_REVEAL_ARITHMETIC_FINISHES_H
