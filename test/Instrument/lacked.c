// Code for instructions that this CPU lacks stops the trace only where it runs.
// UNSUPPORTED: avx512f
// DEFINE: %{trace} = fprev-cc %s -O2 -n 3 --reveal --method=trace

#include <immintrin.h>

#define WIDE __attribute__((target("avx512f")))

// RUN: %{trace} --function=plain | FileCheck %s
// RUN: %{trace} --function=plain -march=skylake-avx512 | FileCheck %s
// RUN: %exits 0 fprev-cc %s -O2 -n 3 --reveal --function=plain | FileCheck %s --implicit-check-not=warning
// CHECK: (0+(1+2))
float plain(const float *x, int n) { float s = 0; while (n--) s += x[n]; return s; }

// RUN: %exits 2 %{trace} --function=rounded | FileCheck %s --check-prefix=NAMED
// NAMED: cannot follow the intrinsic llvm.x86.avx512.add.ps.512 in rounded
WIDE float rounded(const float *x, int n) {
  __m512 v = _mm512_maskz_loadu_ps((1 << n) - 1, x);
  return _mm512_reduce_add_ps(_mm512_add_round_ps(v, v, _MM_FROUND_TO_ZERO | _MM_FROUND_NO_EXC));
}

// RUN: %exits 2 %{trace} --function=assembly | FileCheck %s --check-prefix=ASM
// ASM: cannot follow inline assembly in assembly
WIDE float assembly(const float *x, int n) {
  __m512 v = _mm512_maskz_loadu_ps((1 << n) - 1, x);
  __asm__("vaddps %0, %0, %0" : "+v"(v));
  return _mm512_reduce_add_ps(v);
}

#ifdef DISPATCH
// RUN: %{trace} --function=dispatches -DDISPATCH | FileCheck %s
float dispatches(const float *x, int n) {
  return __builtin_cpu_supports("avx512f") ? rounded(x, n) : plain(x, n);
}
#endif
