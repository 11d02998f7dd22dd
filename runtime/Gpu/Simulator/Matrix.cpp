#include "Gpu/Simulator/Launch.h"

namespace fprev::gpu {

/// Calls \p Visit with each lane, and each of its elements: the register, the
/// byte within that, and the place in the matrix.
static void forEachElement(const Fragment &Layout, auto Visit) {
  unsigned Bytes = Layout.Element.Bytes;
  unsigned PerRegister = std::max(4 / Bytes, 1U);
  for (unsigned Lane = 0; Lane < WarpSize; ++Lane)
    for (unsigned I = 0; I < Layout.Places[Lane].size(); ++I)
      Visit(Lane, I / PerRegister, I % PerRegister * Bytes,
            Layout.Places[Lane][I]);
}

static std::byte *byteOf(uint64_t &Register, unsigned Byte) {
  return reinterpret_cast<std::byte *>(&Register) + Byte;
}
static const std::byte *byteOf(const uint64_t &Register, unsigned Byte) {
  return reinterpret_cast<const std::byte *>(&Register) + Byte;
}

/// Each eight lanes give the addresses of the rows of one 8 by 8 matrix.
void Launch::loadMatrix(Warp &W, const Instruction &Inst) {
  constexpr size_t RowBytes = 16;
  std::array<const std::byte *, WarpSize> Rows = {};
  for (unsigned Lane = 0; Lane < 8 * Inst.Out.size(); ++Lane)
    Rows[Lane] =
        locate(W, Inst, Lane, addressIn(W, Inst, Lane), RowBytes, RowBytes);
  for (size_t Matrix = 0; Matrix < Inst.Out.size(); ++Matrix) {
    for (unsigned I = 0; I < 2 * WarpSize; ++I) {
      size_t Down = I / 8;
      size_t Across = I % 8;
      if (Inst.Matrix->IsColumnMajor)
        std::swap(Down, Across);
      Gpu.move(byteOf(W.Registers[Inst.Out[Matrix]][I / 2], I % 2 * 2),
               Rows[8 * Matrix + Down] + 2 * Across, 2);
    }
  }
}

void Launch::moveFragment(Warp &W, const Instruction &Inst) {
  const Fragment &Layout = Inst.Matrix->A;
  size_t Bytes = Layout.Element.Bytes;
  uint64_t Base = addressIn(W, Inst, 0);
  uint64_t Stride = uint32_t(row(W, Inst.In[1])[0]);
  // The least that CUDA asks of the start of each row or column.
  constexpr size_t Alignment = 16;
  locate(W, Inst, 0, Base, Bytes, Alignment);
  locate(W, Inst, 0, Base + Stride * Bytes, Bytes, Alignment);
  forEachElement(Layout, [&](unsigned Lane, unsigned Register, unsigned Byte,
                             unsigned Place) {
    uint64_t Major = Place / Layout.Columns;
    uint64_t Minor = Place % Layout.Columns;
    if (Inst.Matrix->IsColumnMajor)
      std::swap(Major, Minor);
    std::byte *Element = locate(
        W, Inst, Lane, Base + (Major * Stride + Minor) * Bytes, Bytes, Bytes);
    if (Inst.Operation == Op::StoreFragment)
      store(Element, byteOf(row(W, Inst.In[2 + Register])[Lane], Byte), Bytes);
    else
      Gpu.move(byteOf(W.Registers[Inst.Out[Register]][Lane], Byte), Element,
               Bytes);
  });
}

/// The matrices in the first of \p From, which are then dropped from it.
std::vector<uint64_t> Launch::gather(Warp &W, const Fragment &Layout,
                                     unsigned Batch,
                                     std::span<const Slot> &From) const {
  std::vector<uint64_t> Elements(size_t(Batch) * Layout.Rows * Layout.Columns);
  size_t Used = 0;
  forEachElement(Layout, [&](unsigned Lane, unsigned Register, unsigned Byte,
                             unsigned Place) {
    load(Elements[Place], byteOf(row(W, From[Register])[Lane], Byte),
         Layout.Element.Bytes);
    Used = Register + 1;
  });
  From = From.subspan(Used);
  return Elements;
}

namespace {
/// The rows of A, or the columns of B, one after another.
struct Lines {
  Lines(const std::vector<uint64_t> &Elements, const Fragment &Layout,
        bool Transposes, const TensorCore &Core) {
    size_t Size = size_t(Layout.Rows) * Layout.Columns;
    for (size_t I = 0; I < Elements.size(); ++I) {
      size_t Transposed = I / Size * Size + I % Layout.Rows * Layout.Columns +
                          I % Size / Layout.Rows;
      Sources.push_back(&Elements[Transposes ? Transposed : I]);
      Factors.push_back(Core.decode(Layout.Element.Format, *Sources.back()));
    }
  }
  std::vector<const uint64_t *> Sources;
  std::vector<TensorCore::Factor> Factors;
};
} // namespace

void Launch::multiplyMatrices(Warp &W, const Instruction &Inst) {
  const MatrixOperation &Product = *Inst.Matrix;
  std::span<const Slot> From = Inst.In;
  std::vector<uint64_t> A = gather(W, Product.A, Product.Batch, From);
  std::vector<uint64_t> B = gather(W, Product.B, Product.Batch, From);
  std::vector<uint64_t> C = gather(W, Product.C, Product.Batch, From);
  Lines Rows(A, Product.A, /*Transposes=*/false, Product.Core);
  Lines Columns(B, Product.B, /*Transposes=*/true, Product.Core);
  size_t Depth = Product.A.Columns;
  size_t Width = Product.C.Columns;
  forEachElement(Product.C, [&](unsigned Lane, unsigned Register, unsigned Byte,
                                unsigned Place) {
    size_t Down = Place / Width;
    size_t Across = Down / Product.C.Rows * Width + Place % Width;
    auto Line = [&](const auto &All, size_t Number) {
      return std::span(All).subspan(Number * Depth, Depth);
    };
    uint64_t D = Product.Core.run(Line(Rows.Factors, Down),
                                  Line(Columns.Factors, Across), C[Place]);
    if (Gpu.Trace)
      Gpu.Trace->multiply(Code, Inst, Line(Rows.Sources, Down),
                          Line(Columns.Sources, Across), C[Place], D);
    Gpu.move(byteOf(W.Registers[Inst.Out[Register]][Lane], Byte), &D,
             Product.C.Element.Bytes);
  });
}

} // namespace fprev::gpu
