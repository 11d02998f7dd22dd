#include "Trace/X86/Meaning.h"

#include <algorithm>
#include <span>

namespace fprev::trace::x86 {

/// Whether \p Name is one of the words in \p Patterns. In those, ? stands for
/// any letter, and a last * for any ending.
static bool isAmong(std::string_view Name, std::string_view Patterns) {
  while (!Patterns.empty()) {
    std::string_view Word = Patterns.substr(0, Patterns.find(' '));
    Patterns.remove_prefix(std::min(Word.size() + 1, Patterns.size()));
    bool IsPrefix = Word.ends_with('*');
    Word.remove_suffix(IsPrefix);
    if (std::ranges::equal(Word, IsPrefix ? Name.substr(0, Word.size()) : Name,
                           [](char A, char B) { return A == '?' || A == B; }))
      return true;
  }
  return false;
}

/// The size that the letter b, w, d or q stands for.
static uint8_t integerBytes(char Letter) {
  size_t Index = std::string_view("bwdq").find(Letter);
  return Index == std::string_view::npos ? 0 : 1 << Index;
}

namespace {
struct MeaningRow {
  std::string_view Patterns;
  Meaning Means;
};

/// A type as a mnemonic spells it.
struct TypeSuffix {
  std::string_view Name;
  uint8_t Bytes;
  FloatType Type;
  bool IsScalar = false;
};
} // namespace

static constexpr auto TypeSuffixes = std::to_array<TypeSuffix>({
    {"ps", 4, FloatType::F32},
    {"pd", 8, FloatType::F64},
    {"ph", 2, FloatType::F16},
    {"psx", 4, FloatType::F32},
    {"phx", 2, FloatType::F16},
    {"bf16", 2, FloatType::BF16},
    {"ss", 4, FloatType::F32, true},
    {"sd", 8, FloatType::F64, true},
    {"sh", 2, FloatType::F16, true},
    {"w", 2, FloatType::Exact},
    {"dq", 4, FloatType::Exact},
    {"qq", 8, FloatType::Exact},
    {"si", 0, FloatType::Exact, true},
});

static const TypeSuffix *findSuffix(std::string_view Name) {
  const auto *Match = std::ranges::find(TypeSuffixes, Name, &TypeSuffix::Name);
  return Match == TypeSuffixes.end() ? nullptr : Match;
}

static constexpr uint8_t NotTable = 0b0101'0101;

static constexpr Meaning bitwise(uint8_t Table, uint8_t Inputs = 2) {
  return {.Does = Kind::Bitwise,
          .Inputs = Inputs,
          .TruthTable = Table,
          .CancelsItself = Table == XorTable || Table == AndNotTable};
}
static constexpr Meaning shift(ShiftKind Way, bool HasCountPerLane = false) {
  return {.Does = Kind::Shift,
          .Inputs = 2,
          .Shifts = Way,
          .HasCountPerLane = HasCountPerLane};
}
static constexpr Meaning shuffle(int Selector) {
  return {.Does = Kind::Shuffle, .Selector = Selector};
}
static constexpr Meaning cancelling(Kind Does) {
  return {.Does = Does, .Inputs = 2, .CancelsItself = true};
}
static constexpr Meaning operation(Kind Does, Opcode Op, uint8_t Inputs = 2,
                                   uint8_t SubtractingLanes = 0) {
  return {.Does = Does,
          .Inputs = Inputs,
          .Op = Op,
          .SubtractingLanes = SubtractingLanes};
}
static constexpr Meaning reversedX87(Opcode Op) {
  return {.Does = Kind::X87, .Inputs = 2, .Op = Op, .Order = {1, 0}};
}

// In all these tables, the first row that matches counts, and a mnemonic has
// lost the v that AVX puts before it.

/// Those whose lanes, if they have any, do not matter.
static constexpr auto WholeMeanings = std::to_array<MeaningRow>({
    {"nop endbr64 pause ?fence prefetch* clflush* clwb cldemote emms fwait "
     "ffree* gatherpf* scatterpf*",
     {Kind::Nothing}},
    {"j* call ret loop*", {Kind::Jump}},
    {"mov movzx movnti push pop leave", {Kind::Copy}},
    {"cmov* fcmov*", {Kind::Select}},
    {"xchg fxch", {Kind::Exchange}},
    {"cmpxchg", {Kind::CompareExchange}},
    {"zeroupper zeroall", {Kind::ZeroVectors}},
    {"xsave* fxsave*", {Kind::SaveState}},
    {"xrstor* fxrstor*", {Kind::RestoreState}},

    {"and", bitwise(AndTable)},
    {"or", bitwise(OrTable)},
    {"xor", bitwise(XorTable)},
    {"andn", bitwise(AndNotTable)},
    {"not", bitwise(NotTable, 1)},
    {"shl sal shlx", shift(ShiftKind::Left)},
    {"shr shrx", shift(ShiftKind::Right)},
    {"sar sarx", shift(ShiftKind::SignedRight)},
    {"rol", shift(ShiftKind::RotateLeft)},
    {"ror rorx", shift(ShiftKind::RotateRight)},
    {"add lea", operation(Kind::Integer, Opcode::Add, 0)},
    {"sub sbb", cancelling(Kind::Integer)},
    {"adc neg inc dec imul movsx movsxd cbw cwde cdqe cwd cdq cqo bsr bsf "
     "lzcnt tzcnt shld shrd bextr bzhi btr bts btc",
     {Kind::Integer}},
    {"cmp test bt ptest testp? pmovmskb movmskp? pmov?2m pcmp?str? ktest? "
     "kortest? fcom* fucom* ficom* ftst fxam",
     {Kind::Compare}},

    {"fld fst fstp", operation(Kind::X87, Opcode::Convert, 1)},
    {"fadd faddp fiadd", operation(Kind::X87, Opcode::Add)},
    {"fsub fsubp fisub", operation(Kind::X87, Opcode::Subtract)},
    {"fsubr fsubrp fisubr", reversedX87(Opcode::Subtract)},
    {"fmul fmulp fimul", operation(Kind::X87, Opcode::Multiply)},
    {"fdiv fdivp fidiv", operation(Kind::X87, Opcode::Divide)},
    {"fdivr fdivrp fidivr", reversedX87(Opcode::Divide)},
    {"fchs", operation(Kind::X87, Opcode::Negate, 1)},
    {"fabs", operation(Kind::X87, Opcode::Absolute, 1)},
    {"fsqrt", operation(Kind::X87, Opcode::SquareRoot, 1)},

    {"mov?ps mov?pd movhlps movlhps movss movsd movsh movd movq movw movdq* "
     "movq2dq movnt* lddqu movddup movs?dup movbe bswap kmov? "
     "pmovzx* pmovwb pmovdb pmovdw pmovqb pmovqw pmovqd unpck* punpck* shuf* "
     "pshufd pshufw pshuf?w palignr align? pslldq psrldq insertps insert?128 "
     "insert???x? extractps extract?128 extract???x? pinsr? pextr? "
     "broadcast* pbroadcast? blendp? pblendw pblendd blendmp? pblendm? "
     "perm2?128 compressp? pcompress? expandp? pexpand?",
     shuffle(-1)},
    {"maskmovp? pmaskmov?", shuffle(1)},
    {"perm? permp?", shuffle(1)},
    {"pshufb blendvp? pblendvb permilp?", shuffle(LastOperand)},
});

/// Those that end in b, w, d or q, for the size of a lane.
static constexpr auto IntegerMeanings = std::to_array<MeaningRow>({
    {"pandn*", bitwise(AndNotTable)},
    {"pand*", bitwise(AndTable)},
    {"por por?", bitwise(OrTable)},
    {"pxor*", bitwise(XorTable)},
    {"pternlog?", bitwise(0, 3)},
    {"psll?", shift(ShiftKind::Left)},
    {"psrl?", shift(ShiftKind::Right)},
    {"psra?", shift(ShiftKind::SignedRight)},
    {"prol?", shift(ShiftKind::RotateLeft)},
    {"pror?", shift(ShiftKind::RotateRight)},
    {"psllv?", shift(ShiftKind::Left, true)},
    {"psrlv?", shift(ShiftKind::Right, true)},
    {"psrav?", shift(ShiftKind::SignedRight, true)},
    {"padd?", operation(Kind::Integer, Opcode::Add)},
    {"psub*", cancelling(Kind::Integer)},
    {"padd* pmin* pmax* pmull? pavg? psign?", {Kind::Integer, 2}},
    {"pabs? plzcnt?", {Kind::Integer, 1}},
    {"pcmpeq? pcmpgt?", cancelling(Kind::Compare)},
    {"pcmp? pcmpu? ptestm? ptestnm?", {Kind::Compare, 2}},
    {"permi2?", shuffle(0)},
    {"permt2?", shuffle(1)},
    {"pgather??", {Kind::Gather}},
    {"pscatter??", {Kind::Scatter}},
});

/// Those that end in a floating-point type, less that ending.
static constexpr auto FloatMeanings = std::to_array<MeaningRow>({
    {"add", operation(Kind::Arithmetic, Opcode::Add)},
    {"sub", operation(Kind::Arithmetic, Opcode::Add, 2, 0b11)},
    {"addsub", operation(Kind::Arithmetic, Opcode::Add, 2, 0b01)},
    {"mul", operation(Kind::Arithmetic, Opcode::Multiply)},
    {"div", operation(Kind::Arithmetic, Opcode::Divide)},
    {"sqrt", operation(Kind::Arithmetic, Opcode::SquareRoot, 1)},
    {"fmadd fmadd??? fnmadd fnmadd???",
     operation(Kind::Arithmetic, Opcode::Fma, 3)},
    {"fmsub fmsub??? fnmsub fnmsub???",
     operation(Kind::Arithmetic, Opcode::Fma, 3, 0b11)},
    {"hadd", operation(Kind::Horizontal, Opcode::Add)},
    {"hsub", operation(Kind::Horizontal, Opcode::Subtract)},
    {"dp", {Kind::DotProduct, 2}},
    {"dpbf16", {Kind::BfloatDotProduct, 3}},
    {"min max", {Kind::Extremum, 2}},
    {"cmp comi ucomi", {Kind::Compare, 2}},
    {"fpclass", {Kind::Compare, 1}},
    {"and", bitwise(AndTable)},
    {"andn", bitwise(AndNotTable)},
    {"or", bitwise(OrTable)},
    {"xor", bitwise(XorTable)},
    {"rcp* rsqrt* round rndscale getexp getmant reduce", {Kind::Opaque, 1}},
    {"scalef range", {Kind::Opaque, 2}},
    {"permi2", shuffle(0)},
    {"permt2", shuffle(1)},
    {"gather?", {Kind::Gather}},
    {"scatter?", {Kind::Scatter}},
});

static Meaning findRow(std::span<const MeaningRow> Rows,
                       std::string_view Name) {
  for (const MeaningRow &Row : Rows)
    if (isAmong(Name, Row.Patterns))
      return Row.Means;
  return {};
}

/// \p Name is what follows "cvt", as in "ps2pd", "tss2usi" or "ne2ps2bf16".
static Meaning conversionMeaning(std::string_view Name) {
  bool Joins = Name.starts_with("ne2");
  Name.remove_prefix(Joins ? 3 : Name.starts_with("ne") ? 2 : 0);
  size_t Split = Name.find('2');
  if (Split == Name.npos)
    return {};
  // Whether an integer is truncated or unsigned makes no difference here.
  auto Parse = [](std::string_view Text) {
    return findSuffix(
        Text.substr(Text.starts_with('t') || Text.starts_with('u')));
  };
  const TypeSuffix *From = Parse(Name.substr(0, Split));
  const TypeSuffix *To = Parse(Name.substr(Split + 1));
  if (!From || !To)
    return {};
  bool HasInteger =
      From->Type == FloatType::Exact || To->Type == FloatType::Exact;
  return {.Does = HasInteger ? Kind::Integer : Kind::Arithmetic,
          .Inputs = uint8_t(1 + Joins),
          .FromBytes = From->Bytes,
          .ToBytes = To->Bytes,
          .IsScalar = From->IsScalar,
          .Op = Opcode::Convert,
          .From = From->Type,
          .To = To->Type,
          .JoinsInputs = Joins};
}

static Meaning floatMeaning(std::string_view Stem, const TypeSuffix &Type) {
  bool AddsFirst = Stem.starts_with("fmaddsub");
  Meaning Means =
      AddsFirst || Stem.starts_with("fmsubadd")
          ? operation(Kind::Arithmetic, Opcode::Fma, 3, AddsFirst ? 0b01 : 0b10)
          : findRow(FloatMeanings, Stem);
  if (Means.Does == Kind::Unknown)
    return {};
  Means.FromBytes = Means.ToBytes = Type.Bytes;
  Means.From = Means.To = Type.Type;
  Means.IsScalar = Type.IsScalar;
  Means.NegatesProduct = Stem.starts_with("fnm");
  // In vfmadd231ps, the digits say that it is operand 2 * operand 3 +
  // operand 1.
  if (Means.Op == Opcode::Fma && Stem.back() <= '3')
    for (size_t Index = 0; Index < 3; ++Index)
      Means.Order[Index] = Stem[Stem.size() - 3 + Index] - '1';
  return Means;
}

static Meaning integerMeaning(std::string_view Name) {
  // These end in two letters, for the lanes of the input and of the result.
  if (bool Packs = isAmong(Name, "pack?s??");
      Packs || isAmong(Name, "pmovsx?? pmovs?? pmovus??"))
    return {.Does = Packs ? Kind::Pack : Kind::Integer,
            .Inputs = uint8_t(1 + Packs),
            .FromBytes = integerBytes(Name[Name.size() - 2]),
            .ToBytes = integerBytes(Name.back())};
  Meaning Means = findRow(IntegerMeanings, Name);
  if (Means.Does != Kind::Unknown)
    Means.FromBytes = Means.ToBytes =
        isAmong(Name, "pand pandn por pxor") ? 8 : integerBytes(Name.back());
  return Means;
}

Meaning meaningOf(std::string_view Name, bool HasImmediate) {
  Name.remove_prefix(Name.starts_with('v'));
  Meaning Means = findRow(WholeMeanings, Name);
  if (HasImmediate)
    Means.Selector = -1;
  else if (isAmong(Name, "perm* pshufb") && Means.Does == Kind::Shuffle)
    Means.ToBytes = Name.ends_with("ps")   ? 4
                    : Name.ends_with("pd") ? 8
                                           : integerBytes(Name.back());
  if (Means.Does != Kind::Unknown || Name.size() < 3)
    return Means;
  if (Name.starts_with("cvt"))
    return conversionMeaning(Name.substr(3));
  if (Means = integerMeaning(Name); Means.Does != Kind::Unknown)
    return Means;
  const TypeSuffix *Type = findSuffix(Name.substr(Name.size() - 2));
  return Type && Type->Type != FloatType::Exact
             ? floatMeaning(Name.substr(0, Name.size() - 2), *Type)
             : Meaning();
}

} // namespace fprev::trace::x86
