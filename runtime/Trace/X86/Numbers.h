#ifndef FPREV_TRACE_X86_NUMBERS_H
#define FPREV_TRACE_X86_NUMBERS_H

#include "Trace/Recorder/Recorder.h"
#include "Trace/X86/Registers.h"
#include "fprev/Model/Real.h"

namespace fprev::trace::x86 {

/// What a register or some memory holds.
struct Contents {
  std::array<uint8_t, WidestValue> Bytes = {};
  std::array<Label, WidestValue> Labels = {};

  std::span<const Label> labels(size_t Offset, size_t Count) const {
    return std::span(Labels).subspan(Offset, Count);
  }
  bool isFollowed(size_t Offset, size_t Count) const;
  /// Up to eight bytes, as an unsigned integer.
  uint64_t integer(size_t Offset, size_t Count) const;
  void copyLabels(size_t Offset, const Contents &From, size_t FromOffset,
                  size_t Count);
};

/// A float. One that owes nothing to the inputs has no node.
struct Number {
  uint32_t Node = 0;
  Real Value = {};
};

/// The graph of a machine trace, with the bits of each node. It works those out
/// in software, and the registers have to confirm them.
///
/// Integer arithmetic on a float loses it, but the lost bytes remember the one
/// node that they were made from: their origin. If they are used as a float
/// again, and are then bit for bit a rounding of that node, they were a
/// conversion. For a float f with the bits 3f80c000:
///
///   add eax, 0x8000      3f814000   lost, with the origin f
///   and eax, 0xffff0000  3f810000   the same
///   addss xmm0, (eax)               reads it, and finds f rounded to bf16
class Numbers {
public:
  /// Several roundings may give the same bits. \p Likeliest is tried first.
  Numbers(std::pmr::memory_resource *Heap, Rounding Likeliest)
      : Record(Heap), Encodings(Heap), Likeliest(Likeliest) {}

  Recorder &recorder() { return Record; }
  void addInput(const void *Address, size_t Terms, FloatType Type,
                size_t Stride);

  /// The float of \p Type at \p Offset.
  Number read(FloatType Type, const Contents &From, size_t Offset,
              SiteKey Site);
  Number compute(Opcode Op, Rounding Out,
                 std::initializer_list<Number> Operands, SiteKey Site);
  /// \p Value, as an instruction reads it that takes subnormals for zero.
  Number flushed(const Number &Value, FloatType Type, SiteKey Site);
  /// Labels the bytes at \p Offset as \p Value, stored as a \p Type.
  void write(Number Value, FloatType Type, Contents &To, size_t Offset,
             SiteKey Site);
  /// If the labels of \p To end at \p LastByte with a whole float, makes that
  /// the result of \p Op on it.
  bool changeSign(Opcode Op, Contents &To, size_t LastByte, SiteKey Site);

  /// Gathers the labels that go into one result which cannot be followed.
  struct Mixture {
    /// The first of them that was lost already.
    uint32_t Lost = 0;
    /// Unset if there were no labels, and 0 if they share no origin.
    std::optional<uint32_t> Origin = {};
  };
  void mix(Mixture &Into, std::span<const Label> Labels) const;
  /// The label for each byte of such a result, or 0 if nothing went into it.
  Label lose(const Mixture &From, SiteKey Site);

  /// Marks each label of \p Written that its byte does not bear out.
  void confirm(Contents &Written, size_t Bytes, SiteKey Site);

  void decide(SiteKey Site, uint64_t Outcome) {
    Record.noteDecision(Site, Outcome);
  }

private:
  struct Encoding {
    std::array<uint8_t, sizeof(Bits)> Bytes = {};
    FloatType Type = FloatType::Exact;
  };
  uint32_t add(const Node &Operation, const Real &Value, SiteKey Site);
  Number number(uint32_t Id) const;
  uint32_t onlyOperand(uint32_t Id) const;
  uint32_t commonOrigin(uint32_t A, uint32_t B) const;
  std::optional<Number> readShifted(FloatType Type, const Contents &From,
                                    size_t Offset, SiteKey Site);
  std::optional<Number> inferConversion(uint32_t Origin, FloatType Type,
                                        const Real &Seen, SiteKey Site);

  Recorder Record;
  /// For each node that is neither a constant nor lost.
  std::pmr::deque<Encoding> Encodings;
  Rounding Likeliest;
  /// Bytes are lost in runs, which can share a node.
  uint32_t LastLost = 0;
  SiteKey LastLostSite = nullptr;
};

uint64_t hashBytes(std::span<const uint8_t> Bytes);

} // namespace fprev::trace::x86

#endif // FPREV_TRACE_X86_NUMBERS_H
