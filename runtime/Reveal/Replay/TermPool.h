#ifndef FPREV_REVEAL_REPLAY_TERMPOOL_H
#define FPREV_REVEAL_REPLAY_TERMPOOL_H

#include "Reveal/Probe/TermEncoding.h"
#include "Support/Random.h"

namespace fprev {

/// The values of one replay's terms. A large tree uses each of them many times.
/// The constructor makes a pool of zeros, and one of the fill functions fills
/// it.
class TermPool {
public:
  /// The values for each of the four Roles, which follow each other in the
  /// order of its table. The second half of the small terms undoes the first,
  /// so that a total stays small however often they repeat.
  static constexpr uint32_t PerRole = 512;
  std::array<double, 4 * PerRole> X{};
  std::array<double, 4 * PerRole> Y{};

  /// \p Range holds the terms that every node can hold.
  TermPool(const Model &M, const TermEncoding &Encoding, ExponentRange Range,
           unsigned Seed)
      : M(M), Encoding(Encoding), Range(Range), N(M.tree().leaves()),
        Rng(mixBits(1, Seed)) {}

  struct LargeTermStyle {
    /// The small terms are at this digit of the large ones.
    int Digits;
    /// Even the small terms are large numbers.
    bool IsScaledUp;
    /// They are all half an ulp or a whole one, whatever chance says.
    bool ForcesTies;
    /// They are all a little under half an ulp.
    bool AllUnderHalf;
  };
  void fillCancelling(LargeTermStyle Style);
  void fillLongPath(int Digits, unsigned Index);
  /// Terms of about 1, over a random number of binades.
  void fillSpread();
  /// Terms of about one random size.
  void fillAnySize();
  /// Terms and sums on both sides of the smallest normal value of \p Type.
  void fillSubnormal(FloatType Type);
  /// Data as programs have it. Here x and y are drawn, and not the term that
  /// they make.
  void fillEveryday(unsigned Style);

private:
  static constexpr uint32_t PositiveLarge = 2 * PerRole;
  static constexpr uint32_t NegativeLarge = 3 * PerRole;

  /// The digits that a large term has beyond its first two.
  enum class Detail : uint8_t { None, Random, NearTie };

  double chooseUlp(LargeTermStyle Style);
  TermInput drawSmallTerm(double Ulp, bool IsTie);
  void fillLarge(double Large, double Ulp, Detail Extra);
  void fillRandom(int Exponent, int Spread);
  template <typename Fn> void fillSmall(Fn Make);
  double steered(double Size, double Bound);
  int largestExponent() const;
  int largestRandomExponent() const;
  void put(uint32_t Place, TermInput Term);

  const Model &M;
  const TermEncoding &Encoding;
  ExponentRange Range;
  uint32_t N;
  Random Rng;
  double Total = 0;
};

} // namespace fprev

#endif // FPREV_REVEAL_REPLAY_TERMPOOL_H
