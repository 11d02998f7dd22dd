#include "Trace/X86/QuadCalls.h"

#include <algorithm>

namespace fprev::trace::x86 {

void QuadCalls::enter(uint64_t Stack, const Contents &First,
                      const Contents &Second, SiteKey Call) {
  for (auto &Earlier : Recent)
    if (Earlier.Stack == Stack)
      Earlier.Stack = 0;
  Recent[Count++ % Recent.size()] = {Stack, {First, Second}, Call};
}

bool QuadCalls::leave(uint64_t Stack, Direction Mode, Contents &Result,
                      Numbers &Values) {
  constexpr FloatType Quad = FloatType::F128;
  auto *Ending = std::ranges::find(Recent, Stack, &Call::Stack);
  if (Ending == Recent.end())
    return false;
  Ending->Stack = 0;
  Numbers::Mixture Parts;
  Values.mix(Parts, Result.labels(0, traits(Quad).Bytes));
  if (!Parts.Lost)
    return false;

  auto Unfollowed = [&](const Contents &Held) {
    return Values.read(Quad, {Held.Bytes}, 0, nullptr);
  };
  auto &[First, Second] = Ending->Arguments;
  Real Returned = Unfollowed(Result).Value;
  // A float or a double would pass for a subnormal f128.
  if (Returned.isZero() || Returned.exponent() < traits(Quad).MinExponent ||
      Returned == Unfollowed(First).Value ||
      Returned == Unfollowed(Second).Value)
    return false;
  for (Opcode Op :
       {Opcode::Add, Opcode::Subtract, Opcode::Multiply, Opcode::Divide}) {
    if (Values
            .compute(Op, {Quad, Mode}, {Unfollowed(First), Unfollowed(Second)},
                     nullptr)
            .Value != Returned)
      continue;
    SiteKey Site = Ending->Site;
    Values.write(Values.compute(Op, {Quad, Mode},
                                {Values.read(Quad, First, 0, Site),
                                 Values.read(Quad, Second, 0, Site)},
                                Site),
                 Quad, Result, 0, Site);
    return true;
  }
  return false;
}

} // namespace fprev::trace::x86
