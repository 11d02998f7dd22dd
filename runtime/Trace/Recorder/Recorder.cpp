#include "Trace/Recorder/Recorder.h"

#include "Support/Random.h"
#include "fprev/Model/Real.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cstdio>
#include <cstring>

namespace fprev::trace {

static bool isZero(auto Value) { return Value == 0; }

static void fill(std::span<Label> Labels, uint32_t Node) {
  for (size_t Byte = 0; Byte < Labels.size(); ++Byte)
    Labels[Byte] = Node ? labelOf(Node, Byte) : 0;
}

Recorder::Recorder(std::pmr::memory_resource *Heap)
    : Runs(Heap), Nodes(1, Heap), Memory(Heap), Sites(Heap), SiteIds(Heap),
      LostAt(Heap), Decisions(Heap) {
  siteId(nullptr);
}

uint32_t Recorder::siteId(SiteKey Site) {
  auto [Entry, IsNew] = SiteIds.try_emplace(Site, Sites.size());
  if (IsNew)
    Sites.push_back(Site);
  return Entry->second;
}

uint32_t Recorder::add(Node Operation, SiteKey Site) {
  if (Nodes.size() > nodeOf(~Label(0)) || Runs.size() >= Composite / 2) {
    std::fputs("the trace has grown past its limit of 2^28 operations\n",
               stderr);
    std::abort();
  }
  assert(Operation.Op < Opcode::And && "integer operations are no nodes");
  Header.Threaded |= std::this_thread::get_id() != Owner;
  Operation.Site = siteId(Site);
  Nodes.push_back(Operation);
  return Nodes.size() - 1;
}

uint32_t Recorder::lost(SiteKey Site) {
  uint32_t &Id = LostAt[Site];
  return Id ? Id : Id = add({Opcode::Lost}, Site);
}

void Recorder::noteForeignCall(SiteKey Site, bool GivenTracedData) {
  LastForeignCall = Site;
  if (GivenTracedData)
    Header.SuspectSite = siteId(Site);
}

void Recorder::noteDecision(SiteKey Site, uint64_t Outcome) {
  noteComparison();
  uint64_t &Hash = Decisions[siteId(Site)];
  Hash = mixBits(Hash, Outcome);
}

void Recorder::addInput(const void *Address, size_t Terms, size_t ElementBytes,
                        size_t Stride) {
  std::vector<Label> Labels(ElementBytes);
  for (size_t I = 0; I < Terms; ++I) {
    const void *Element =
        static_cast<const char *>(Address) + I * Stride * ElementBytes;
    fill(Labels,
         add({.Op = Opcode::Input, .Bytes = uint8_t(ElementBytes)}, nullptr));
    Memory.write(Element, Labels, Element);
  }
}

void Recorder::unpack(Handle Value, std::span<Label> Labels) const {
  if (!(Value & Composite))
    return fill(Labels, Value);
  size_t Byte = 0;
  for (auto Run = Runs.begin() + (Value & ~Composite); Byte < Labels.size();
       ++Run) {
    // A run of no length ends the value, should a caller ask for more of it.
    if (Run->second == 0)
      return fill(Labels.subspan(Byte), 0);
    for (uint32_t I = 0; I < Run->second && Byte < Labels.size(); ++I)
      Labels[Byte++] = Run->first ? Run->first + I : 0;
  }
}

uint32_t Recorder::wholeNode(std::span<const Label> Labels) const {
  uint32_t Id = nodeOf(Labels[0]);
  for (size_t Byte = 0; Byte < Labels.size(); ++Byte)
    if (Labels[Byte] != labelOf(Id, Byte))
      return 0;
  return Nodes[Id].Bytes == Labels.size() ? Id : 0;
}

Handle Recorder::pack(std::span<const Label> Labels) {
  if (std::ranges::all_of(Labels, isZero<Label>))
    return 0;
  if (uint32_t Id = wholeNode(Labels))
    return Id;
  Handle Value = Composite | Runs.size();
  Runs.emplace_back(Labels[0], 0);
  for (Label Next : Labels) {
    auto &[First, Length] = Runs.back();
    if (Next == (First ? First + Length : 0))
      ++Length;
    else
      Runs.emplace_back(Next, 1);
  }
  Runs.emplace_back(0, 0);
  return Value;
}

void Recorder::load(const void *Address, std::span<Label> Labels,
                    const void *Values) {
  if (Memory.read(Address, Labels, Values))
    return;
  // Something else wrote here. Find which values it changed. Zeros are what a
  // library leaves in memory that it hands out again.
  const auto *Bytes = static_cast<const uint8_t *>(Values);
  for (size_t Begin = 0, End = 0; Begin < Labels.size(); Begin = End) {
    while (End < Labels.size() && nodeOf(Labels[End]) == nodeOf(Labels[Begin]))
      ++End;
    std::span<Label> Part = Labels.subspan(Begin, End - Begin);
    if (!Memory.read(static_cast<const char *>(Address) + Begin, Part,
                     Bytes + Begin))
      fill(Part, std::all_of(Bytes + Begin, Bytes + End, isZero<uint8_t>)
                     ? 0
                     : lost(LastForeignCall));
  }
}

/// Two bytes that are a bf16, or the upper half of a float.
uint32_t Recorder::asBfloat(std::span<const Label> Labels, SiteKey Site) {
  uint32_t Id = nodeOf(Labels[0]);
  if (wholeNode(Labels) || Nodes[Id].Bytes != 4 ||
      Labels[0] != labelOf(Id, 2) || Labels[1] != labelOf(Id, 3))
    return wholeNode(Labels);
  return add({Opcode::Convert,
              FloatType::BF16,
              Direction::TowardZero,
              2,
              false,
              0,
              {Id}},
             Site);
}

uint32_t Recorder::constant(double Value) {
  auto Wide = std::bit_cast<std::array<uint32_t, 2>>(Value);
  return add({.Op = Opcode::Constant, .Operands = {Wide[0], Wide[1]}}, nullptr);
}

uint32_t Recorder::asFloat(FloatType Type, const Label *First,
                           const uint8_t *Value, SiteKey Site) {
  std::span Labels(First, traits(Type).Bytes);
  if (uint32_t Id = wholeNode(Labels);
      Id && (storedAs(Nodes[Id].Type) == Type || Nodes[Id].Op == Opcode::Input))
    return Id;
  if (std::ranges::all_of(Labels, isZero<Label>)) {
    Bits Encoded = 0;
    std::memcpy(&Encoded, Value, Labels.size());
    return constant(Real::decode(Type, Encoded).toDouble());
  }
  for (Label Byte : Labels)
    if (Nodes[nodeOf(Byte)].Op == Opcode::Lost)
      return nodeOf(Byte);
  // Code without a bf16 type converts by shifting.
  bool IsShifted = Type == FloatType::F32 && !First[0] && !First[1] &&
                   !Value[0] && !Value[1];
  uint32_t Id =
      IsShifted || Type == FloatType::BF16 ? asBfloat(Labels.last(2), Site) : 0;
  return Id ? Id : lost(Site);
}

/// The label for byte \p Byte of a value that \p Site has made from \p From in
/// a way that cannot be followed. The first such site is the one to name.
Label Recorder::lostByte(Label From, size_t Byte, SiteKey Site) {
  bool WasLost = Nodes[nodeOf(From)].Op == Opcode::Lost;
  return labelOf(WasLost ? nodeOf(From) : lost(Site), Byte);
}

/// If \p Bytes end with a whole float, makes that the result of \p Op on it.
bool Recorder::changeSign(Opcode Op, std::span<Label> Bytes, SiteKey Site) {
  uint32_t Id = nodeOf(Bytes.back());
  Node Float = Nodes[Id];
  Bytes = Bytes.last(std::clamp<size_t>(Float.Bytes, 1, Bytes.size()));
  if (!wholeNode(Bytes))
    return false;
  if (Float.Op == Opcode::Input && Bytes.size() >= 4)
    Float.Type = Bytes.size() == 4 ? FloatType::F32 : FloatType::F64;
  Float.Op = Op;
  Float.Operands = {Id};
  fill(Bytes, add(Float, Site));
  return true;
}

/// Code takes floats apart with masks. Each traced byte meets an untraced one,
/// and, from the lowest byte up:
///
///   x & ff ff ff ff,  x | 0,  x ^ 0     keeps it
///   x & 00 00 00 00                     clears it
///   x & ff ff ff 7f                     is |x|
///   x ^ 00 00 00 80                     is -x
///
/// Anything else loses it.
void Recorder::computeBitwise(Lanewise How, SiteKey Site,
                              std::array<const Label *, 3> In,
                              std::array<const uint8_t *, 3> Values,
                              Label *Out) {
  assert(How.Operands == 2 && "it is an and, an or or an xor");
  bool IsAnd = How.Op == Opcode::And;
  for (size_t Byte = 0; Byte < How.ToBytes; ++Byte) {
    size_t Traced = In[1][Byte] ? 1 : 0;
    size_t Other = 1 - Traced;
    Label Own = Out[Byte] = In[Traced][Byte];
    auto MaskIs = [&](uint8_t Mask) {
      return !In[Other][Byte] && Values[Other][Byte] == Mask;
    };
    if (!Own || MaskIs(IsAnd ? 0xff : 0))
      continue;
    if (IsAnd && MaskIs(0)) {
      Out[Byte] = 0;
      continue;
    }
    bool TouchesOnlySign =
        IsAnd ? MaskIs(0x7f) : How.Op == Opcode::Xor && MaskIs(0x80);
    if (!TouchesOnlySign ||
        !changeSign(IsAnd ? Opcode::Absolute : Opcode::Negate, {Out, Byte + 1},
                    Site))
      Out[Byte] = lostByte(Own, Byte, Site);
  }
}

void Recorder::compute(Lanewise How, Direction Mode, SiteKey Site,
                       std::array<const Label *, 3> In,
                       std::array<const uint8_t *, 3> Values, Label *Out) {
  std::span Result(Out, How.ToBytes);
  bool IsTraced = false;
  for (size_t I = 0; I < How.Operands; ++I)
    IsTraced |= !std::all_of(In[I], In[I] + How.FromBytes, isZero<Label>);
  if (!IsTraced)
    return fill(Result, 0);

  if (How.Op < Opcode::And) {
    Node Operation{How.Op, How.To, Mode, How.ToBytes};
    for (size_t I = 0; I < How.Operands; ++I)
      Operation.Operands[I] = asFloat(How.From, In[I], Values[I], Site);
    return fill(Result, add(Operation, Site));
  }
  if (How.Op <= Opcode::Xor)
    return computeBitwise(How, Site, In, Values, Out);

  // What is left moves whole bytes, or else loses them.
  int Shift = How.Operands == 2 ? Values[1][0] : 0;
  if (Shift % 8 || (How.Operands == 2 && In[1][0]))
    return fill(Result, lost(Site));
  bool IsSigned =
      How.Op == Opcode::SignedShiftRight || How.Op == Opcode::SignedResize;
  for (int Byte = 0; Byte < How.ToBytes; ++Byte) {
    int From = Byte + (How.Op == Opcode::ShiftLeft ? -Shift : Shift) / 8;
    if (From >= How.FromBytes && IsSigned && In[0][How.FromBytes - 1])
      Out[Byte] = labelOf(lost(Site), Byte);
    else
      Out[Byte] = From >= 0 && From < How.FromBytes ? In[0][From] : 0;
  }
}

std::vector<std::byte> Recorder::finish(const void *Out, size_t ResultBytes) {
  std::vector<Label> Labels(ResultBytes);
  load(Out, Labels, Out);
  Header.Root =
      ResultBytes == 2 ? asBfloat(Labels, nullptr) : wholeNode(Labels);
  // A bf16 that was widened by a shift.
  const auto *Value = static_cast<const uint8_t *>(Out);
  if (ResultBytes == 4 && !Labels[0] && !Labels[1] && !Value[0] && !Value[1])
    Header.Root = asBfloat(std::span(Labels).last(2), nullptr);
  for (Label Byte : Labels)
    if (!Header.Root && Nodes[nodeOf(Byte)].Op == Opcode::Lost)
      Header.Root = nodeOf(Byte);
  return finish(Header.Root, [](SiteKey Site) {
    return std::string(static_cast<const char *>(Site));
  });
}

std::vector<std::byte>
Recorder::finish(uint32_t Root,
                 const std::function<std::string(SiteKey)> &Describe) {
  Header.Root = Root;
  Header.Nodes = Nodes.size();
  Header.Deciders = Decisions.size();
  Memory.clear();
  Runs.clear();

  std::vector<std::byte> Bytes;
  Bytes.reserve(Nodes.size() * sizeof(Node) + 1024 * Sites.size());
  auto Append = [&](const void *Data, size_t Size) {
    const auto *First = static_cast<const std::byte *>(Data);
    Bytes.insert(Bytes.end(), First, First + Size);
  };
  Append(&Header, sizeof(Header));
  for (; !Nodes.empty(); Nodes.pop_front())
    Append(&Nodes.front(), sizeof(Node));
  for (auto [Site, Outcomes] : Decisions) {
    Decider Each{Site, Outcomes};
    Append(&Each, sizeof(Each));
  }
  for (SiteKey Site : Sites) {
    std::string Text = Site ? Describe(Site) : "";
    Append(Text.c_str(), Text.size() + 1);
  }
  return Bytes;
}

} // namespace fprev::trace
