#include "fprev/Format/Format.h"
#include "Format/Figure/Writers.h"
#include "Format/JsonFields.h"
#include "Format/Replica/Replica.h"
#include "Format/Text/Text.h"
#include "fprev/Format/Expr.h"

#include "Format/Words/ModelWords.h"
#include "Support/Process.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <fmt/core.h>

namespace fprev {

std::string render(const Result &Revealed, Format As) {
  switch (As) {
  case Format::Text:
    break;
  case Format::Expr:
    return toExpr(Revealed.Spec.tree()) + '\n';
  case Format::Json:
    return writeJson(Revealed);
  case Format::Dot:
    return writeDot(Revealed);
  case Format::Svg:
    return writeSvg(Revealed);
  case Format::C:
    return writeReplica(Revealed);
  }
  return writeText(Revealed);
}

std::string render(const Groups &Grouped, Format As) {
  if (As == Format::Text)
    return writeText(Grouped);
  if (As == Format::Json)
    return writeJson(Grouped);
  if (As == Format::Svg)
    return writeSvg(Grouped);
  if (As != Format::Expr)
    throw RunError(fmt::format("--format={} shows one result. For several, use "
                               "text, expr, json or svg",
                               FormatNames[size_t(As)]));
  std::string Lines;
  for (const Group &Each : Grouped.list())
    if (Each.Found)
      Lines += render(*Each.Found, As);
  return Lines;
}

} // namespace fprev
