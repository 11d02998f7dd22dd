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

std::string render(const Result &Found, Format As) {
  switch (As) {
  case Format::Text:
    break;
  case Format::Expr:
    return toExpr(Found.Spec.tree()) + '\n';
  case Format::Json:
    return writeJson(Found);
  case Format::Dot:
    return writeDot(Found);
  case Format::Svg:
    return writeSvg(Found);
  case Format::C:
    return writeReplica(Found);
  }
  return writeText(Found);
}

std::string render(const Groups &Found, Format As) {
  if (As == Format::Text)
    return writeText(Found);
  if (As == Format::Json)
    return writeJson(Found);
  if (As == Format::Svg)
    return writeSvg(Found);
  if (As != Format::Expr)
    throw RunError(fmt::format("--format={} shows one result. For several, use "
                               "text, expr, json or svg",
                               FormatNames[size_t(As)]));
  std::string Lines;
  for (const Group &Each : Found.list())
    if (Each.Found)
      Lines += render(*Each.Found, As);
  return Lines;
}

} // namespace fprev
