// Where terms cannot cancel, a sampled tree is as sound as it is for a sum, and
// its arithmetic is measured, not taken from the trace.

// REQUIRES: avx2, fma
// DEFINE: %{run} = fprev-cc %s -O2 -march=haswell -n 131075 --reveal

// The code generator fuses the three squares of the tail. The IR has them apart.
// RUN: %{run} -ffp-contract=off --format=json > %t.json
// RUN: %exits 1 %{run} -ffp-contract=fast --expect=%t.json | FileCheck %s
// CHECK: trace differs (codegen)
// CHECK: different   in fusion

// RUN: %exits 0 %{run} -ffp-contract=off --expect=%t.json | FileCheck %s --check-prefix=SAMPLED
// SAMPLED: the order is the trace's guess
// SAMPLED: warning: {{.*}}B: sampled, not proved node by node
#include <immintrin.h>
float energy(const float *x, int n) {
  __m256 lanes = {0};
  int whole = n / 8 * 8;
  for (int i = 0; i < whole; i += 8)
    lanes = _mm256_fmadd_ps(_mm256_loadu_ps(x + i), _mm256_loadu_ps(x + i), lanes);
  float t = 0;
  for (int lane = 0; lane < 8; ++lane) t += lanes[lane];
  for (int i = whole; i < n; ++i) t += x[i] * x[i];
  return t;
}
