#ifndef FPREV_SUPPORT_RANDOM_H
#define FPREV_SUPPORT_RANDOM_H

#include <cstdint>

namespace fprev {

/// Scrambles the bits of \p Value: the finaliser of SplitMix64.
constexpr uint64_t mixBits(uint64_t Value) {
  Value = (Value ^ (Value >> 30)) * 0xbf58476d1ce4e5b9;
  Value = (Value ^ (Value >> 27)) * 0x94d049bb133111eb;
  return Value ^ (Value >> 31);
}

/// Folds \p Value into the running hash \p Seed.
constexpr uint64_t mixBits(uint64_t Seed, uint64_t Value) {
  return mixBits(mixBits(Seed + 0x9e3779b97f4a7c15) ^ Value);
}

/// Seeded numbers that are the same on every host. The distributions of
/// <random> differ between standard libraries, and call counts must not.
class Random {
public:
  explicit Random(uint64_t Seed) : State(mixBits(Seed)) {}

  uint64_t next() { return mixBits(State += 0x9e3779b97f4a7c15); }
  /// In [0, Limit).
  uint32_t below(uint64_t Limit) { return ((next() >> 32) * Limit) >> 32; }
  /// In [Low, High].
  int between(int Low, int High) { return Low + int(below(High - Low + 1)); }
  /// In [0, 1).
  double fraction() { return double(int64_t(next() >> 11)) * 0x1p-53; }
  bool chance(double Probability) { return fraction() < Probability; }
  double sign() { return next() & 1 ? 1.0 : -1.0; }

private:
  uint64_t State;
};

} // namespace fprev

#endif // FPREV_SUPPORT_RANDOM_H
