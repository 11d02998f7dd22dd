#include "Trace/X86/Numbers.h"

#include "Support/Random.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cstring>
#include <utility>

namespace fprev::trace::x86 {

bool Contents::isFollowed(size_t Offset, size_t Count) const {
  Label Any = 0;
  for (Label Each : labels(Offset, Count))
    Any |= Each;
  return Any;
}

uint64_t Contents::integer(size_t Offset, size_t Count) const {
  assert(Count <= sizeof(uint64_t) && "it fits");
  uint64_t Value = 0;
  std::memcpy(&Value, &Bytes[Offset], Count);
  return Value;
}

void Contents::copyLabels(size_t Offset, const Contents &From,
                          size_t FromOffset, size_t Count) {
  assert(Offset + Count <= WidestValue && "they fit");
  std::ranges::copy(From.labels(FromOffset, Count), Labels.begin() + Offset);
}

uint64_t hashBytes(std::span<const uint8_t> Bytes) {
  uint64_t Hash = 0;
  for (uint8_t Byte : Bytes)
    Hash = Hash * 0x100000001b3 + Byte + 1;
  return Hash;
}

static Real decodeBytes(FloatType Type, const uint8_t *Bytes) {
  Bits Encoded = 0;
  std::memcpy(&Encoded, Bytes, traits(Type).Bytes);
  return Real::decode(Type, Encoded);
}

void Numbers::addInput(const void *Address, size_t Terms, FloatType Type,
                       size_t Stride) {
  size_t Bytes = traits(Type).Bytes;
  Encodings.resize(Record.size());
  Record.addInput(Address, Terms, Bytes, Stride);
  for (size_t Term = 0; Term < Terms; ++Term)
    std::memcpy(Encodings.emplace_back(Encoding{.Type = Type}).Bytes.data(),
                static_cast<const char *>(Address) + Term * Stride * Bytes,
                Bytes);
}

uint32_t Numbers::add(const Node &Operation, const Real &Value, SiteKey Site) {
  uint32_t Id = Record.add(Operation, Site);
  Encodings.resize(Id);
  Encodings.push_back(
      {std::bit_cast<decltype(Encoding::Bytes)>(Value.encode(Operation.Type)),
       Operation.Type});
  return Id;
}

Number Numbers::number(uint32_t Id) const {
  return {Id, decodeBytes(Encodings[Id].Type, Encodings[Id].Bytes.data())};
}

/// Code without a bf16 type converts by shifting. The upper half of a float is
/// that float cut to a bf16, and a bf16 above two zero bytes is a float.
std::optional<Number> Numbers::readShifted(FloatType Type, const Contents &From,
                                           size_t Offset, SiteKey Site) {
  if (Type == FloatType::F32 && !From.isFollowed(Offset, 2) &&
      !From.integer(Offset, 2))
    Offset += 2;
  else if (Type != FloatType::BF16)
    return std::nullopt;
  uint32_t Id = nodeOf(From.Labels[Offset]);
  if (!Id || Record.node(Id).isLost())
    return std::nullopt;
  if (Record.wholeNode(From.labels(Offset, 2)) &&
      Encodings[Id].Type == FloatType::BF16)
    return number(Id);
  if (Encodings[Id].Type != FloatType::F32 ||
      From.Labels[Offset] != labelOf(Id, 2) ||
      From.Labels[Offset + 1] != labelOf(Id, 3))
    return std::nullopt;
  return compute(Opcode::Convert, {FloatType::BF16, Direction::TowardZero},
                 {number(Id)}, Site);
}

/// \p Seen as a rounding of node \p Origin, or of its negation.
std::optional<Number> Numbers::inferConversion(uint32_t Origin, FloatType Type,
                                               const Real &Seen, SiteKey Site) {
  // A conversion takes the sign off, and may put it back by a branch.
  while (Record.node(Origin).Op == Opcode::Absolute ||
         Record.node(Origin).Op == Opcode::Negate)
    Origin = Record.node(Origin).Operands[0];
  Number Source = number(Origin);
  FloatType Held = Encodings[Origin].Type;
  bool Negates = Seen.isNegative() != Source.Value.isNegative();
  Real Signed = Negates ? -Source.Value : Source.Value;

  std::optional<Rounding> Fitting;
  auto Try = [&](Rounding How) {
    if (!Fitting && holds(Type, How.To) && Signed.rounded(How) == Seen)
      Fitting = How;
  };
  // Narrow types are only ever widened, however few digits a value has.
  if (traits(Held).Bytes > 2)
    Try(Likeliest);
  Try({Held});
  Try(Likeliest);
  for (Direction Mode : AllDirections)
    for (FloatType Narrow : std::views::reverse(AllFloatTypes))
      Try({Narrow, Mode});
  if (!Fitting)
    return std::nullopt;

  // Such code may have any branches, and one value shows few of them.
  Record.header().InferredConversion = true;
  Record.noteComparison();
  if (Negates)
    Source = compute(Opcode::Negate, {Held}, {Source}, Site);
  return compute(Opcode::Convert, *Fitting, {Source}, Site);
}

Number Numbers::read(FloatType Type, const Contents &From, size_t Offset,
                     SiteKey Site) {
  std::span Labels = From.labels(Offset, traits(Type).Bytes);
  Real Seen = decodeBytes(Type, &From.Bytes[Offset]);
  if (!From.isFollowed(Offset, Labels.size()))
    return {0, Seen};
  if (uint32_t Id = Record.wholeNode(Labels);
      Id && Encodings[Id].Type == Type &&
      !std::memcmp(Encodings[Id].Bytes.data(), &From.Bytes[Offset],
                   Labels.size()))
    return {Id, Seen};
  if (std::optional<Number> Shifted = readShifted(Type, From, Offset, Site);
      Shifted && Shifted->Value == Seen)
    return *Shifted;

  Mixture Parts;
  mix(Parts, Labels);
  if (*Parts.Origin)
    if (auto Converted = inferConversion(*Parts.Origin, Type, Seen, Site))
      return *Converted;
  return {nodeOf(lose(Parts, Site)), Seen};
}

static Real exactResult(Opcode Op, const Number *In, Direction Mode) {
  switch (Op) {
  case Opcode::Add:
    return Real::add(In[0].Value, In[1].Value, Mode);
  case Opcode::Subtract:
    return Real::add(In[0].Value, -In[1].Value, Mode);
  case Opcode::Multiply:
    return In[0].Value * In[1].Value;
  case Opcode::Divide:
    return In[0].Value / In[1].Value;
  case Opcode::Fma:
    return Real::add(In[0].Value * In[1].Value, In[2].Value, Mode);
  case Opcode::Negate:
    return -In[0].Value;
  case Opcode::Absolute:
    return In[0].Value.abs();
  case Opcode::SquareRoot:
    return In[0].Value.sqrt();
  default:
    assert(Op == Opcode::Convert && "x86 has no other operation");
    return In[0].Value;
  }
}

Number Numbers::compute(Opcode Op, Rounding Out,
                        std::initializer_list<Number> Operands, SiteKey Site) {
  Real Value = exactResult(Op, Operands.begin(), Out.Mode).rounded(Out);
  if (std::ranges::none_of(Operands, &Number::Node))
    return {0, Value};
  if (std::ranges::any_of(Operands, [&](const Number &Each) {
        return Record.node(Each.Node).isLost();
      })) {
    Mixture Parts;
    for (const Number &Each : Operands)
      mix(Parts, std::array{labelOf(Each.Node, 0)});
    return {nodeOf(lose(Parts, Site)), Value};
  }

  Node Operation{Op, Out.To, Out.Mode, uint8_t(traits(Out.To).Bytes),
                 Out.Flush};
  uint32_t *Next = Operation.Operands.data();
  for (const Number &Each : Operands) {
    double Constant = Each.Node ? 0 : Each.Value.toDouble();
    // The graph has no room for the last digits of an x87 constant.
    if (!Each.Node && Real(Constant) != Each.Value)
      return {Record.lost(Site), Value};
    *Next++ = Each.Node ? Each.Node : Record.constant(Constant);
  }
  return {add(Operation, Value, Site), Value};
}

Number Numbers::flushed(const Number &Value, FloatType Type, SiteKey Site) {
  const Node &Source = Record.node(Value.Node);
  if (Source.Flush && Source.Type == Type)
    return Value;
  return compute(Opcode::Convert, {Type, Direction::NearestEven, true}, {Value},
                 Site);
}

void Numbers::write(Number Value, FloatType Type, Contents &To, size_t Offset,
                    SiteKey Site) {
  if (Value.Node && !Record.node(Value.Node).isLost() &&
      Encodings[Value.Node].Type != Type)
    Value = compute(Opcode::Convert, {Type}, {Value}, Site);
  // Which NaN an operation makes is up to the CPU.
  if (Value.Value.isNaN() && Value.Node && !Record.node(Value.Node).isLost() &&
      decodeBytes(Type, &To.Bytes[Offset]).isNaN())
    std::memcpy(Encodings[Value.Node].Bytes.data(), &To.Bytes[Offset],
                traits(Type).Bytes);
  for (int Byte = 0; Byte < traits(Type).Bytes; ++Byte)
    To.Labels[Offset + Byte] = Value.Node ? labelOf(Value.Node, Byte) : 0;
}

bool Numbers::changeSign(Opcode Op, Contents &To, size_t LastByte,
                         SiteKey Site) {
  uint32_t Id = nodeOf(To.Labels[LastByte]);
  size_t Bytes = Record.node(Id).Bytes;
  if (!Bytes || Bytes > LastByte + 1 ||
      !Record.wholeNode(To.labels(LastByte + 1 - Bytes, Bytes)))
    return false;
  FloatType Type = Encodings[Id].Type;
  write(compute(Op, {Type}, {number(Id)}, Site), Type, To, LastByte + 1 - Bytes,
        Site);
  return true;
}

/// The one operand of node \p Id that is no constant, or 0.
uint32_t Numbers::onlyOperand(uint32_t Id) const {
  uint32_t Only = 0;
  for (uint32_t Operand : Record.node(Id).Operands)
    if (Record.node(Operand).Op != Opcode::Constant &&
        std::exchange(Only, Operand))
      return 0;
  return Only;
}

/// The nearest node that both were made from with constants alone, or 0.
uint32_t Numbers::commonOrigin(uint32_t A, uint32_t B) const {
  // A conversion to f16 may take |f|, scale it twice, and add f's sign.
  constexpr int MostSteps = 8;
  for (int Step = 0; Step < MostSteps && A && B && A != B; ++Step) {
    uint32_t &Later = A > B ? A : B;
    Later = onlyOperand(Later);
  }
  return A == B ? A : 0;
}

void Numbers::mix(Mixture &Into, std::span<const Label> Labels) const {
  uint32_t Last = 0;
  for (Label Each : Labels) {
    uint32_t Id = nodeOf(Each);
    if (!Id || Id == std::exchange(Last, Id))
      continue;
    if (const Node &Source = Record.node(Id); Source.isLost()) {
      Into.Lost = Into.Lost ? std::min(Into.Lost, Id) : Id;
      Id = Source.Operands[0];
    }
    Into.Origin = Into.Origin ? commonOrigin(*Into.Origin, Id) : Id;
  }
}

Label Numbers::lose(const Mixture &From, SiteKey Site) {
  if (!From.Origin)
    return 0;
  // The first instruction that lost it is the one to name.
  if (From.Lost) {
    const Node &First = Record.node(From.Lost);
    if (First.Operands[0] == *From.Origin)
      return labelOf(From.Lost, 0);
    Site = Record.siteKey(First.Site);
  }
  if (!*From.Origin)
    return labelOf(Record.lost(Site), 0);
  if (Site != LastLostSite || Record.node(LastLost).Operands[0] != *From.Origin)
    LastLost = Record.add({.Op = Opcode::Lost, .Operands = {*From.Origin}},
                          LastLostSite = Site);
  return labelOf(LastLost, 0);
}

void Numbers::confirm(Contents &Written, size_t Bytes, SiteKey Site) {
  uint32_t Unconfirmed = 0;
  uint32_t Last = 0;
  const Encoding *Expected = nullptr;
  for (size_t Byte = 0; Byte < Bytes; ++Byte) {
    Label &Each = Written.Labels[Byte];
    if (uint32_t Id = nodeOf(Each); Id != std::exchange(Last, Id))
      Expected = Id && !Record.node(Id).isLost() ? &Encodings[Id] : nullptr;
    if (!Expected ||
        Expected->Bytes[Each - labelOf(Last, 0)] == Written.Bytes[Byte])
      continue;
    if (!Unconfirmed)
      Unconfirmed = Record.add({Opcode::Unconfirmed}, Site);
    Each = labelOf(Unconfirmed, 0);
  }
}

} // namespace fprev::trace::x86
