#ifndef FPREV_TEST_GENERATED_RANDOM_H
#define FPREV_TEST_GENERATED_RANDOM_H

#include <cstdint>
#include <initializer_list>

namespace generated {

/// SplitMix64. Unlike the standard distributions, it gives the same numbers
/// with every C++ library, so a seed and a case number name one kernel.
class Random {
public:
  Random(uint64_t Seed, uint64_t Stream) : State(Seed) {
    State = next() + Stream;
    State = next();
  }

  uint64_t next() {
    uint64_t Mixed = State += 0x9e3779b97f4a7c15;
    Mixed = (Mixed ^ Mixed >> 30) * 0xbf58476d1ce4e5b9;
    Mixed = (Mixed ^ Mixed >> 27) * 0x94d049bb133111eb;
    return Mixed ^ Mixed >> 31;
  }
  int below(int Count) { return int(next() % Count); }
  /// Both ends are included.
  int between(int Low, int High) { return Low + below(High - Low + 1); }
  bool oneIn(int Count) { return below(Count) == 0; }
  /// In [0, 1), with every digit of a double.
  double fraction() { return double(next() >> 11) * 0x1p-53; }
  template <typename T> T pick(std::initializer_list<T> Choices) {
    return Choices.begin()[below(Choices.size())];
  }

private:
  uint64_t State;
};

} // namespace generated

#endif // FPREV_TEST_GENERATED_RANDOM_H
