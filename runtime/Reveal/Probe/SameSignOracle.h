// The probe for terms that cannot cancel. One term is large, and two are a
// little under half its ulp. With an ulp of 1 and the terms L, 0.39, 0.39:
//
//   (0+1)+2   L + 0.39 is L, and so is L + 0.39 again    gives L
//   0+(1+2)   0.78 is past the half                      gives L + 1
//
// So the total moves exactly when the small terms meet first.
//
// A result narrower than the accumulator hides a move of one ulp. Further
// terms, the padding, then lift the total to just below where the result
// changes. They are multiples of the ulp, so it does not matter where they
// join.

#ifndef FPREV_REVEAL_PROBE_SAMESIGNORACLE_H
#define FPREV_REVEAL_PROBE_SAMESIGNORACLE_H

#include "Reveal/Probe/Oracle.h"
#include "Reveal/Probe/Prober.h"
#include "Reveal/Probe/TermEncoding.h"

namespace fprev {

class SameSignOracle : public Oracle {
public:
  /// Calibrates on a kernel of three terms or more.
  SameSignOracle(Prober &Probe, const TermEncoding &Encoding);

  uint32_t capacity() const override { return 1; }
  std::vector<uint32_t> ask(std::span<const NodeId> Live,
                            std::span<const Question> Questions) override;

  /// Two small terms that meet first are one term of twice the size. So they do
  /// not meet first if they are lost where such a term is not.
  std::vector<bool> ruleOut(std::span<const Question> Questions) override;

  /// The narrowest accumulator that calibration met.
  FloatType accumulator() const { return Accumulator; }

private:
  /// The probe for accumulators of one type.
  struct Scale {
    FloatType Type = FloatType::F32;
    double Large = 0;
    double Small = 0;
    std::vector<double> Padding = {};
    /// The result when the small terms are lost.
    Real Unmoved = {};
  };
  enum Answer : uint8_t { Lost, Moved, Wider };

  std::optional<Scale> findScale(FloatType Type, double Large);
  Real runWithOneMore(const Scale &At, double Value);
  std::optional<double> findPaddingTerm(const Scale &At, double Ulp);
  SparseInput input(const Scale &At, const Question &Asked, double First,
                    double Second) const;
  std::vector<Answer> askAt(const Scale &At,
                            std::span<const Question> Questions,
                            bool AsOneTerm = false);

  Prober &Probe;
  const TermEncoding &Encoding;
  std::vector<Scale> Scales;
  FloatType Accumulator = FloatType::Exact;
};

} // namespace fprev

#endif // FPREV_REVEAL_PROBE_SAMESIGNORACLE_H
