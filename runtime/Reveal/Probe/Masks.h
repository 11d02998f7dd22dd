// The paper's probe. Terms I and J are +M and -M, and the live terms are a unit
// that M swamps. Whatever meets a mask before the masks cancel is lost, so the
// result counts the units outside. For ((0+1)+2)+3:
//
//   input           result
//   +M, -M,  1,  1     2      0 and 1 meet first; terms 2 and 3 join later
//   +M,  1, -M,  1     1      term 1 is lost before 0 and 2 meet
//   +M,  1,  1, -M     0      0 and 3 meet only at the root

#ifndef FPREV_REVEAL_PROBE_MASKS_H
#define FPREV_REVEAL_PROBE_MASKS_H

#include "Reveal/Probe/Oracle.h"
#include "Reveal/Probe/Prober.h"
#include "Reveal/Probe/TermEncoding.h"

namespace fprev {

struct MaskPlan {
  /// The unit is 2^Low and M is 1.5 * 2^High. Mid-binade, M swamps as much
  /// from below as from above.
  ExponentRange Range;
  /// The most units that are counted exactly.
  uint32_t Capacity = 1;
  /// The most units that M swamps. Zero if it does not swamp even one.
  uint32_t Swamps = 0;

  double unit() const;
  double mask() const;
};

/// Plans to try in turn, the best first. The first is calibrated on the kernel;
/// the others are for what a sample can miss, such as a single narrow node.
class MaskPlanner {
public:
  MaskPlanner(Prober &Probe, const TermEncoding &Encoding);
  const MaskPlan &current() const { return Plan; }
  /// Moves to a more cautious plan. Returns false if there is none.
  bool fallBack();

private:
  bool carries(int High);
  bool calibrate(int High, int Floor);
  uint32_t measureSwamping();
  bool counts(uint32_t Units);

  Prober &Probe;
  const TermEncoding &Encoding;
  MaskPlan Plan;
};

class MaskOracle : public Oracle {
public:
  MaskOracle(Prober &Probe, const TermEncoding &Encoding, const MaskPlan &Plan)
      : Probe(Probe), Encoding(Encoding), Plan(Plan) {}

  uint32_t capacity() const override { return Plan.Capacity; }
  std::vector<uint32_t> ask(std::span<const NodeId> Live,
                            std::span<const Question> Questions) override;

  /// Question t of a call gets the masks +-M / 2^t and the unit times 2^t.
  /// Masks of different sizes cannot cancel, so a unit comes through only if
  /// its own two have met by then, and the result has one bit for each
  /// question.
  uint32_t width() const override;
  bool allMeetFirst(std::span<const Question> Questions,
                    std::span<const uint32_t> Sizes) override;

private:
  /// Encoding is the costly part, so each value is encoded once for each sign.
  using SignedSteps = std::array<Step, 2>;
  SignedSteps prepare(Step::Operation Op, double Value) const;
  void put(Batch &To, const SignedSteps &Value, NodeId Leaf) const;
  void putUnits(Batch &To, std::span<const NodeId> Live) const;
  uint32_t count(double Output, const Question &Asked, size_t Live) const;

  Prober &Probe;
  const TermEncoding &Encoding;
  MaskPlan Plan;
};

/// Triples of leaves, near and far apart, for calibration and diagnosis.
std::vector<std::array<NodeId, 3>> sampleTriples(uint32_t Terms);

/// For each leaf of \p Triple, whether \p Third comes through there when the
/// other two leaves hold \p First and \p Second. In a binary tree, a unit
/// survives the masks in exactly one of the three places.
std::array<bool, 3> survivals(Prober &Probe, const TermEncoding &Encoding,
                              const std::array<NodeId, 3> &Triple, double First,
                              double Second, double Third);

} // namespace fprev

#endif // FPREV_REVEAL_PROBE_MASKS_H
