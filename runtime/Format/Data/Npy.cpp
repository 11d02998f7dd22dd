// numpy.lib.format specifies the layout: a magic string, a version, a length, a
// Python dictionary, and the raw elements.

#include "Format/Data/Array.h"
#include "Support/Unicode.h"
#include "fprev/Support/Error.h"

#include <bit>
#include <charconv>
#include <fmt/core.h>

namespace fprev {

static void require(bool Holds) {
  if (!Holds)
    throw RunError("it is a .npy file, but truncated or damaged");
}

uint64_t readInteger(std::string_view Bytes, bool BigEndian) {
  uint64_t Value = 0;
  for (size_t I = 0; I < Bytes.size(); ++I)
    Value = Value << 8 | uint8_t(Bytes[BigEndian ? I : Bytes.size() - 1 - I]);
  return Value;
}

/// The value of \p Key in the header, up to the first of \p End.
static std::string_view headerField(std::string_view Header, const char *Key,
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

/// The float type whose encoding the elements of a dtype are. Nothing for
/// integers that stand for themselves.
static std::optional<FloatType> encodingOf(std::string_view Dtype, size_t Size,
                                           const DataRequest &Request,
                                           Notes &Choices) {
  char Kind = Size ? Dtype[1] : '?';
  if (Kind == 'f' && Size > 1)
    return Size == 2   ? FloatType::F16
           : Size == 4 ? FloatType::F32
                       : FloatType::F64;
  bool HasInputSize = int(Size) == traits(Request.Type).Bytes;
  // ml_dtypes saves bf16 and the 8-bit types without their names.
  if ((Kind == 'V' || Kind == 'f') && HasInputSize &&
      Request.Type < FloatType::F16) {
    Choices.push_back(
        fmt::format("took its dtype '{}' for {}", Dtype, name(Request.Type)));
    return Request.Type;
  }
  if (Kind != 'i' && Kind != 'u' && Kind != 'b')
    throw RunError(
        fmt::format("its dtype is '{}'; save float16, float32, float64 "
                    "or integers, as with astype()",
                    printable(Dtype, 20)));
  if (Request.IntegersAreBits && !HasInputSize)
    throw RunError(fmt::format("--bits: its dtype '{}' has not the size of {}",
                               Dtype, name(Request.Type)));
  if (Request.IntegersAreBits)
    return Request.Type;
  if (HasInputSize && (Kind == 'u' || Size < 4))
    Choices.emplace_back("read integers; if they are bit patterns, add --bits");
  return std::nullopt;
}

Array readNpy(SharedBytes File, const DataRequest &Request) {
  std::string_view Bytes = *File;
  require(Bytes.size() >= 12 && Bytes.starts_with("\x93NUMPY"));
  size_t LengthBytes = Bytes[6] == 1 ? 2 : 4;
  size_t Start = 8 + LengthBytes + readInteger(Bytes.substr(8, LengthBytes));
  require(Start <= Bytes.size());
  std::string_view Header = Bytes.substr(0, Start);
  std::string_view Data = Bytes.substr(Start);

  Array Read{.Count = 1, .Source = std::move(File)};
  std::string_view Dtype = headerField(Header, "descr", '\'');
  size_t Size = Dtype.size() == 3 ? Dtype[2] - '0' : 0;
  Size = std::has_single_bit(Size) && Size <= 8 ? Size : 0;
  std::optional<FloatType> Encoding =
      encodingOf(Dtype, Size, Request, Read.Choices);
  std::vector<uint64_t> Shape = parseShape(headerField(Header, "shape", ')'));
  for (uint64_t Extent : Shape)
    require(!__builtin_mul_overflow(Read.Count, Extent, &Read.Count));
  require(Read.Count <= Data.size() / Size);
  if (Data.substr(Read.Count * Size).starts_with("\x93NUMPY"))
    Read.Choices.emplace_back("read only the first of the arrays in it");
  bool IsTransposed =
      headerField(Header, "fortran_order", ',').starts_with("True") &&
      Shape.size() > 1;
  if (IsTransposed && Shape.size() > 2)
    throw RunError("it is in Fortran order; save it flattened, with ravel()");

  Read.Columns = Shape.size() > 1 ? Shape.back() : 1;
  Read.Decode = [=](size_t I) {
    uint64_t Place = IsTransposed ? I % Shape[1] * Shape[0] + I / Shape[1] : I;
    uint64_t Raw =
        readInteger(Data.substr(Place * Size, Size), Dtype[0] == '>');
    int Unused = 64 - 8 * int(Size);
    return Encoding          ? Real::decode(*Encoding, Raw).toDouble()
           : Dtype[1] == 'u' ? double(Raw)
                             : double(int64_t(Raw << Unused) >> Unused);
  };
  return Read;
}

} // namespace fprev
