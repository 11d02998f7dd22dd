// Kernels that the probes alone refuse, and the machine trace reveals.
// REQUIRES: gcc, target-x86_64
// DEFINE: %{run} = fprev-cc %s --cc=gcc -O1 -lm --reveal -n 8
// LANES: f32 adds (4), f64 adds (3)
// NORM: order       sequential
// NORM: condition   for tiny values
// EVIDENCE: evidence    order and arithmetic from the machine trace

#include <math.h>

#define EACH for (int i = 0; i < n; ++i)
#define LANES float s[4] = {0}; EACH s[i & 3] += fabsf(x[i]);

// RUN: %{run} --function=pairwise | FileCheck %s --check-prefixes=LANES,EVIDENCE
// RUN: %replica %t %s -O1 -lm -n 8 --function=pairwise
// RUN: %{run} --function=pairwise --format=json | tee %t.json | FileCheck %s --check-prefix=PAIRWISE
// RUN: %{run} --function=sequence --format=expr | FileCheck %s --check-prefix=SEQUENCE
// RUN: %exits 1 %{run} --function=sequence --expect=%t.json
// RUN: %exits 3 %{run} --function=pairwise --machine-trace=off
// PAIRWISE: "machine":"agree"
// PAIRWISE: "source":"machine"
// PAIRWISE: "(((0+4)+(2+6))+((1+5)+(3+7)))"
// SEQUENCE: ((((0+4)+(1+5))+(2+6))+(3+7))
float pairwise(const float *x, int n) { LANES return ((double)s[0] + s[2]) + ((double)s[1] + s[3]); }
float sequence(const float *x, int n) { LANES return (double)s[0] + s[1] + s[2] + s[3]; }

// No sum of f16 values loses a digit in a double.
// RUN: %{run} --function=too_wide --format=expr | FileCheck %s --check-prefix=BACKWARD
// RUN: %exits 3 %{run} --function=too_wide --machine-trace=off
// BACKWARD: (0+(1+(2+(3+(4+(5+(6+7)))))))
double too_wide(const _Float16 *x, int n) {
  double s = 0;
  while (n--)
    s += x[n];
  return s;
}

// It sets squares apart that would underflow, as LAPACK's norm does.
// RUN: %{run} --function=careful_norm | FileCheck %s --check-prefixes=NORM,EVIDENCE
// RUN: %exits 3 %{run} --function=careful_norm -DSMALL=0x1p-30f
#ifndef SMALL
#define SMALL 0x1p-63f
#endif
float careful_norm(const float *x, int n) {
  float s = 0, small = 0;
  EACH {
    if (fabsf(x[i]) < SMALL)
      small += (x[i] * 0x1p60f) * (x[i] * 0x1p60f);
    else
      s += x[i] * x[i];
  }
  return small ? hypotf(sqrtf(s), sqrtf(small) * 0x1p-60f) : sqrtf(s);
}

// The traced calls of these are plain sums, and other calls are not.
// RUN: %exits 3 %{run} --function=clamped
// RUN: %exits 3 %{run} --function=wide_but_for_some
float clamped(const float *x, int n) { float s = 0; EACH s += x[i] > 10 ? 10 : x[i]; return s; }
double wide_but_for_some(const _Float16 *x, int n) {
  double s = 0;
  EACH s += x[i] < -1000 ? 0 : x[i];
  return s;
}
