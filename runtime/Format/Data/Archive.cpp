// Compressed files. An .npz file is a zip archive of .npy files, whose layout
// is in sections 4.3 and 4.5.3 of PKWARE's APPNOTE.TXT.

#include "Format/Data/Array.h"
#include "Support/Interrupt.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <array>
#include <utility>

#define ZLIB_CONST
#include <zlib.h>

namespace fprev {

/// Room for the largest matrix, which has 2^28 doubles.
static constexpr uint64_t MaxInflatedBytes = (uint64_t(2) << 30) + (1 << 20);

static void requireIntact(bool Holds) {
  if (!Holds)
    throw RunError("it is an archive, but truncated or damaged");
}

static void requireInflatable(uint64_t Bytes) {
  if (Bytes > MaxInflatedBytes)
    throw RunError("it unpacks to more than the limit of 2 GiB");
}

/// \p WindowBits tells zlib which header to expect.
static std::string inflateAll(std::string_view Bytes, int WindowBits) {
  requireInflatable(Bytes.size());
  z_stream Stream = {};
  if (inflateInit2(&Stream, WindowBits) != Z_OK)
    throw std::bad_alloc();
  std::unique_ptr<z_stream, int (*)(z_stream *)> Owner(&Stream, inflateEnd);
  Stream.next_in = reinterpret_cast<const Bytef *>(Bytes.data());
  Stream.avail_in = Bytes.size();
  std::string Inflated;
  std::array<char, 65536> Chunk;
  while (true) {
    checkInterrupt();
    Stream.next_out = reinterpret_cast<Bytef *>(Chunk.data());
    Stream.avail_out = Chunk.size();
    int Status = inflate(&Stream, Z_NO_FLUSH);
    requireIntact(Status == Z_OK || Status == Z_STREAM_END);
    Inflated.append(Chunk.data(), Chunk.size() - Stream.avail_out);
    requireInflatable(Inflated.size());
    if (Status == Z_STREAM_END && !Stream.avail_in)
      return Inflated;
    // One gzip file may follow another.
    if (Status == Z_STREAM_END)
      inflateReset(&Stream);
  }
}

std::string decompressGzip(std::string_view Bytes) {
  return inflateAll(Bytes, 16 + MAX_WBITS);
}

static std::string_view sliceOf(std::string_view Bytes, uint64_t Start,
                                uint64_t Size) {
  requireIntact(Start <= Bytes.size() && Size <= Bytes.size() - Start);
  return Bytes.substr(Start, Size);
}

static uint64_t integerAt(std::string_view Bytes, uint64_t Start, size_t Size) {
  return readInteger(sliceOf(Bytes, Start, Size));
}

/// The contents of the member with the directory entry \p Entry, whose extra
/// fields are \p Extra.
static std::string unpackMember(std::string_view Zip, std::string_view Entry,
                                std::string_view Extra) {
  uint64_t Size = integerAt(Entry, 24, 4);
  uint64_t PackedSize = integerAt(Entry, 20, 4);
  uint64_t Header = integerAt(Entry, 42, 4);
  // Those that do not fit are in the extra field with the number 1.
  while (Extra.size() >= 4 && integerAt(Extra, 0, 2) != 1)
    Extra.remove_prefix(sliceOf(Extra, 0, 4 + integerAt(Extra, 2, 2)).size());
  size_t Next = 4;
  for (uint64_t *Field : {&Size, &PackedSize, &Header})
    if (*Field == UINT32_MAX)
      *Field = integerAt(Extra, std::exchange(Next, Next + 8), 8);

  uint64_t Method = integerAt(Entry, 10, 2);
  if (integerAt(Entry, 8, 2) & 1 || (Method != 0 && Method != Z_DEFLATED))
    throw RunError("it is encrypted, or not compressed as "
                   "numpy.savez_compressed does");
  requireInflatable(Size);
  std::string_view Local = sliceOf(Zip, Header, 30);
  std::string_view Packed = sliceOf(
      Zip, Header + 30 + integerAt(Local, 26, 2) + integerAt(Local, 28, 2),
      PackedSize);
  std::string Member =
      Method ? inflateAll(Packed, -MAX_WBITS) : std::string(Packed);
  requireIntact(Member.size() == Size &&
                crc32_z(0, reinterpret_cast<const Bytef *>(Member.data()),
                        Size) == integerAt(Entry, 16, 4));
  return Member;
}

std::vector<NamedArray> readNpz(const SharedBytes &Bytes,
                                const DataRequest &Request) {
  std::string_view Zip = *Bytes;
  size_t End = Zip.rfind("PK\5\6");
  uint64_t Count = integerAt(sliceOf(Zip, End, 22), 10, 2);
  uint64_t Place = integerAt(Zip, End + 16, 4);
  if (End >= 20 && Zip.substr(End - 20).starts_with("PK\6\7")) {
    std::string_view LargeEnd = sliceOf(Zip, integerAt(Zip, End - 12, 8), 56);
    Count = integerAt(LargeEnd, 32, 8);
    Place = integerAt(LargeEnd, 48, 8);
  }

  std::vector<NamedArray> Arrays;
  for (; Count; --Count) {
    std::string_view Entry = sliceOf(Zip, Place, 46);
    requireIntact(Entry.starts_with("PK\1\2"));
    std::string_view Name = sliceOf(Zip, Place + 46, integerAt(Entry, 28, 2));
    std::string_view Extra =
        sliceOf(Zip, Place + 46 + Name.size(), integerAt(Entry, 30, 2));
    Place += 46 + Name.size() + Extra.size() + integerAt(Entry, 32, 2);
    if (Name.ends_with(".npy"))
      Arrays.push_back({std::string(Name.substr(0, Name.size() - 4)),
                        [Bytes, Entry, Extra, &Request] {
                          return readNpy(
                              std::make_shared<std::string>(
                                  unpackMember(*Bytes, Entry, Extra)),
                              Request);
                        }});
  }
  if (Arrays.empty())
    throw RunError("it is a zip archive with no .npy file in it. Export a "
                   "spreadsheet as CSV, and save a tensor with numpy.save");
  return Arrays;
}

} // namespace fprev
