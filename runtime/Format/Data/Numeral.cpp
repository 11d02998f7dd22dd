// A decimal stands for every value that prints as it does. How many digits the
// printer had is inferred from all the numbers that it wrote:
//
//   1.1000 4.4568    4 decimals, so each is good to 0.00005
//   1.1 4.4567891    8 digits, with trailing zeros left out: 1.1 is 1.1000000
//   1 0.5 0.25       exact, as rounding would not land on binary fractions only
//
// A number with no fraction is taken to have at least the six digits of %g, so
// a result of 8191 is 8191.00, and 0 is 0.

#include "Format/Data/Numeral.h"

#include "Format/Words/ModelWords.h"
#include "Support/Unicode.h"
#include "fprev/Support/Error.h"

#include <algorithm>
#include <cassert>
#include <cfloat>
#include <cmath>
#include <fmt/core.h>

namespace fprev {

static constexpr int DigitsOfPercentG = 6;

namespace {
struct Numeral {
  enum Form : uint8_t { Decimal, HexFloat, HexInteger, NotFinite };
  Form Kind = Decimal;
  /// Without a language's suffix.
  std::string_view Body;
  /// From the first that is not 0. For a HexInteger, all of them.
  int Digits = 0;
  int FractionDigits = 0;
  /// The last digit counts 10^LastPlace.
  int LastPlace = 0;
  bool HasPoint = false;
  bool HasExponent = false;
  /// It ends in a zero that only a fixed format would write, as 1.50 does.
  bool IsPadded = false;

  /// As strtod takes it.
  std::string standard() const;
};

/// The finest format that could have printed some numbers.
struct Printer {
  void add(const Numeral &Number);
  /// Half a unit in the last place that the printer knew of \p Number.
  long double reachOf(const Numeral &Number) const;

  int Digits = 0;
  int Decimals = 0;
};
} // namespace

/// Removes the first character of \p Text if it is one of \p Choices.
static bool takeOneOf(std::string_view &Text, std::string_view Choices) {
  bool Matches = !Text.empty() && Choices.find(Text[0]) != Choices.npos;
  Text.remove_prefix(Matches);
  return Matches;
}

static std::string_view takeDigits(std::string_view &Text, bool IsHex = false) {
  size_t Count = 0;
  while (Count < Text.size() && (IsHex ? std::isxdigit(uint8_t(Text[Count]))
                                       : std::isdigit(uint8_t(Text[Count]))))
    ++Count;
  std::string_view Digits = Text.substr(0, Count);
  Text.remove_prefix(Count);
  return Digits;
}

bool isOneOf(std::string_view Text,
             std::initializer_list<std::string_view> Words) {
  return std::ranges::any_of(Words, [&](std::string_view Word) {
    return std::ranges::equal(Word, Text, [](uint8_t A, uint8_t B) {
      return std::tolower(A) == std::tolower(B);
    });
  });
}

/// Removes an exponent that starts with one of \p Letters.
static std::optional<int> takeExponent(std::string_view &Text,
                                       std::string_view Letters) {
  std::string_view Rest = Text;
  if (!takeOneOf(Rest, Letters))
    return std::nullopt;
  bool IsNegative = Rest.starts_with('-');
  bool IsSigned = takeOneOf(Rest, "+-");
  std::string_view Digits = takeDigits(Rest);
  // 40e00000 is more likely a bit pattern that lacks its 0x.
  if (Digits.empty() || Digits.size() > (IsSigned ? 5 : 4))
    return std::nullopt;
  Text = Rest;
  return std::stoi(std::string(Digits)) * (IsNegative ? -1 : 1);
}

static std::optional<Numeral> scanNumeral(std::string_view Text) {
  Numeral Number;
  std::string_view Rest = Text;
  bool IsSigned = takeOneOf(Rest, "+-");
  if (isOneOf(Rest, {"inf", "infinity", "inf32", "nan", "nan32", "nan(ind)"}))
    return Numeral{Numeral::NotFinite, Text.substr(0, IsSigned + 3)};
  bool IsHex = Rest.starts_with("0x") || Rest.starts_with("0X");
  Rest.remove_prefix(IsHex ? 2 : 0);
  std::string_view Whole = takeDigits(Rest, IsHex);
  Number.HasPoint = takeOneOf(Rest, IsHex ? "." : ".,");
  std::string_view Fraction = takeDigits(Rest, IsHex);
  // Fortran writes 1.5d0, and Julia 1.5f0. But 1.5f32 is 1.5 in Rust.
  bool MayBeJulia = Number.HasPoint && !isOneOf(Rest, {"f16", "f32", "f64"});
  std::optional<int> Exponent = takeExponent(Rest, IsHex        ? "pP"
                                                   : MayBeJulia ? "eEdDf"
                                                                : "eEdD");
  if ((Whole.empty() && Fraction.empty()) ||
      !isOneOf(Rest, {"", "f", "l", "u", "ul", "ull", "_f32", "_f64"}))
    return std::nullopt;
  Number.Body = Text.substr(0, Text.size() - Rest.size());
  Number.HasExponent = Exponent.has_value();
  if (IsHex) {
    Number.Kind = IsSigned || Number.HasPoint || Exponent ? Numeral::HexFloat
                                                          : Numeral::HexInteger;
    Number.Digits = int(Whole.size());
    return Number;
  }
  auto Significant = [](std::string_view Digits) {
    return int(Digits.size() -
               std::min(Digits.find_first_not_of('0'), Digits.size()));
  };
  Number.FractionDigits = int(Fraction.size());
  Number.Digits = Significant(Whole)
                      ? Significant(Whole) + Number.FractionDigits
                      : Significant(Fraction);
  Number.LastPlace = Exponent.value_or(0) - Number.FractionDigits;
  Number.IsPadded = Fraction.size() > 1 && Fraction.ends_with('0');
  return Number;
}

bool isNumeral(std::string_view Text) { return scanNumeral(Text).has_value(); }

bool isPlainInteger(std::string_view Text) {
  takeOneOf(Text, "+-");
  return !takeDigits(Text).empty() && Text.empty();
}

static Numeral requireNumeral(std::string_view Text) {
  if (std::optional<Numeral> Number = scanNumeral(Text))
    return *Number;
  throw RunError(fmt::format("'{}' is not a number", printable(Text, 40)));
}

std::string Numeral::standard() const {
  std::string Text(Body);
  if (Kind == Decimal)
    for (char &C : Text)
      C = C == ',' ? '.' : std::isalpha(uint8_t(C)) ? 'e' : C;
  return Text;
}

void Printer::add(const Numeral &Number) {
  if (Number.Kind != Numeral::Decimal || (!Number.Digits && Number.HasExponent))
    return;
  Digits = std::max(Digits, Number.Digits);
  Decimals = std::max(Decimals, -Number.LastPlace);
}

long double Printer::reachOf(const Numeral &Number) const {
  bool MayBeFixed =
      Number.HasPoint && Decimals > 0 && (Number.Digits || !Number.HasExponent);
  if (Number.Kind != Numeral::Decimal || (!Number.Digits && !MayBeFixed))
    return 0;
  int Known =
      Number.FractionDigits ? Digits : std::max(Digits, DigitsOfPercentG);
  int Place =
      Number.Digits ? Number.LastPlace + Number.Digits - Known : -Decimals;
  if (MayBeFixed)
    Place = std::max(Place, -Decimals);
  return std::pow(10.0L, Number.IsPadded ? Number.LastPlace : Place) / 2;
}

static Real realOf(long double Value) {
  if (!std::isfinite(Value))
    return Real(double(Value));
  int Exponent = 0;
  long double Fraction = std::frexp(std::abs(Value), &Exponent);
  return Real::fromInteger(std::signbit(Value),
                           Bits(std::ldexp(Fraction, LDBL_MANT_DIG)),
                           Exponent - LDBL_MANT_DIG);
}

/// \p Text rounded once. \p Wide is its value as a long double.
static Real nearestValue(const std::string &Text, long double Wide,
                         FloatType Type) {
  return Type == FloatType::F32   ? Real(std::strtof(Text.c_str(), nullptr))
         : Type == FloatType::F64 ? Real(std::strtod(Text.c_str(), nullptr))
                                  : realOf(Wide).rounded(Type);
}

/// The type whose bit patterns are the hexadecimal integers, of which the
/// longest is \p Longest. Nothing if they are too short to be any.
static std::optional<FloatType> typeOfPatterns(const Numeral &Longest,
                                               FloatType Type, Notes &Choices) {
  for (FloatType Each : {Type, FloatType::F32, FloatType::F64})
    if (Longest.Digits == 2 * traits(Each).Bytes) {
      if (Each != Type)
        Choices.push_back(fmt::format("took {} for the bits of an {}",
                                      Longest.Body, name(Each)));
      return Each;
    }
  if (Longest.Digits > 3)
    throw RunError(fmt::format(
        "'{0}' could be an integer or a bit pattern. Write the bits of an {1} "
        "with {2} digits, or the integer as {0}p0",
        printable(Longest.Body, 40), name(Type), 2 * traits(Type).Bytes));
  if (Longest.Body.find_first_not_of("0xX") != Longest.Body.npos)
    Choices.push_back(
        fmt::format("took {} for an integer; the bits of an {} have {} digits",
                    Longest.Body, name(Type), 2 * traits(Type).Bytes));
  return std::nullopt;
}

static Real decodePattern(const Numeral &Number, FloatType Type) {
  assert(Number.Kind == Numeral::HexInteger && "only those are patterns");
  Bits Pattern = 0;
  for (uint8_t Digit : Number.Body.substr(2))
    Pattern =
        Pattern << 4 | (std::isdigit(Digit) ? Digit - '0' : Digit % 16 + 9);
  return Real::decode(Type, Pattern);
}

/// The value whose bits are the signed or unsigned integer \p Number.
static Real decodeInteger(const Numeral &Number, FloatType Type) {
  long double Integer = std::strtold(Number.standard().c_str(), nullptr);
  long double Modulus = std::ldexp(1.0L, 8 * traits(Type).Bytes);
  if (!isPlainInteger(Number.Body) || Integer >= Modulus ||
      Integer < -Modulus / 2)
    throw RunError(fmt::format("--bits: '{}' is not an integer of {} bits",
                               printable(Number.Body, 40),
                               8 * traits(Type).Bytes));
  return Real::decode(Type, Bits(Integer < 0 ? Integer + Modulus : Integer));
}

/// Whether \p Number looks like the output of a printer that rounded it.
/// \p IsExact says that it is a value of the input type.
static bool looksRounded(const Numeral &Number, bool IsExact) {
  // As 6.683e+03 is, and 1e8 is not.
  bool IsScientific = Number.HasExponent && Number.Digits > 2;
  return Number.Kind == Numeral::Decimal &&
         (Number.IsPadded || IsScientific ||
          (!IsExact && (Number.HasPoint || Number.HasExponent)));
}

/// The furthest that another value of \p Type can be from \p Value, and still
/// be within \p Distance.
static double slackOf(double Value, long double Distance, FloatType Type) {
  // Below a power of two the values are closer together.
  int Exponent = Value == 0 ? traits(Type).MinExponent
                            : std::ilogb(std::nextafter(Value, 0.0));
  long double Spacing = std::ldexp(
      1.0L, std::max(Exponent, traits(Type).MinExponent) - precision(Type) + 1);
  return double(std::floor(Distance / Spacing) * Spacing);
}

Elements readNumerals(std::span<const std::string_view> Numerals,
                      FloatType Type, bool IntegersAreBits, Notes &Choices) {
  Printer Format;
  Numeral LongestHex;
  for (std::string_view Text : Numerals) {
    Numeral Number = requireNumeral(Text);
    Format.add(Number);
    if (Number.Kind == Numeral::HexInteger && Number.Digits > LongestHex.Digits)
      LongestHex = Number;
  }
  std::optional<FloatType> Patterns;
  if (IntegersAreBits && LongestHex.Digits <= 2 * traits(Type).Bytes)
    Patterns = Type;
  else if (LongestHex.Digits)
    Patterns = typeOfPatterns(LongestHex, Type, Choices);
  if (Patterns == Type && !IntegersAreBits)
    Choices.push_back(fmt::format("read {} bit patterns", name(Type)));

  Elements Read;
  // %g prints 123456.7 as 123457.
  bool WasRounded = Format.Digits == DigitsOfPercentG;
  for (std::string_view Text : Numerals) {
    Numeral Number = requireNumeral(Text);
    Read.Slack.push_back(0);
    if (Number.Kind == Numeral::HexInteger ? Patterns.has_value()
                                           : IntegersAreBits) {
      Read.Values.push_back((Number.Kind == Numeral::HexInteger
                                 ? decodePattern(Number, *Patterns)
                                 : decodeInteger(Number, Type))
                                .toDouble());
      continue;
    }
    std::string Standard = Number.standard();
    long double Wide = std::strtold(Standard.c_str(), nullptr);
    double Value = nearestValue(Standard, Wide, Type).toDouble();
    if (Number.Kind != Numeral::NotFinite && !std::isfinite(Value))
      throw RunError(fmt::format("{} is too large for {}", printable(Text, 40),
                                 name(Type)));
    // The caller rounds to a narrow type, and says that it did.
    Read.Values.push_back(Type < FloatType::F32 ? double(Wide) : Value);
    WasRounded |= looksRounded(Number, Wide == Value);
    if (Number.Kind == Numeral::Decimal)
      Read.Slack.back() =
          slackOf(Value, std::abs(Wide - Value) + Format.reachOf(Number), Type);
  }
  if (!WasRounded ||
      std::ranges::all_of(Read.Slack, [](double Each) { return Each == 0; }))
    Read.Slack = {};
  return Read;
}

Observation readObservation(std::string_view Text, FloatType Type,
                            Notes &Choices) {
  Numeral Number = requireNumeral(Text);
  if (Text.find(',') != Text.npos)
    throw RunError(fmt::format("'{}' is not a number; write a decimal point",
                               printable(Text, 40)));
  if (Number.Kind == Numeral::HexInteger)
    if (std::optional<FloatType> Stored =
            typeOfPatterns(Number, Type, Choices)) {
      Real Value = decodePattern(Number, *Stored).rounded(Type);
      return {Value, Value};
    }
  std::string Standard = Number.standard();
  long double Wide = std::strtold(Standard.c_str(), nullptr);
  if (Number.Kind != Numeral::NotFinite && !std::isfinite(double(Wide)) &&
      Type <= FloatType::F64)
    throw RunError(
        fmt::format("{} is too large for {}", printable(Text, 40), name(Type)));
  Printer Format;
  Format.add(Number);
  long double Reach = Format.reachOf(Number);
  // A long double does not hold every digit of a wider type.
  if (precision(Type) > LDBL_MANT_DIG && std::isfinite(Wide))
    Reach += std::abs(Wide) * LDBL_EPSILON;
  return {nearestValue(Standard, Wide, Type), realOf(Wide), Reach};
}

} // namespace fprev
