// -ffp-contract=off never fuses, fmaf always does, and neither reorders.

// DEFINE: %{sweep} = %fprev_cc %s -n 67 --method=probe %fma

// RUN: %{sweep} --function=dot -ffp-contract=off %levels | FileCheck %s --check-prefixes=CHECK,APART
// RUN: %{sweep} --function=fused -ffp-contract=off %levels | FileCheck %s --check-prefixes=CHECK,FUSED
// CHECK: {{^}}5 settings give the same bits{{$}}
// CHECK: order     sequential; depth 66
// APART: using     f32 adds, round to nearest; products rounded to f32{{$}}
// FUSED: using     f32 adds, round to nearest; 66 of 67 products fused (FMA)

// RUN: %fprev_cc %s --function=dot -n 67 %fma -O3 -ffp-contract=fast --reveal \
// RUN:   | FileCheck %s --check-prefix=FAST
// FAST: order       sequential; depth 66

float dot(const float *x, const float *y, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i] * y[i];
  return s;
}

float fused(const float *x, const float *y, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i) s = __builtin_fmaf(x[i], y[i], s);
  return s;
}
