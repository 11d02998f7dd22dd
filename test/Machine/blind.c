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

// As in MINPACK, the total for small terms takes part even when it is zero. As
// in Eigen, the terms that count as large depend on n.
// RUN: %{run} --function=two_thresholds -n 100 | FileCheck %s --check-prefixes=NORM,EVIDENCE
float two_thresholds(const float *x, int n) {
  volatile float s = 0, small = 0, large = 0;
  EACH {
    if (fabsf(x[i]) > 0x1p52f / n)
      large += (x[i] * 0x1p-70f) * (x[i] * 0x1p-70f);
    else if (fabsf(x[i]) < 0x1p-63f)
      small += (x[i] * 0x1p60f) * (x[i] * 0x1p60f);
    else
      s += x[i] * x[i];
  }
  if (large)
    return sqrtf(large + s * 0x1p-70f * 0x1p-70f) * 0x1p70f;
  return s ? sqrtf(s * (1 + small / s * 0x1p-120f)) : sqrtf(small) * 0x1p-60f;
}

// Each product is exact, but for underflow. The first eight are rounded, and the
// probes take the other three to be like them.
// RUN: %if fma %{ fprev-cc %s -O1 -mfma -n 11 --reveal --function=underflow \
// RUN:   | FileCheck %s --check-prefix=UNDERFLOW %}
// UNDERFLOW: 8 of 11 products rounded to f32
#ifdef __clang__
float underflow(const __bf16 *x, const __bf16 *y, int n) {
  float s[8] = {0};
  EACH s[i % 8] = fmaf(x[i], y[i], s[i % 8]);
  return ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]));
}
#endif

// The traced calls of these are plain sums, and other calls are not.
// RUN: %exits 3 %{run} --function=clamped | FileCheck %s --check-prefix=UNCONFIRMED
// UNCONFIRMED: The machine trace saw a tree, which could not be confirmed
// RUN: %exits 3 %{run} --function=wide_but_for_some
float clamped(const float *x, int n) { float s = 0; EACH s += x[i] > 10 ? 10 : x[i]; return s; }
double wide_but_for_some(const _Float16 *x, int n) {
  double s = 0;
  EACH s += x[i] < -1000 ? 0 : x[i];
  return s;
}
