#ifndef FPREV_TEST_UNIT_PROPERTY_H
#define FPREV_TEST_UNIT_PROPERTY_H

#include "Support/Random.h"

#include <gtest/gtest.h>
#include <rapidcheck.h>

namespace fprev::test {

/// Checks \p Holds(Rng, Size) on \p Cases seeded cases with sizes from \p Least
/// to \p Most, and shrinks a failure. FPREV_SEED chooses other cases.
template <typename Fn>
void forAll(int Cases, uint32_t Least, uint32_t Most, Fn Holds) {
  const char *Seed = std::getenv("FPREV_SEED");
  rc::detail::TestParams Parameters;
  Parameters.seed = Seed ? std::strtoull(Seed, nullptr, 10) : 1;
  Parameters.maxSuccess = Cases;
  rc::detail::TestResult Outcome = rc::detail::checkTestable(
      [&] {
        Random Rng(*rc::gen::noShrink(
            rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<uint32_t>())));
        Holds(Rng, *rc::gen::inRange(Least, Most + 1));
      },
      rc::detail::TestMetadata(), Parameters);
  std::ostringstream Message;
  rc::detail::printResultMessage(Outcome, Message);
  EXPECT_TRUE(Outcome.is<rc::detail::SuccessResult>()) << Message.str();
}

template <typename T> T oneOf(Random &Rng, std::initializer_list<T> Choices) {
  return Choices.begin()[Rng.below(Choices.size())];
}

} // namespace fprev::test

#endif // FPREV_TEST_UNIT_PROPERTY_H
