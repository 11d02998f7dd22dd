// numpy.lib.format specifies the layout: a magic string, a version, a length, a
// Python dictionary, and the raw elements.

#include "fprev/Format/Data/Data.h"
#include "fprev/Format/Writers.h"
#include "fprev/Support/Error.h"

#include <charconv>
#include <fmt/core.h>

namespace fprev {

static void require(bool Holds) {
  if (!Holds)
    throw RunError("it is a .npy file, but truncated or damaged");
}

static uint64_t readInteger(std::string_view Bytes, bool BigEndian) {
  uint64_t Value = 0;
  for (size_t I = 0; I < Bytes.size(); ++I)
    Value = Value << 8 | uint8_t(Bytes[BigEndian ? I : Bytes.size() - 1 - I]);
  return Value;
}

/// The value of \p Key in the header, up to the first of \p End.
static std::string_view field(std::string_view Header, const char *Key,
                              char End) {
  size_t Start =
      Header.find_first_not_of("'\": ", Header.find(':', Header.find(Key)));
  require(Start != std::string_view::npos);
  return Header.substr(Start, Header.find(End, Start) - Start);
}

static std::vector<uint64_t> parseShape(std::string_view Text) {
  std::vector<uint64_t> Shape;
  const char *End = Text.data() + Text.size();
  for (const char *Next = Text.data(); Next < End; ++Next) {
    uint64_t Size = 0;
    if (auto [Stop, Code] = std::from_chars(Next, End, Size);
        Code == std::errc()) {
      Next = Stop - 1;
      if (Size != 1)
        Shape.push_back(Size);
    }
  }
  return Shape;
}

Table parseNpy(std::string_view Bytes) {
  require(Bytes.size() >= 12);
  size_t LengthBytes = Bytes[6] == 1 ? 2 : 4;
  size_t Start =
      8 + LengthBytes + readInteger(Bytes.substr(8, LengthBytes), false);
  require(Start <= Bytes.size());
  std::string_view Header = Bytes.substr(0, Start);
  std::string_view Data = Bytes.substr(Start);

  std::string_view Type = field(Header, "descr", '\'');
  size_t Size = Type.size() == 3 ? Type[2] - '0' : 0;
  bool IsFloat = Size > 1 && Type[1] == 'f';
  if (!std::has_single_bit(Size) || Size > 8 ||
      !(IsFloat || Type[1] == 'i' || Type[1] == 'u'))
    throw RunError(
        fmt::format("its dtype is '{}'; save float16, float32, float64 "
                    "or integers, as with astype()",
                    printable(Type, 20)));
  std::vector<uint64_t> Shape = parseShape(field(Header, "shape", ')'));
  uint64_t Count = 1;
  for (uint64_t Extent : Shape)
    require(!__builtin_mul_overflow(Count, Extent, &Count));
  require(Count <= Data.size() / Size);
  bool IsTransposed = field(Header, "fortran_order", ',').starts_with("True") &&
                      Shape.size() > 1;
  if (IsTransposed && Shape.size() > 2)
    throw RunError("it is in Fortran order; save it flattened, with ravel()");

  Table Read{{}, Shape.size() > 1 ? Shape.back() : 1};
  for (uint64_t I = 0; I < Count; ++I) {
    uint64_t Place = IsTransposed ? I % Shape[1] * Shape[0] + I / Shape[1] : I;
    uint64_t Raw = readInteger(Data.substr(Place * Size, Size), Type[0] == '>');
    int Unused = 64 - 8 * int(Size);
    FloatType Format = Size == 2   ? FloatType::F16
                       : Size == 4 ? FloatType::F32
                                   : FloatType::F64;
    Read.Values.push_back(IsFloat ? Real::decode(Format, Raw).toDouble()
                          : Type[1] == 'u'
                              ? double(Raw)
                              : double(int64_t(Raw << Unused) >> Unused));
  }
  if (Shape.size() > 1)
    Read.Notes.emplace_back("read row by row");
  return Read;
}

} // namespace fprev
