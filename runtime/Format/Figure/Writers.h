#ifndef FPREV_FORMAT_FIGURE_WRITERS_H
#define FPREV_FORMAT_FIGURE_WRITERS_H

#include "fprev/Model/Groups.h"

namespace fprev {

std::string writeDot(const Result &Revealed);
std::string writeSvg(const Result &Revealed);
std::string writeSvg(const Groups &Grouped);

} // namespace fprev

#endif // FPREV_FORMAT_FIGURE_WRITERS_H
