#ifndef FPREV_REVEAL_PROBE_ORACLE_H
#define FPREV_REVEAL_PROBE_ORACLE_H

#include "fprev/Model/Tree.h"

#include <algorithm>

namespace fprev {

/// Answers the one question that every tree-building algorithm asks: of these
/// live terms, how many join only after terms I and J have met? All other terms
/// are zero, which leaves the order among the rest as it is.
class Oracle {
public:
  struct Question {
    NodeId I = NoNode;
    NodeId J = NoNode;
    /// One more live term, for this question alone.
    NodeId Extra = NoNode;
  };

  virtual ~Oracle() = default;

  /// The most live terms, I and J aside, that it counts exactly. At least 1.
  virtual uint32_t capacity() const = 0;

  /// For each question, the live terms outside the subtree where I and J meet.
  virtual std::vector<uint32_t> ask(std::span<const NodeId> Live,
                                    std::span<const Question> Questions) = 0;

  /// The most questions that allMeetFirst puts into one call.
  virtual uint32_t width() const { return 1; }

  /// Whether in every question I and J meet before either meets Extra. The
  /// questions come in runs of \p Sizes, each at most width() long, and those
  /// of one run are about subtrees that should have nothing in common.
  virtual bool allMeetFirst(std::span<const Question> Questions,
                            std::span<const uint32_t> /*Sizes*/) {
    return !std::ranges::count(ask({}, Questions), 0U);
  }

  /// For each question, whether a probe shows that I and J do not meet first.
  /// Where nothing is rounded, any two terms seem to, and none is ruled out.
  virtual std::vector<bool> ruleOut(std::span<const Question> Questions) {
    std::vector<bool> RuledOut;
    for (uint32_t Count : ask({}, Questions))
      RuledOut.push_back(Count == 0);
    return RuledOut;
  }

  /// Whether \p I and \p J meet before either meets \p K.
  bool meetFirst(NodeId I, NodeId J, NodeId K) {
    Question Only{I, J, K};
    return ask({}, {&Only, 1})[0] == 1;
  }
};

} // namespace fprev

#endif // FPREV_REVEAL_PROBE_ORACLE_H
