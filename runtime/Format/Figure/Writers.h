#ifndef FPREV_FORMAT_FIGURE_WRITERS_H
#define FPREV_FORMAT_FIGURE_WRITERS_H

#include "fprev/Model/Groups.h"

namespace fprev {

std::string writeDot(const Result &Found);
std::string writeSvg(const Result &Found);
std::string writeSvg(const Groups &Found);

} // namespace fprev

#endif // FPREV_FORMAT_FIGURE_WRITERS_H
