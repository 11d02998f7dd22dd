#include "Support/Refusal.h"

namespace fprev {

static constexpr char UnitSeparator = '\x1f';

RefusalParts RefusalParts::of(const NoTreeError &Refusal) {
  const auto *Detailed = dynamic_cast<const DetailedRefusal *>(&Refusal);
  return Detailed ? Detailed->Parts : RefusalParts{Refusal.what()};
}

std::string RefusalParts::sentence() const {
  return Claim + (Observation.empty() ? "" : ": ") + Observation +
         (Advice.empty() ? "" : ". ") + Advice;
}

/// The observation may quote the user's text, so it comes last.
std::string RefusalParts::pack() const {
  return Claim + UnitSeparator + Advice + UnitSeparator + Observation;
}

RefusalParts RefusalParts::unpack(std::string_view Packed) {
  size_t First = Packed.find(UnitSeparator);
  size_t Second =
      First == Packed.npos ? First : Packed.find(UnitSeparator, First + 1);
  if (Second == Packed.npos)
    return {std::string(Packed)};
  return {std::string(Packed.substr(0, First)),
          std::string(Packed.substr(Second + 1)),
          std::string(Packed.substr(First + 1, Second - First - 1))};
}

} // namespace fprev
