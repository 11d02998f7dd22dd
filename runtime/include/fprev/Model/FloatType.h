#ifndef FPREV_MODEL_FLOATTYPE_H
#define FPREV_MODEL_FLOATTYPE_H

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace fprev {

/// The binary floating-point formats, in order of precision. F80 is the x87's.
/// Exact stands for no rounding at all. Tensor Cores round to TF32 and E8M13,
/// but store them as an F32.
enum class FloatType : uint8_t {
  E5M2,
  E4M3,
  BF16,
  F16,
  TF32,
  E8M13,
  F32,
  F64,
  F80,
  F128,
  Exact,
};

/// Those that have an encoding of their own.
inline constexpr std::array AllFloatTypes = {
    FloatType::E5M2, FloatType::E4M3, FloatType::BF16, FloatType::F16,
    FloatType::F32,  FloatType::F64,  FloatType::F80,  FloatType::F128};

inline constexpr std::array TensorCoreTypes = {FloatType::TF32,
                                               FloatType::E8M13};

struct FloatTraits {
  std::string_view Name;
  int Precision;   ///< Significant bits, the leading one included.
  int MinExponent; ///< Of the smallest normal number.
  int MaxExponent; ///< Of the largest finite number.
  int Bytes;       ///< That hold the value, padding aside.

  /// The exponent of the smallest subnormal number.
  constexpr int tiniestExponent() const { return MinExponent - Precision + 1; }
};

inline constexpr std::array<FloatTraits, 11> FloatTraitsTable = {{
    {"e5m2", 3, -14, 15, 1},
    {"e4m3", 4, -6, 8, 1},
    {"bf16", 8, -126, 127, 2},
    {"f16", 11, -14, 15, 2},
    {"tf32", 11, -126, 127, 4},
    {"e8m13", 14, -126, 127, 4},
    {"f32", 24, -126, 127, 4},
    {"f64", 53, -1022, 1023, 8},
    {"f80", 64, -16382, 16383, 10},
    {"f128", 113, -16382, 16383, 16},
    {"exact", 1 << 20, -(1 << 20), 1 << 20, 0},
}};

constexpr const FloatTraits &traits(FloatType Type) {
  return FloatTraitsTable[size_t(Type)];
}
constexpr int precision(FloatType Type) { return traits(Type).Precision; }
constexpr std::string_view name(FloatType Type) { return traits(Type).Name; }

/// The type whose encoding holds a value of \p Type.
constexpr FloatType storedAs(FloatType Type) {
  return Type == FloatType::TF32 || Type == FloatType::E8M13 ? FloatType::F32
                                                             : Type;
}
/// The place of that in AllFloatTypes.
constexpr size_t storageIndex(FloatType Type) {
  return size_t(storedAs(Type)) -
         (Type > FloatType::F16 ? TensorCoreTypes.size() : 0);
}

/// Whether every value of \p Narrow is also a value of \p Wide.
constexpr bool holds(FloatType Wide, FloatType Narrow) {
  return precision(Wide) >= precision(Narrow) &&
         traits(Wide).MaxExponent >= traits(Narrow).MaxExponent;
}

constexpr std::optional<FloatType> parseFloatType(std::string_view Name) {
  for (FloatType Type : AllFloatTypes)
    if (name(Type) == Name)
      return Type;
  return std::nullopt;
}

/// Which way a value goes when it falls between two neighbours.
enum class Direction : uint8_t {
  NearestEven,
  TowardZero,
  Upward,
  Downward,
  NearestAway,
};

inline constexpr std::array AllDirections = {
    Direction::NearestEven, Direction::TowardZero, Direction::Upward,
    Direction::Downward, Direction::NearestAway};

/// One rounding step. The default changes nothing.
struct Rounding {
  FloatType To = FloatType::Exact;
  Direction Mode = Direction::NearestEven;
  bool Flush = false; ///< A subnormal result becomes zero.

  bool isExact() const { return To == FloatType::Exact; }
  bool operator==(const Rounding &) const = default;
};

} // namespace fprev

#endif // FPREV_MODEL_FLOATTYPE_H
