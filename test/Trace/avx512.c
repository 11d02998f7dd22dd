// One load of 16 lanes, which _mm512_reduce_add_ps halves four times.
// RUN: fprev-cc %s -O2 -march=skylake-avx512 -n 16 --reveal --method=trace --format=expr | FileCheck %s
// CHECK: ((((0+8)+(4+12))+((2+10)+(6+14)))+(((1+9)+(5+13))+((3+11)+(7+15))))

// RUN: %if !avx512f %{ %exits 2 fprev-cc %s -O2 -march=skylake-avx512 -n 16 --reveal | FileCheck %s --check-prefix=LACKS %}
// LACKS: instructions that this CPU lacks: it was built for {{.*}}avx512f

#include <immintrin.h>

float sum(const float *x, int n) {
  return _mm512_reduce_add_ps(_mm512_maskz_loadu_ps((1 << n) - 1, x));
}
