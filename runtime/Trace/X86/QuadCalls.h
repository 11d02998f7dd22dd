// x86 has no instructions for __float128. Compilers call a function such as
// __addtf3, which takes xmm0 and xmm1 apart as integers, and so loses them. If
// what it returns is their sum in all 113 digits, then it added them.

#ifndef FPREV_TRACE_X86_QUADCALLS_H
#define FPREV_TRACE_X86_QUADCALLS_H

#include "Trace/X86/Numbers.h"

namespace fprev::trace::x86 {

/// The calls of one thread that may be arithmetic on f128 values.
class QuadCalls {
public:
  /// \p Stack is where the call has put its return address.
  void enter(uint64_t Stack, const Contents &First, const Contents &Second,
             SiteKey Call);
  /// If the call that returns through \p Stack was such an operation, labels
  /// \p Result as that, and returns true.
  bool leave(uint64_t Stack, Direction Mode, Contents &Result, Numbers &Values);

private:
  struct Call {
    uint64_t Stack = 0;
    std::array<Contents, 2> Arguments = {};
    SiteKey Site = nullptr;
  };
  /// The latest few, since such a function makes calls of its own.
  std::array<Call, 4> Recent;
  size_t Count = 0;
};

} // namespace fprev::trace::x86

#endif // FPREV_TRACE_X86_QUADCALLS_H
