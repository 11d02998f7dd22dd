// Which outputs of a kernel have which result.

#ifndef FPREV_FORMAT_FIGURE_OUTPUTMAP_H
#define FPREV_FORMAT_FIGURE_OUTPUTMAP_H

#include "Format/Figure/Svg.h"
#include "fprev/Model/Groups.h"

namespace fprev {

/// A letter for each output. Like rows are merged, and the middle of a map that
/// is still too large for a screen is left out.
std::string writeMap(const Groups &Grouped);

/// A coloured cell for every output, and a key.
svg::Picture drawMap(const Groups &Grouped);

/// How many \p Members there are, and the first few.
std::string describeOutputs(const Groups &Grouped,
                            std::span<const uint32_t> Members);

/// Whether all ranks get the same bits.
std::string describeAgreement(const Groups &Grouped);

} // namespace fprev

#endif // FPREV_FORMAT_FIGURE_OUTPUTMAP_H
