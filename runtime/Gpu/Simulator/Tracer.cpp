#include "Gpu/Simulator/Tracer.h"

#include <algorithm>
#include <cstring>

namespace fprev::gpu {

using trace::Label;
using trace::Opcode;

static bool isTraced(std::span<const Label> Bytes) {
  return std::ranges::any_of(Bytes, std::identity());
}

static Tracer::Labels labelsOf(uint32_t Node, size_t Bytes) {
  Tracer::Labels All = {};
  for (size_t Byte = 0; Node && Byte < Bytes; ++Byte)
    All[Byte] = trace::labelOf(Node, Byte);
  return All;
}

static const uint8_t *bytesOf(const uint64_t &Value) {
  return reinterpret_cast<const uint8_t *>(&Value);
}

Tracer::Tracer(const void *X, const void *Y, const Geometry &Where) {
  Record.header().Code = trace::TracedCode::Ptx;
  Record.addInput(X, Where.Terms, Where.ElementBytes, Where.XStride);
  if (Y)
    Record.addInput(Y, Where.Terms, Where.ElementBytes, Where.YStride);
}

Tracer::Labels Tracer::read(const void *Address, size_t Bytes) {
  Labels Shadow = {};
  Record.load(Address, std::span(Shadow).first(Bytes), Address);
  return Shadow;
}

const char *Tracer::site(const Program &Code, const Instruction &Inst) {
  auto [Entry, IsNew] = Sites.try_emplace(&Inst);
  if (IsNew)
    Entry->second = Code.site(Inst);
  return Entry->second.c_str();
}

void Tracer::copy(void *To, const void *From, size_t Bytes) {
  std::vector<Label> Moved(Bytes);
  Record.load(From, Moved, From);
  Record.memory().write(To, Moved, From);
}

void Tracer::forget(const void *Address, size_t Bytes) {
  Record.memory().write(Address, std::vector<Label>(Bytes), Address);
}

void Tracer::lose(const Program &Code, const Instruction &Inst,
                  const uint64_t &Out) {
  Record.memory().write(
      &Out, labelsOf(Record.lost(site(Code, Inst)), sizeof(Out)), &Out);
}

void Tracer::noteUse(const uint64_t &Value) {
  if (isTraced(read(&Value)))
    Record.noteComparison();
}

void Tracer::noteResult(const void *Address, size_t Bytes) {
  uint64_t Value = 0;
  std::memcpy(&Value, Address, Bytes);
  if (Labels Shadow = read(Address, Bytes); isTraced(Shadow))
    Results[{Bytes, Value}] = Shadow;
}

/// Host code is not traced. A result that it merely passed on is known by its
/// bits, and the model is then checked against the call as any trace is.
std::vector<std::byte> Tracer::finish(const void *Out, size_t ResultBytes) {
  uint64_t Value = 0;
  size_t Bytes = std::min(ResultBytes, sizeof(Value));
  std::memcpy(&Value, Out, Bytes);
  if (!Results.empty() && !isTraced(read(Out, Bytes))) {
    auto Match = Results.find({Bytes, Value});
    Labels Origin =
        Match != Results.end()
            ? Match->second
            : labelsOf(Record.lost("the arithmetic of host code"), Bytes);
    Record.memory().write(Out, std::span(Origin).first(Bytes), Out);
  }
  return Record.finish(Out, ResultBytes);
}

/// Runs the move on bytes that name their own places.
static Tracer::Labels followBytes(Op Operation, const Instruction &Inst,
                                  const std::array<Tracer::Labels, 4> &In,
                                  Values Data) {
  constexpr uint64_t Places = 0x0807060504030201;
  constexpr uint64_t NextOperand = 0x0808080808080808;
  for (size_t I = 0; I < (Operation == Op::Pack ? 4 : 2); ++I)
    Data[I] = Places + I * NextOperand;
  uint64_t Moved = moveBytes(Operation, Inst, Data);
  Tracer::Labels Out = {};
  for (size_t Byte = 0; Byte < Out.size(); ++Byte)
    if (unsigned Place = bytesOf(Moved)[Byte])
      Out[Byte] = In[(Place - 1) / 8][(Place - 1) % 8];
  return Out;
}

/// Lost for what the recorder cannot express.
static Opcode opcodeFor(Op Operation, const Instruction &Inst) {
  using Table = std::map<Op, Opcode>;
  static const Table Floats = {
      {Op::Add, Opcode::Add},           {Op::Subtract, Opcode::Subtract},
      {Op::Multiply, Opcode::Multiply}, {Op::MultiplyAdd, Opcode::Fma},
      {Op::Divide, Opcode::Divide},     {Op::Negate, Opcode::Negate},
      {Op::Absolute, Opcode::Absolute}, {Op::SquareRoot, Opcode::SquareRoot},
      {Op::Convert, Opcode::Convert}};
  static const Table Integers = {{Op::And, Opcode::And},
                                 {Op::Or, Opcode::Or},
                                 {Op::Xor, Opcode::Xor},
                                 {Op::ShiftLeft, Opcode::ShiftLeft},
                                 {Op::ShiftRight, Opcode::ShiftRight},
                                 {Op::Convert, Opcode::Resize}};
  bool IsFloat = Inst.From.Kind == Type::Float;
  const Table &Known = IsFloat ? Floats : Integers;
  auto Match = Known.find(Operation);
  if (Match == Known.end() || IsFloat != (Inst.To.Kind == Type::Float) ||
      Inst.ToIntegral || Inst.Saturates || Inst.Rectifies)
    return Opcode::Lost;
  if (Inst.From.Kind == Type::Signed && Operation == Op::ShiftRight)
    return Opcode::SignedShiftRight;
  return Inst.From.Kind == Type::Signed && Operation == Op::Convert
             ? Opcode::SignedResize
             : Match->second;
}

Tracer::Labels Tracer::compute(const char *Site, Op Operation,
                               const Instruction &Inst,
                               const std::array<Labels, 4> &In,
                               const Values &Data) {
  Opcode Known = opcodeFor(Operation, Inst);
  if (Known == Opcode::Lost)
    return labelsOf(Record.lost(Site), 8);
  // An atomic's inputs are its address and one operand, which makes two too.
  auto Operands = uint8_t(Operation == Op::Convert ? 1 : Inst.In.size());
  trace::Lanewise How{Known,    Inst.From.Format, Inst.To.Format,
                      Operands, Inst.From.Bytes,  Inst.To.Bytes};
  Labels Out = {};
  for (size_t Part = 0; Part < Inst.To.Count; ++Part) {
    size_t First = Inst.From.Count < Inst.To.Count ? 1 - Part : 0;
    size_t Byte = Inst.From.Count > 1 ? Part * Inst.From.Bytes : 0;
    Record.compute(How, Inst.Mode, Site,
                   {&In[First][Byte], &In[1][Byte], &In[2][Byte]},
                   {bytesOf(Data[First]) + Byte, bytesOf(Data[1]) + Byte,
                    bytesOf(Data[2]) + Byte},
                   &Out[Part * Inst.To.Bytes]);
  }
  return Out;
}

void Tracer::apply(const Program &Code, Op Operation, const Instruction &Inst,
                   const Inputs &In, uint64_t &Out) {
  Values Data = {};
  std::array<Labels, 4> Sources = {};
  bool AnyTraced = false;
  for (size_t I = 0; I < In.size(); ++I) {
    Data[I] = *In[I];
    Sources[I] = read(In[I], Inst.From.size());
    AnyTraced |= isTraced(Sources[I]);
  }
  Labels Result = {};
  if (AnyTraced && Operation <= Op::Permute)
    Result = followBytes(Operation, Inst, Sources, Data);
  else if (AnyTraced && Operation == Op::Compare)
    Record.noteComparison();
  else if (AnyTraced)
    Result = compute(site(Code, Inst), Operation, Inst, Sources, Data);
  Out = evaluatorFor(Operation, Inst)(Operation, Inst, Data);
  Record.memory().write(&Out, Result, &Out);
}

void Tracer::multiply(const Program &Code, const Instruction &Inst,
                      std::span<const uint64_t *const> A,
                      std::span<const uint64_t *const> B, const uint64_t &C,
                      const uint64_t &D) {
  auto AnyTraced = [&](std::span<const uint64_t *const> Line) {
    return std::ranges::any_of(
        Line, [&](const uint64_t *Each) { return isTraced(read(Each)); });
  };
  if (!AnyTraced(A) && !AnyTraced(B) && !isTraced(read(&C)))
    return forget(&D, sizeof(D));

  const char *Site = site(Code, Inst);
  const MatrixOperation &Product = *Inst.Matrix;
  const TensorCore &Core = Product.Core;
  auto NodeOf = [&](Type Element, const uint64_t &Value) {
    uint32_t Id = Record.asFloat(storedAs(Element.Format), read(&Value).data(),
                                 bytesOf(Value), Site);
    if (Element.Format != FloatType::TF32 || !isTraced(read(&Value)))
      return Id;
    return Record.add({Opcode::Convert,
                       Element.Format,
                       Direction::TowardZero,
                       4,
                       false,
                       0,
                       {Id}},
                      Site);
  };
  auto Bytes = uint8_t(traits(Core.Out.To).Bytes);
  uint32_t Alignment =
      Record.add({.Op = Opcode::Alignment,
                  .Operands = {Record.constant(Core.Width),
                               Record.constant(Core.FloorDepth)}},
                 Site);
  uint32_t Incoming = NodeOf(Product.C.Element, C);
  uint32_t Sum = Core.IsWidened ? Record.constant(0) : Incoming;
  for (const std::vector<unsigned> &Block : Core.Blocks) {
    uint32_t Products = 0;
    for (unsigned K : Block)
      Products =
          Record.add({.Op = Opcode::FusedProduct,
                      .Operands = {NodeOf(Product.A.Element, *A[K]),
                                   NodeOf(Product.B.Element, *B[K]), Products}},
                     Site);
    Sum = Record.add({Opcode::FusedSum,
                      Core.Out.To,
                      Core.Out.Mode,
                      Bytes,
                      false,
                      0,
                      {Products, Sum, Alignment}},
                     Site);
  }
  if (Core.IsWidened)
    Sum = Record.add({Opcode::Add,
                      Core.Out.To,
                      Direction::NearestEven,
                      Bytes,
                      false,
                      0,
                      {Sum, Incoming}},
                     Site);
  Record.memory().write(&D, labelsOf(Sum, Bytes), &D);
}

} // namespace fprev::gpu
