// Which lane holds which element of a matrix. The PTX ISA gives this for mma
// and ldmatrix. For wmma it is unspecified, and any layout will do.

#include "Gpu/Simulator/Decoder.h"

#include <cassert>
#include <cstdio>
#include <fmt/core.h>

namespace fprev::gpu {

namespace {
struct Shape {
  unsigned M = 0, N = 0, K = 0;
};
} // namespace

static Shape takeShape(Modifiers &Words) {
  for (std::string_view Word : Words.Rest) {
    Shape Size;
    // NOLINTNEXTLINE(bugprone-unchecked-string-to-number-conversion)
    if (std::sscanf(std::string(Word).c_str(), "m%2un%2uk%2u", &Size.M, &Size.N,
                    &Size.K) >= 2) {
      Words.take(Word);
      return Size;
    }
  }
  throw NotSupported();
}

/// Takes the next `.row` or `.col`.
static bool takeColumnMajor(Modifiers &Words) {
  auto Match = std::ranges::find_if(Words.Rest, [](std::string_view Word) {
    return Word == "row" || Word == "col";
  });
  require(Match != Words.Rest.end());
  bool IsColumnMajor = *Match == "col";
  Words.Rest.erase(Match);
  return IsColumnMajor;
}

static unsigned perRegister(Type Element) {
  require(Element.Bytes);
  return std::max(4 / Element.Bytes, 1);
}

/// \p Place gives the row and column of element I of a lane.
static Fragment lay(unsigned Rows, unsigned Columns, Type Element,
                    const Operand &Registers, auto Place, unsigned Batch = 1) {
  Fragment Layout{Rows, Columns, Element};
  require(Registers.size() * perRegister(Element) * WarpSize >=
          size_t(Batch) * Rows * Columns);
  for (unsigned Lane = 0; Lane < WarpSize; ++Lane) {
    for (unsigned I = 0; I < Registers.size() * perRegister(Element); ++I) {
      auto [Down, Across] = Place(Lane, I);
      require(Down < Rows && Across < Columns);
      Layout.Places[Lane].push_back((Lane / 4 % Batch * Rows + Down) * Columns +
                                    Across);
    }
  }
  return Layout;
}

static Fragment layInOrder(unsigned Rows, unsigned Columns, Type Element,
                           const Operand &Registers) {
  require(Rows && Columns);
  return lay(Rows, Columns, Element, Registers, [&](unsigned Lane, unsigned I) {
    unsigned Place = (I * WarpSize + Lane) % (Rows * Columns);
    return std::pair(Place / Columns, Place % Columns);
  });
}

/// Tiles of 8 by 8, down and then across, with two neighbours to a lane.
static Fragment layAccumulator(Shape Size, Type Element,
                               const Operand &Registers) {
  assert(Size.M >= 8 && "decodeMatrix has checked the shape");
  return lay(Size.M, Size.N, Element, Registers,
             [&](unsigned Lane, unsigned I) {
               unsigned Tall = Size.M / 8;
               return std::pair(Lane / 4 + I / 2 % Tall * 8,
                                Lane % 4 * 2 + I % 2 + I / 2 / Tall * 8);
             });
}

static void layMma(MatrixOperation &Product, Shape Size,
                   std::span<const Type> Types,
                   std::span<const Operand> Operands) {
  unsigned Per = perRegister(Types[1]);
  Product.A = lay(
      Size.M, Size.K, Types[1], Operands[1], [&](unsigned Lane, unsigned I) {
        return std::pair(Lane / 4 + I / Per % 2 * 8,
                         Lane % 4 * Per + I % Per + I / Per / 2 * 4 * Per);
      });
  Product.B = lay(Size.K, Size.N, Types[2], Operands[2],
                  [&](unsigned Lane, unsigned I) {
                    return std::pair(
                        Lane % 4 * Per + I % Per + I / Per * 4 * Per, Lane / 4);
                  });
  Product.C = layAccumulator(Size, Types[0], Operands[0]);
}

/// Volta's m8n8k4: each pair of quads makes a product of its own.
static void layQuadPairs(MatrixOperation &Product,
                         std::array<bool, 2> IsColumnMajor,
                         std::span<const Type> Types,
                         std::span<const Operand> Operands) {
  Product.Batch = 4;
  auto Upper = [](unsigned Lane) { return Lane / 16 * 4; };
  Product.A = lay(
      8, 4, Types[1], Operands[1],
      [&](unsigned Lane, unsigned I) {
        return IsColumnMajor[0] ? std::pair(I + Upper(Lane), Lane % 4)
                                : std::pair(Lane % 4 + Upper(Lane), I);
      },
      Product.Batch);
  Product.B = lay(
      4, 8, Types[2], Operands[2],
      [&](unsigned Lane, unsigned I) {
        return IsColumnMajor[1] ? std::pair(I, Lane % 4 + Upper(Lane))
                                : std::pair(Lane % 4, I + Upper(Lane));
      },
      Product.Batch);
  Product.C = lay(
      8, 8, Types[0], Operands[0],
      [&](unsigned Lane, unsigned I) {
        return Types[0].Bytes == 2
                   ? std::pair(Lane % 4 + Upper(Lane), I)
                   : std::pair((Lane & 1) + (I & 2) + Upper(Lane),
                               (I & 5) + (Lane & 2));
      },
      Product.Batch);
}

static void addRegisters(std::vector<Slot> &To, const Operand &Registers,
                         Linker &Names) {
  for (const Atom &Each : Registers)
    To.push_back(Names.input(Each));
}

static void decodeProduct(Instruction &Inst, MatrixOperation &Product,
                          Shape Size, Modifiers &Words, Linker &Names) {
  const std::vector<Operand> &Operands = Inst.Source->Operands;
  std::vector<Type> Types = Words.Types;
  if (Types.size() == 2)
    Types.insert(Types.begin() + 1, 2, Type::parse("f16"));
  require(Types.size() == 4 && Operands.size() == 4 && Types[0] == Types[3] &&
          Size.K && Operands[0].size() == Operands[3].size());
  bool IsWmma = Words.Name == "wmma";
  bool IsVolta = !IsWmma && Size.M == 8;
  std::optional<TensorCore> Core =
      TensorCore::find(Names.Gpu, IsWmma ? TensorCore::Wmma : TensorCore::Mma,
                       Types[1].Format, Types[0].Format, Size.K);
  if (!Core || (IsVolta && Names.Gpu.Capability != 70))
    throw NotSupported{
        fmt::format("there is no model of it for the {}", Names.Gpu.Name)};
  Product.Core = *Core;
  std::array IsColumnMajor{takeColumnMajor(Words), takeColumnMajor(Words)};
  if (IsWmma) {
    Product.A = layInOrder(Size.M, Size.K, Types[1], Operands[1]);
    Product.B = layInOrder(Size.K, Size.N, Types[2], Operands[2]);
    Product.C = layAccumulator(Size, Types[0], Operands[0]);
  } else if (IsVolta) {
    layQuadPairs(Product, IsColumnMajor, Types, Operands);
  } else {
    layMma(Product, Size, Types, Operands);
  }
  Inst.Operation = Op::MultiplyMatrices;
  for (const Operand &Each : std::span(Operands).subspan(1))
    addRegisters(Inst.In, Each, Names);
}

/// The inputs are the address, the stride, and any registers to store.
static void decodeTransfer(Instruction &Inst, MatrixOperation &Product,
                           Shape Size, Modifiers &Words, Linker &Names) {
  const std::vector<Operand> &Operands = Inst.Source->Operands;
  bool Stores = Words.take("store");
  require((Stores || Words.take("load")) && Operands.size() >= 2 &&
          Inst.To.Kind == Type::Float);
  Inst.Operation = Stores ? Op::StoreFragment : Op::LoadFragment;
  const Operand &Registers = Operands[Stores];
  Product.IsColumnMajor = takeColumnMajor(Words);
  if (Words.take("a"))
    Product.A = layInOrder(Size.M, Size.K, Inst.To, Registers);
  else if (Words.take("b"))
    Product.A = layInOrder(Size.K, Size.N, Inst.To, Registers);
  else if (Words.take(Stores ? "d" : "c"))
    Product.A = layAccumulator(Size, Inst.To, Registers);
  Names.addAddress(Inst, Operands[!Stores]);
  Inst.In.push_back(Operands.size() > 2
                        ? Names.input(Operands[2].at(0))
                        : Names.constant(Product.IsColumnMajor
                                             ? Product.A.Rows
                                             : Product.A.Columns));
  if (Stores)
    addRegisters(Inst.In, Registers, Names);
}

void decodeMatrix(Instruction &Inst, Modifiers &Words, Linker &Names) {
  const std::vector<Operand> &Operands = Inst.Source->Operands;
  auto Product = std::make_shared<MatrixOperation>();
  Inst.Matrix = Product;
  Words.take("sync");
  Shape Size = takeShape(Words);
  require(Size.M >= 8 && Size.N >= 8 && Size.M <= 32 && Size.N <= 32 &&
          Size.K <= 32);
  if (Words.Name == "ldmatrix") {
    require(Operands.size() == 2 && Inst.To.Bytes == 2 &&
            Operands[0].size() <= 4 &&
            Words.take(fmt::format("x{}", Operands[0].size())));
    Inst.Operation = Op::LoadMatrix;
    Product->IsColumnMajor = Words.take("trans");
    Names.addAddress(Inst, Operands[1]);
  } else if (Words.Name == "mma" || Words.take("mma")) {
    decodeProduct(Inst, *Product, Size, Words, Names);
  } else {
    decodeTransfer(Inst, *Product, Size, Words, Names);
  }
  if (Inst.Operation != Op::StoreFragment)
    for (const Atom &Each : Operands[0])
      Inst.Out.push_back(Names.output(Each));
}

} // namespace fprev::gpu
