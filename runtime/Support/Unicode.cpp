#include "Support/Unicode.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

namespace fprev {

static bool isContinuation(char Byte) { return (Byte & 0xc0) == 0x80; }

/// The length of the printable UTF-8 character that starts \p Text, or 0.
static size_t characterLength(std::string_view Text) {
  auto Lead = uint8_t(Text[0]);
  if (Lead < 0x80)
    return Lead >= 0x20 && Lead != 0x7f;
  size_t Length = std::countl_one(Lead);
  if (Length < 2 || Length > std::min<size_t>(4, Text.size()) ||
      !std::ranges::all_of(Text.substr(1, Length - 1), isContinuation))
    return 0;
  uint32_t Code = Lead & (0x7f >> Length);
  for (char Byte : Text.substr(1, Length - 1))
    Code = Code << 6 | (Byte & 0x3f);
  bool Shortest = Code >= std::array{0xa0U, 0x800U, 0x10000U}[Length - 2];
  bool Reserved = Code >> 11 == 0x1b || Code >> 1 == 0x7fff || Code > 0x10ffff;
  return Shortest && !Reserved ? Length : 0;
}

std::string printable(std::string_view Text, size_t Limit) {
  std::string Clean;
  for (size_t Count = 1; !Text.empty(); ++Count) {
    if (Count == Limit && columns(Text) > 1)
      return Clean + "…";
    size_t Length = characterLength(Text);
    Clean += Length                    ? Text.substr(0, Length)
             : uint8_t(Text[0]) < 0x20 ? " "
                                       : "�";
    Text.remove_prefix(std::max<size_t>(Length, 1));
  }
  return Clean;
}

size_t columns(std::string_view Text) {
  return Text.size() - std::ranges::count_if(Text, isContinuation);
}

} // namespace fprev
